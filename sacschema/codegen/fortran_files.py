"""The part of the Fortran module that loads and saves whole files."""

import re
from collections.abc import Iterator

from sacschema.codegen.fortran_fields import constant, conversions, encoder, failure, fields_type, subroutine
from sacschema.codegen.fortran_syntax import (
    BYTE,
    comment,
    described,
    field_number,
    kind_of,
    statement,
    type_of,
    widened,
)
from sacschema.codegen.old_plan import FilePlan, Step, file_plans, stored_mark, table_plans
from sacschema.codegen.prose import undefined_values
from sacschema.codegen.size_functions import Dialect, Expressions
from sacschema.codegen.templating import fill
from sacschema.layout.model import Schema, Table

_CALLS = {
    "load": "(path, file, status, message) reads a file in either byte order.",
    "load_header": "(path, file, status, message) skips the arrays. Such a file cannot be saved.",
    "decode": "(bytes, file, status, message) reads a file's bytes from memory.",
    "save": "(path, file, status, message) writes a file. What is at path is replaced only on success.",
    "encode": "(bytes, file, status, message) writes a file's bytes to memory.",
}


def _common(schema: Schema) -> dict[str, str]:
    return {"p": schema.name, "P": schema.name.upper()}


def _undefined_tests(schema: Schema) -> dict[str, tuple[str, str]]:
    number, text = undefined_values(schema)
    tests, marker = dict[str, tuple[str, str]](), f"{schema.name.upper()}_UNDEFINED"
    if number is not None:
        tests |= {kind: (type_of(kind), f"value >= {marker} .and. value <= {marker}") for kind in ("f32", "f64")}
        tests |= {kind: (type_of(kind), f"value == {marker}") for kind in ("i32", "i64")}
    if text is not None:
        tests["text"] = "character(len=*)", f"index(adjustl(value), {marker}_TEXT) == 1"
    return tests


def declarations(schema: Schema) -> Iterator[str]:
    plans = file_plans(schema)
    for fields in table_plans(schema):
        yield from fields_type(schema, fields)
    for plan in plans:
        yield from _Record(schema, plan).type()
    for call, doc in _CALLS.items():
        procedures = ", ".join(f"{call}_{plan.file.name}" for plan in plans)
        yield from (comment(f"{schema.name}_{call}{doc}"), f"  interface {schema.name}_{call}")
        yield from (
            statement(f"module procedure {procedures}", 4),
            "  end interface",
            statement(f"private :: {procedures}"),
            "",
        )
    if tests := _undefined_tests(schema):
        procedures = ", ".join(f"is_undefined_{kind}" for kind in tests)
        yield fill("templates/files.f90", "undefined interface", procedures=procedures, **_common(schema))
    yield fill("templates/files.f90", "declarations", **_common(schema))
    inner = [f"{verb}_{plan.file.name}" for plan in plans for verb in ("read", "write", "read_one", "write_one")]
    inner += [f"{verb}_{each.table.name}_fields" for each in table_plans(schema) for verb in ("unpack", "pack")]
    yield statement(f"private :: {', '.join([*inner, *_helpers_used(schema)])}")


def _helpers_used(schema: Schema) -> dict[str, str]:
    """The template's procedures that this table's code calls. A compiler would warn of the others."""
    number, _ = undefined_values(schema)
    is_defined = "" if number is None else f" .and. .not. {schema.name}_is_undefined(twin)"
    padding = str(ord(" ") if schema.text_padding == "blank" else 0)
    runtime = fill("templates/files.f90", "runtime", padding=padding, twin_is_defined=is_defined, **_common(schema))
    helpers = {re.findall(r"(?:subroutine|function) (\w+)\(", text)[0]: text for text in runtime.split("\n\n")}
    callers, used = ["\n".join(_own_procedures(schema))], set[str]()
    while callers:
        called = set(re.findall(r"(?<![%\w])(\w+)\(", callers.pop())) & helpers.keys() - used
        callers += [helpers[name] for name in called]
        used |= called
    return {name: text.rstrip("\n") + "\n" for name, text in helpers.items() if name in used}


def procedures(schema: Schema) -> list[str]:
    return [*_helpers_used(schema).values(), *_own_procedures(schema)]


def _own_procedures(schema: Schema) -> Iterator[str]:
    for kind, (declared, test) in _undefined_tests(schema).items():
        yield fill("templates/files.f90", "undefined", kind=kind, type=declared, test=test)
    for table in schema.tables:
        yield from encoder(schema, table)
    for fields in table_plans(schema):
        yield from conversions(schema, fields)
    for plan in file_plans(schema):
        record, repeated = _Record(schema, plan), plan.file.repeated
        yield from (*record.read(), *record.write())
        given = {"file": plan.file.name, "record": record.name, **_common(schema)}
        yield fill("templates/files.f90", "repeated" if repeated else "single", **given)
        yield fill(
            "templates/files.f90",
            "calls",
            allocatable=", allocatable" if repeated else "",
            rank="(:)" if repeated else "",
            **given,
        )


class _Record:
    """One file, or one record of a repeated file."""

    def __init__(self, schema: Schema, plan: FilePlan) -> None:
        self.schema, self.plan, self.p = schema, plan, schema.name
        self.name = f"{plan.name}_{'record' if plan.file.repeated else 'file'}"
        self.order, self.skipped = map(plan.free_name, ("byte_order", "is_header_only"))
        rules, fields = [rule.name for rule in schema.rules], {field.name: field for field in schema.header.fields}
        dialect = Dialect(
            field=lambda name: field_number("h", fields[name]),
            argument=lambda name: f"rule_{name}" if name in rules else f"part_{name}",
            number="{}_i8", wide="int({}, i8)", bits="int(popcnt({}), i8)", both=" .and. ", either=" .or. ",
            choose="merge({1}, {2}, {0})", product="product_of({}, {})",
        )  # fmt: skip
        self.spell, self.fields = Expressions(schema, dialect), fields
        self.counts = [step for step in plan.having("number") if not (step.part.type or "").startswith("f")]

    def _item(self, step: Step) -> str:
        return f"type({self.p}_{step.part.table})" if step.part.table else type_of(step.part.type or "")

    def _own(self, role: str, name: str) -> str:
        return self.plan.free_name(f"{role}_{name}")

    def type(self) -> Iterator[str]:
        yield from (
            comment(f"{self.plan.file.doc} A variable of this type starts as a new one."),
            f"  type :: {self.name}",
        )
        kept = [f"logical, private :: {self.skipped} = .false."]
        for step in self.plan.steps:
            part = step.part
            order = f" In the order {', '.join(part.order)}." if part.order else ""
            doc = part.doc + order + (f" [{part.unit}]" if part.unit else "")
            declarations = {
                "table": f"type({self.p}_{part.table}_fields) :: {part.name}",
                "number": f"{self._item(step)} :: {part.name} = 0",
                "array": f"{self._item(step)}, allocatable :: {part.name}(:)",
            }
            yield from described(declarations[step.role], doc) if step.role != "mirror" else ()
            if step.role in ("table", "mirror"):
                kept.append(f"{BYTE}, private :: {self._own('stored', part.name)}({part.item_size}) = 0_c_int8_t")
                kept.append(f"logical, private :: {self._own('had', part.name)} = .false.")
            kept += [f"logical, private :: {self._own('lacked', part.name)} = .false."] if step.may_lack else []
        yield f"    integer :: {self.order} = {self.p.upper()}_{(self.schema.byte_order or 'little').upper()}_ENDIAN"
        yield "    ! As loaded, so that saving changes only what you changed."
        yield from (statement(line, 4) for line in kept)
        yield from ("  end type", "")

    def _locals(self) -> list[str]:
        lines = [f"{self._item(step)} :: raw_{step.part.name}" for step in self.plan.having("table", "mirror")]
        for step in self.plan.having("table"):
            if not step.partner and (mirror := self._mirror_table(step)):
                lines.append(f"type({self.p}_{mirror.name}) :: spare_{step.part.name}")
        lines += [f"integer(i8) :: rule_{rule.name}" for rule in self.plan.rules]
        if rule := self.plan.open_rule:
            lines.append(f"integer(i8) :: values({len({case.value for case in rule.cases}) + 2})")
        lines += [f"integer(i8) :: part_{step.part.name}" for step in self.counts]
        has_rows = any(step.part.table for step in self.plan.having("array"))
        return lines + (["integer(i8) :: i"] if rule or has_rows else [])

    def _mirror_table(self, step: Step) -> Table | None:
        return next((table for table in self.schema.tables if table.mirrors == step.part.table), None)

    def _twin(self, step: Step) -> str:
        if step.partner:
            return f", raw_{step.partner.name}, r%{self._own('had', step.partner.name)}"
        return f", spare_{step.part.name}, .false." if self._mirror_table(step) else ""

    def _if(self, step: Step, body: list[str], also: str = "") -> list[str]:
        tests = [self.spell.condition(step.part.when)] if step.part.when else []
        if not (tests := tests + ([also] if also else [])):
            return body
        return [f"if ({' .and. '.join(tests)}) then", *(statement(line, 6) for line in body), "end if"]

    def _rules(self, fits: str) -> list[str]:
        lines = []
        for rule in self.plan.rules:
            own = f"rule_{rule.name}"
            lines.append(f"{own} = {self.spell.rule(rule)}")
            if rule is self.plan.open_rule:
                values = ", ".join(f"{value}_i8" for value in sorted({case.value for case in rule.cases}))
                lines += [
                    f"if (.not. ({self.spell.condition(rule.certain_when)})) then",
                    statement(f"values = [{own}, {values}, {own}]", 6),
                ]
                lines += [
                    "      do i = 1, size(values) ! The first that fits, or else the rule's own.",
                    f"        {own} = values(i)",
                ]
                lines += [statement(f"if ({fits}) exit", 8), "      end do", "end if"]
        return lines

    def _decode(self, step: Step, source: str) -> str:
        return f"raw_{step.part.name} = {self.p}_{step.part.table}_decode({source}, r%{self.order})"

    def _keep(self, step: Step) -> list[str]:
        stored = f"r%{self._own('stored', step.part.name)}"
        lines = [self._decode(step, stored), f"{stored} = transfer(raw_{step.part.name}, {stored})"]
        return [*lines, f"r%{self._own('had', step.part.name)} = .true."]

    def _marks(self, step: Step) -> Iterator[str]:
        for field in self.schema.table(step.part.table or "").fields:
            if field.const is not None:
                mark, member = constant(field, stored_mark(self.schema, field)), f"raw_{step.part.name}%{field.name}"
                test = f"any(transfer({member}, [0_c_int8_t]) /= transfer({mark}, [0_c_int8_t]))"
                yield from failure(
                    self.schema,
                    "DAMAGED",
                    f"the mark {field.name} is wrong",
                    f"r%{self._own('had', step.part.name)} .and. {test}",
                )

    def _read_step(self, step: Step) -> list[str]:
        part, name = step.part, step.part.name
        if step.role in ("table", "mirror"):
            body = [f"call take(s, '{name}', r%{self._own('stored', name)})", *self._keep(step)]
            if not step.may_lack:
                return [*self._if(step, body), *self._marks(step)]
            lacked = f"r%{self._own('lacked', name)}"
            return [*self._if(step, [f"{lacked} = s%position == s%size"]), *self._if(step, body, f".not. {lacked}")]
        size, swap = part.item_size, f"if (s%swap) call {self.p}_swap(bytes, {part.item_size})"
        if step.role == "number":
            body = [
                f"call take(s, '{name}', word(:{size}))",
                swap.replace("bytes", f"word(:{size})"),
                f"r%{name} = transfer(word, r%{name})",
            ]
            return self._if(step, body) + (
                [f"part_{name} = {widened(f'r%{name}', part.type or '')}"] if step in self.counts else []
            )
        lines = [
            f"call take_array(s, '{name}', {self.spell.count(part)}, {size}_i8, bytes)",
            f"allocate (r%{name}(size(bytes, kind=i8) / {size}))",
        ]
        if not part.table:
            return [*lines, swap, f"if (size(bytes, kind=i8) > 0) r%{name} = transfer(bytes, r%{name})"]
        decode = f"r%{name}(i) = {self.p}_{part.table}_decode(bytes((i - 1) * {size} + 1:i * {size}), r%{self.order})"
        return [*lines, f"do i = 1, size(r%{name}, kind=i8)", statement(decode, 6), "end do"]

    def read(self) -> Iterator[str]:
        first, *rest = self.plan.steps
        stored = f"r%{self._own('stored', first.part.name)}"
        body = ["type(stream), intent(inout) :: s", f"type({self.name}), intent(out) :: r", *self._locals()]
        body += [f"{BYTE}, allocatable :: bytes(:)"] if self.plan.having("array") else []
        body += [f"{BYTE} :: word(8)"] if self.plan.having("number") else []
        body += [f"r%{self.skipped} = .true.", f"call take(s, '{first.part.name}', {stored})"]
        if probe := self.schema.probe:
            problem = f"not of this format: {probe.field.name} is not from {probe.range[0]} to {probe.range[1]}"
            body.append(f"r%{self.order} = {self.p}_byte_order({stored})")
            body += failure(self.schema, "DAMAGED", problem, f"r%{self.order} == {self.p.upper()}_UNKNOWN_ORDER")
        body += [
            "if (s%status /= 0) return",
            f"s%swap = {self.p}_needs_swap(r%{self.order})",
            *self._keep(first),
            *self._marks(first),
        ]
        body += [
            self._decode(step, f"r%{self._own('stored', step.part.name)}")
            for step in self.plan.having("table", "mirror")[1:]
        ]
        body += [
            f"associate (h => raw_{first.part.name})",
            *self._rules(f"{self.spell.size(self.plan.file.parts)} == s%size"),
        ]
        body += [*(line for step in rest for line in self._read_step(step)), "end associate"]
        for step in self.plan.having("table"):
            unpack = f"call unpack_{step.part.table}_fields(r%{step.part.name}, raw_{step.part.name}{self._twin(step)})"
            body.append(f"if (r%{self._own('had', step.part.name)}) {unpack}" if step.part.when else unpack)
        body.append(f"r%{self.skipped} = s%skip_arrays .or. s%status /= 0")
        yield from subroutine(f"read_one_{self.plan.file.name}(s, r)", body)

    def _following(self) -> Iterator[str]:
        header = f"raw_{self.plan.steps[0].part.name}"
        for step in self.plan.having("array"):
            name = step.part.name
            yield from (f"length_{name} = 0", f"if (allocated(r%{name})) length_{name} = size(r%{name}, kind=i8)")
            if step.sets:
                others, count = self.spell.other_items(step.part, step.sets), self.spell.name(step.sets)
                call = f"{count} = follow({count}, {count}, length_{name}, {others})"
                if field := self.fields.get(step.sets):
                    now, stored = (widened(f"{owner}%{field.name}", field.stored_type) for owner in ("h", header))
                    followed = f"follow({now}, {stored}, length_{name}, {others})"
                    call = f"h%{field.name} = int({followed}, {kind_of(field.stored_type)})"
                yield f"if (length_{name} > 0) {call}" if step.part.when else call

    def _write_step(self, step: Step, is_first: bool) -> list[str]:
        part, name = step.part, step.part.name
        encode = f"{self.p}_{part.table}_encode"
        if step.role == "number":
            value = f"int(part_{name}, {kind_of(part.type or '')})" if step in self.counts else f"r%{name}"
            return self._if(step, [f"call put_numbers(s, transfer({value}, [0_c_int8_t]), {part.item_size})"])
        if step.role == "array" and part.table:
            return [
                f"do i = 1, length_{name}",
                statement(f"call put(s, {encode}(r%{name}(i), r%{self.order}))", 6),
                "end do",
            ]
        if step.role == "array":
            return [f"if (length_{name} > 0) call put_numbers(s, transfer(r%{name}, [0_c_int8_t]), {part.item_size})"]
        put = [f"call put(s, {encode}(raw_{name}, r%{self.order}))"]
        if step.role == "mirror":
            return self._if(step, put, f".not. r%{self._own('lacked', name)}" if step.may_lack else "")
        given = f"s, {'h' if is_first else f'r%{name}'}, .not. r%{self._own('had', name)}, raw_{name}{self._twin(step)}"
        return [f"call pack_{part.table}_fields({given})", *self._if(step, put)]

    def write(self) -> Iterator[str]:
        first, arrays = self.plan.steps[0], self.plan.having("array")
        body = ["type(stream), intent(inout) :: s", f"type({self.name}), intent(in) :: r"]
        body += [f"type({self.p}_{first.part.table}_fields) :: h", *self._locals()]
        body += [f"integer(i8) :: length_{step.part.name}" for step in arrays]
        body += failure(self.schema, "BAD_VALUE", "its arrays are not loaded", f"r%{self.skipped}")
        body += [f"h = r%{first.part.name}", f"s%swap = {self.p}_needs_swap(r%{self.order})"]
        for step in self.plan.having("table", "mirror"):
            body.append(
                f"raw_{step.part.name} = transfer(r%{self._own('stored', step.part.name)}, raw_{step.part.name})"
            )
        body += [
            f"part_{step.part.name} = {widened(f'r%{step.part.name}', step.part.type or '')}" for step in self.counts
        ]
        body += self._following()
        body += self._rules(
            " .and. ".join(f"length_{step.part.name} == {self.spell.count(step.part)}" for step in arrays) or ".true."
        )
        for step in self.counts:
            narrowed = widened(f"int(part_{step.part.name}, {kind_of(step.part.type or '')})", step.part.type or "")
            body.append(f"part_{step.part.name} = {narrowed}")
        body += [
            f"call expect_length(s, '{step.part.name}', length_{step.part.name}, {self.spell.count(step.part)})"
            for step in arrays
        ]
        if probe := self.schema.probe:
            value, (low, high) = self.spell.name(probe.field.name), probe.range
            body += failure(
                self.schema,
                "BAD_VALUE",
                f"{probe.field.name} must be from {low} to {high}",
                f"{value} < {low}_i8 .or. {value} > {high}_i8",
            )
        body += [line for step in self.plan.steps for line in self._write_step(step, step is first)]
        yield from subroutine(f"write_one_{self.plan.file.name}(s, r)", body)
