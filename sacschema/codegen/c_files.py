"""The part of the C header that loads and saves whole files."""

from collections.abc import Iterator

from sacschema.codegen.c_fields import fields_code, function
from sacschema.codegen.c_syntax import TYPES, comment, identifier, literal, statement
from sacschema.codegen.old_plan import FilePlan, Step, file_plans, stored_mark, table_plans
from sacschema.codegen.prose import comment_text, undefined_values
from sacschema.codegen.size_functions import Dialect, Expressions
from sacschema.codegen.templating import fill
from sacschema.layout.model import Schema


def includes(schema: Schema) -> str:
    return fill("templates/files.h", "includes", P=schema.name.upper())


def summary(schema: Schema) -> str:
    kind = f"{file_plans(schema)[0].name}_file"
    assumed = (
        ""
        if schema.probe or schema.byte_order
        else " The table gives no byte order, so files are read as little-endian."
    )
    return (
        f"For whole files, see {kind}_load, _load_header, _decode, _init, _save, _encode and _release near the end. "
        f"Before them come the tables as they are stored.{assumed}"
    )


def names(schema: Schema) -> list[str]:
    """The types that are added, which a table's own names could clash with."""
    kinds = [f"{plan.name}_{kind}" for plan in file_plans(schema) for kind in ("file", "record")]
    return [
        *kinds,
        f"{schema.name}_stream",
        *(f"{schema.name}_{each.table.name}_fields" for each in table_plans(schema)),
    ]


def render(schema: Schema) -> Iterator[str]:
    common = {"p": schema.name, "P": schema.name.upper()}
    yield fill("templates/files.h", "runtime", padding="' '" if schema.text_padding == "blank" else "0", **common)
    number, text = undefined_values(schema)
    yield fill("templates/files.h", "no undefined number" if number is None else "undefined number", **common)
    if text is not None:
        yield fill("templates/files.h", "undefined text", **common)
    for fields in table_plans(schema):
        yield from fields_code(schema, fields)
    for plan in file_plans(schema):
        record = _Record(schema, plan)
        yield from (*record.type(), *record.init(), *record.release(), *record.read(), *record.write())
        given = {"file": f"{plan.name}_file", "record": record.name, **common}
        yield fill("templates/files.h", "repeated" if plan.file.repeated else "single", **given)
        yield fill(
            "templates/files.h", "calls", error="error" if plan.file.repeated else plan.free_name("error"), **given
        )


class _Record:
    """One file, or one record of a repeated file."""

    def __init__(self, schema: Schema, plan: FilePlan) -> None:
        self.schema, self.plan, self.p = schema, plan, schema.name
        self.name = f"{plan.name}_{'record' if plan.file.repeated else 'file'}"
        self.order, self.stored, self.error = map(plan.free_name, ("byte_order", "stored", "error"))
        self.kept = f"r->{self.stored}"
        rules = [rule.name for rule in schema.rules]
        dialect = Dialect(
            field=lambda name: f"h->{identifier(name)}",
            argument=lambda name: f"rule_{name}" if name in rules else f"part_{name}",
            number="{}", wide="(int64_t){}", bits=self.p + "_bits({})", both=" && ", either=" || ",
            choose="({} ? {} : {})", product=self.p + "_product({}, {})",
        )  # fmt: skip
        self.spell = Expressions(schema, dialect)

    def _item(self, step: Step) -> str:
        return f"{self.p}_{step.part.table}" if step.part.table else TYPES[step.part.type or ""]

    def _length(self, step: Step) -> str:
        return self.plan.free_name(f"{step.part.name}_length")

    def _twin(self, step: Step, *more: str) -> str:
        """The arguments for a table's mirror. A table that has none in this file gets a spare one."""
        if not any(table.mirrors == step.part.table for table in self.schema.tables):
            return ""
        return ", " + ", ".join(more)

    def type(self) -> Iterator[str]:
        members, kept = [], []
        for step in self.plan.steps:
            part, name, item = step.part, identifier(step.part.name), self._item(step)
            order = f" In the order {', '.join(part.order)}." if part.order else ""
            doc = comment_text(part.doc + order + (f" [{part.unit}]" if part.unit else ""))
            note = f" /* {doc} */" if doc else ""
            if step.role == "array":
                members += [f"{item} *{name};{note}", f"size_t {self._length(step)};"]
                kept.append(f"void *{name}; /* What release frees. */")
            elif step.role == "number":
                members.append(f"{item} {name};{note}")
            else:
                members += [f"{item}_fields {name};{note}"] if step.role == "table" else []
                kept.append(f"{item} {name};")
                kept += [f"int _had_{name}, _lacked_{name};"] if step.role == "mirror" else []
        members.append(f"int {self.order};")
        members += [] if self.plan.file.repeated else [f"char {self.error}[{self.p.upper()}_ERROR_SIZE];"]
        yield comment(f"{self.plan.file.doc} To save an array of your own, set its pointer and its length.")
        yield from (f"typedef struct {self.name} {{", *(f"    {member}" for member in members))
        yield "    struct { /* As loaded, so that saving changes only what you changed. */"
        yield from (f"        {member}" for member in (*kept, "int _header_only;"))
        yield from (f"    }} {self.stored};", f"}} {self.name};", "")

    def _spare(self, step: Step) -> list[str]:
        mirror = next((table for table in self.schema.tables if table.mirrors == step.part.table), None)
        return [f"{self.p}_{mirror.name} spare_{step.part.name};"] if mirror and not step.partner else []

    def init(self) -> Iterator[str]:
        body = [f"char error[{self.p.upper()}_ERROR_SIZE];", f'{self.p}_stream s = {self.p}_stream_new("", error);']
        body.append("memset(r, 0, sizeof *r);")
        for step in self.plan.having("table"):
            name, raw = identifier(step.part.name), self._item(step)
            twin = f"&{self.kept}.{identifier(step.partner.name)}" if step.partner else f"&spare_{step.part.name}"
            body += [*self._spare(step), f"{raw}_init(&r->{name});"]
            body.append(f"{raw}_pack(&s, &r->{name}, NULL, &{self.kept}.{name}{self._twin(step, twin, '0')});")
        body.append(f"r->{self.order} = {self.p.upper()}_{(self.schema.byte_order or 'little').upper()}_ENDIAN;")
        yield from function(f"void {self.name}_init({self.name} *r)", body, "A new one, with the table's defaults.")

    def release(self) -> Iterator[str]:
        body = []
        for step in self.plan.having("array"):
            name = identifier(step.part.name)
            body += [
                f"free({self.kept}.{name});",
                f"{self.kept}.{name} = NULL;",
                f"r->{name} = NULL;",
                f"r->{self._length(step)} = 0;",
            ]
        body.append(f"{self.kept}._header_only = 1;")
        yield from function(f"void {self.name}_release({self.name} *r)", body, "Frees the arrays that were loaded.")

    def _if(self, step: Step, body: list[str], also: str = "") -> list[str]:
        tests = [self.spell.condition(step.part.when)] if step.part.when else []
        if not (tests := tests + ([also] if also else [])):
            return body
        return [statement(f"if ({' && '.join(tests)}) {{"), *(f"        {line.strip()}" for line in body), "}"]

    def _fail(self, test: str, status: str, problem: str) -> list[str]:
        call = f'{self.p}_fail(s, {self.p.upper()}_FILE_{status}, "%s", {literal(problem)});'
        return [f"if ({test}) {{", f"        {call}", "}"]

    def _rules(self, fits: str) -> list[str]:
        """`fits` tests a value of the open rule."""
        lines = []
        for rule in self.plan.rules:
            lines.append(statement(f"int64_t rule_{rule.name} = {self.spell.rule(rule)};"))
            if rule is self.plan.open_rule:
                own = f"rule_{rule.name}"
                values = [own, *map(str, sorted({case.value for case in rule.cases})), own]
                lines += [
                    statement(f"if (!({self.spell.condition(rule.certain_when)})) {{"),
                    "        /* The first value that fits, or else the rule's own. */",
                    f"        const int64_t values[] = {{{', '.join(values)}}};",
                    f"        for (int i = 0; i < {len(values)}; i++) {{",
                    f"            {own} = values[i];",
                    statement(f"if ({fits}) break;", 12),
                    "        }",
                    "}",
                ]
        return lines

    def _read_header(self, step: Step) -> list[str]:
        raw, name = self._item(step), identifier(step.part.name)
        lines = [f'{self.p}_take(s, "{step.part.name}", &{self.kept}.{name}, sizeof({raw}));']
        if probe := self.schema.probe:
            title, (low, high) = comment_text(self.schema.title), probe.range
            problem = f"not a {title} file: {probe.field.name} is not from {low} to {high}"
            lines.append(f"r->{self.order} = {self.p}_byte_order(&{self.kept}.{name});")
            lines += self._fail(f"!r->{self.order}", "DAMAGED", problem)
        lines += ["if (s->status) return;", f"s->swap = {self.p}_needs_swap(r->{self.order});"]
        return [
            *lines,
            f"if (s->swap) {raw}_swap(&{self.kept}.{name});",
            f"const {raw} *h = &{self.kept}.{name};",
            "(void)h;",
        ]

    def _read_step(self, step: Step) -> list[str]:
        part, name, item = step.part, identifier(step.part.name), self._item(step)
        if step.role == "array":
            length = f"r->{self._length(step)}"
            swap = f"for (size_t i = 0; s->swap && i < {length}; i++) {item}_swap(&r->{name}[i]);"
            return [
                statement(f"const int64_t count_{part.name} = {self.spell.count(part)};"),
                f'{self.kept}.{name} = {self.p}_take_array(s, "{part.name}", count_{part.name}, sizeof({item}));',
                f"r->{name} = ({item} *){self.kept}.{name};",
                f"{length} = r->{name} && !s->status ? (size_t)count_{part.name} : 0;",
                swap if part.table else f"if (s->swap) {self.p}_swap(r->{name}, sizeof({item}), {length});",
            ]
        place = f"&r->{name}" if step.role == "number" else f"&{self.kept}.{name}"
        swap = f"{item}_swap({place})" if part.table else f"{self.p}_swap({place}, sizeof({item}), 1)"
        body = [f'{self.p}_take(s, "{part.name}", {place}, sizeof({item}));', f"if (s->swap) {swap};"]
        if step.role == "number":
            return [*self._if(step, body), f"const {item} part_{part.name} = r->{name};", f"(void)part_{part.name};"]
        body += [f"{self.kept}._had_{name} = 1;"] if step.role == "mirror" else []
        if not step.may_lack:
            return self._if(step, body)
        lacked = f"{self.kept}._lacked_{name}"
        return [*self._if(step, [f"{lacked} = s->position == s->size;"]), *self._if(step, body, f"!{lacked}")]

    def _mark_checks(self, step: Step) -> Iterator[str]:
        for field in self.schema.table(step.part.table or "").fields:
            if field.const is not None:
                mark, member = (
                    stored_mark(self.schema, field),
                    f"{self.kept}.{identifier(step.part.name)}.{identifier(field.name)}",
                )
                differs = (
                    f"memcmp({member}, {literal(mark)}, {field.size})"
                    if isinstance(mark, bytes)
                    else f"{member} != {literal(mark)}"
                )
                yield from self._fail(differs, "DAMAGED", f"the mark {field.name} is wrong")

    def _unpack(self, step: Step, into: str) -> str:
        partner = step.partner and identifier(step.partner.name)
        twin = f"{self.kept}._had_{partner} ? &{self.kept}.{partner} : NULL" if partner else "NULL"
        return f"{self._item(step)}_unpack({into}, &{self.kept}.{identifier(step.part.name)}{self._twin(step, twin)});"

    def read(self) -> Iterator[str]:
        first, *rest = self.plan.steps
        body = [*self._read_header(first), *self._mark_checks(first)]
        body += self._rules(f"{self.spell.size(self.plan.file.parts)} == s->size")
        for step in rest:
            body += [*self._read_step(step), *(self._mark_checks(step) if step.role == "table" else ())]
        body += [self._unpack(step, f"&r->{identifier(step.part.name)}") for step in self.plan.having("table")]
        body.append(f"{self.kept}._header_only = s->skip_arrays;")
        yield from function(f"void {self.name}_read_one({self.name} *r, {self.p}_stream *s)", body)

    def _following(self) -> Iterator[str]:
        header = f"{self.kept}.{identifier(self.plan.steps[0].part.name)}"
        for step in self.plan.having("number"):
            yield f"{self._item(step)} part_{step.part.name} = r->{identifier(step.part.name)};"
        for step in self.plan.having("array"):
            if step.sets:
                field = next((field for field in self.schema.header.fields if field.name == step.sets), None)
                count = self.spell.name(step.sets)
                kind = TYPES[
                    field.stored_type
                    if field
                    else next(part.type or "" for part in self.plan.file.parts if part.name == step.sets)
                ]
                stored = f"{header}.{identifier(step.sets)}" if field else count
                others = self.spell.other_items(step.part, step.sets)
                given = f"(int64_t){count}, (int64_t){stored}, r->{self._length(step)}, {others}"
                call = f"{count} = ({kind}){self.p}_follow({given});"
                yield statement(f"if (r->{self._length(step)}) {call}" if step.part.when else call)

    def _write_step(self, step: Step, is_first: bool) -> list[str]:
        part, name, item = step.part, identifier(step.part.name), self._item(step)
        if step.role == "number":
            return self._if(step, [f"{self.p}_put_numbers(s, &part_{part.name}, sizeof({item}), 1);"])
        if step.role == "array" and not part.table:
            return [f"{self.p}_put_numbers(s, r->{name}, sizeof({item}), r->{self._length(step)});"]
        if step.role == "array":
            loop = f"for (size_t i = 0; !s->status && i < r->{self._length(step)}; i++) {{"
            row = [
                f"{item} row = r->{name}[i];",
                f"if (s->swap) {item}_swap(&row);",
                f"{self.p}_put(s, &row, sizeof row);",
            ]
            return [loop, *(f"        {line}" for line in row), "}"]
        put = [f"if (s->swap) {item}_swap(&out_{part.name});", f"{self.p}_put(s, &out_{part.name}, sizeof({item}));"]
        if step.role == "mirror":
            return self._if(step, put, f"!{self.kept}._lacked_{name}")
        partner = step.partner
        twin = (
            (f"&out_{partner.name}", f"{self.kept}._had_{identifier(partner.name)}")
            if partner
            else (f"&spare_{part.name}", "0")
        )
        fields = "h" if is_first else f"&r->{name}"
        pack = f"{item}_pack(s, {fields}, &was_{part.name}, &out_{part.name}{self._twin(step, *twin)});"
        return [
            *self._spare(step),
            f"{item}_fields was_{part.name};",
            self._unpack(step, f"&was_{part.name}"),
            pack,
            *self._if(step, put),
        ]

    def write(self) -> Iterator[str]:
        first, arrays = self.plan.steps[0], self.plan.having("array")
        body = self._fail(f"{self.kept}._header_only", "BAD_VALUE", "its arrays are not loaded")
        body.append(f"{self._item(first)}_fields fields = r->{identifier(first.part.name)}, *h = &fields;")
        body += self._following()
        body += self._rules(
            " && ".join(f"(int64_t)r->{self._length(step)} == {self.spell.count(step.part)}" for step in arrays) or "1"
        )
        for step in arrays:
            given = f"r->{identifier(step.part.name)}, r->{self._length(step)}"
            body.append(
                statement(f'{self.p}_expect_length(s, "{step.part.name}", {given}, {self.spell.count(step.part)});')
            )
        if probe := self.schema.probe:
            value, (low, high) = self.spell.name(probe.field.name), probe.range
            outside = f"(int64_t){value} < {low} || (int64_t){value} > {high}"
            body += self._fail(outside, "BAD_VALUE", f"{probe.field.name} must be from {low} to {high}")
        body.append(f"s->swap = {self.p}_needs_swap(r->{self.order});")
        body += [
            f"{self._item(step)} out_{step.part.name} = {self.kept}.{identifier(step.part.name)};"
            for step in self.plan.having("table", "mirror")
        ]
        body += [line for step in self.plan.steps for line in self._write_step(step, step is first)]
        yield from function(f"void {self.name}_write_one(const {self.name} *r, {self.p}_stream *s)", body)
