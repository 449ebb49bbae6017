"""A compiled layout put to work as SAC: what its tables imply for sizes and for the footer."""

import codecs
import functools
import operator
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

from sacschema.errors import FieldError, TableError
from sacschema.layout import Layout, builtin_layout
from sacschema.layout.compiler import compile_schema
from sacschema.layout.model import ORDER_MARKS, Case, Field
from sacschema.layout.shapes import Shape, file_size, holds, matching_case, names_in_rule, names_used, shape_of
from sacschema.layout.values import same_value, to_float32

Getter = Callable[[bytes, bytes | None], Any]
"""From the bytes of a header and a footer to one field's value."""


RESERVED_NAMES = """
    absolute_time alpha byteorder calc_geometry copy data data1 data2 date endtime frequency from_obspy grid
    kzdate kztime layout legacy_write path plot reftime spectrum starttime time times to_dict to_obspy update write
"""
"""What a Trace or a header table means by these names would hide a field."""


class Plan(NamedTuple):
    """One way in which a header's file may be laid out."""

    blocks: int
    has_footer: bool
    lacks_footer: bool
    fixed_size: int
    size_per_sample: int

    def size(self, npts: int) -> int:
        return self.fixed_size + self.size_per_sample * npts


@functools.lru_cache(maxsize=256)
def shapes_for(npts: int, blocks: int, footer: bool, header: bool = True) -> dict[str, Shape]:
    """Tells the file's Struct which parts to parse or build."""
    return {
        "header": () if header else None,
        "data1": (npts,) if blocks else None,
        "data2": (npts,) if blocks > 1 else None,
        "footer": () if footer else None,
    }


class SacFormat:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.schema = layout, layout.schema
        self.header, self.footer = layout.codecs["header"], layout.codecs["footer"]
        self.structs = {order: layout.file_struct("sac", order) for order in ORDER_MARKS}
        self.getters = {name: self._getter(field) for name, field in self.header.fields.items()}
        self.required_fields = [field.name for field in self.header.table.fields if field.required]
        self.relative_fields = [field.name for field in self.header.table.fields if field.relative]
        self.block_rule = self.schema.rule("blocks")
        self._file = next(file for file in self.schema.files if file.name == "sac")
        self.footer_versions = dict(self._file.parts[-1].when)["nvhdr"]

        used = names_in_rule(self.block_rule)
        used += [name for part in self._file.parts for name in names_used(part) if name != "npts"]
        self.deciding_fields = self.header.picker(used)[1]
        self._deciding = {order: self.header.picker(used, order)[0].unpack_from for order in ORDER_MARKS}
        self.deciding_numbers = self._deciding["little"]
        self._npts = {order: self.header.picker(["npts"], order)[0].unpack_from for order in ORDER_MARKS}
        self.plans_for = functools.lru_cache(maxsize=256)(self._make_plans)
        self._case_for = functools.lru_cache(maxsize=256)(self._find_case)

        mirrored, in_header_order = self.header.picker(list(self.footer.fields))
        self._mirrored = mirrored.unpack_from
        self._to_footer_order = operator.itemgetter(*map(in_header_order.index, self.footer.fields))
        self._doubles = self.footer.picker(list(self.footer.fields))[0]
        self._singles = struct.Struct(f"<{len(self.footer.fields)}f")

    def _getter(self, field: Field) -> Getter:
        from_header = self.header.readers[field.name]
        if field.name not in self.footer.fields:
            return lambda header, footer: from_header(header)
        from_footer = self.footer.readers[field.name]

        def get(header: bytes, footer: bytes | None) -> Any:
            value = from_footer(footer) if footer else None
            return from_header(header) if value is None else value

        return get

    def plans(self, head: bytes, byteorder: str = "little") -> tuple[int, tuple[Plan, ...]]:
        """npts, and the layouts that the header allows, the likeliest first."""
        return self._npts[byteorder](head)[0], self.plans_for(self._deciding[byteorder](head))

    def _make_plans(self, deciding: tuple[int, ...]) -> tuple[Plan, ...]:
        numbers = dict(zip(self.deciding_fields, deciding, strict=True))
        counts = [matching_case(self.block_rule, numbers.__getitem__).value]
        if not holds(self.block_rule.certain_when, numbers.__getitem__):
            counts += sorted({case.value for case in self.block_rule.cases} - set(counts))
        whole = []
        for blocks in counts:
            empty, single = ((numbers | {"blocks": blocks, "npts": npts}).__getitem__ for npts in (0, 1))
            has_footer = shape_of(self._file.parts[-1], empty) is not None
            fixed = file_size(self._file, empty)
            whole.append(Plan(blocks, has_footer, False, fixed, file_size(self._file, single) - fixed))
        footless = [
            plan._replace(has_footer=False, lacks_footer=True, fixed_size=plan.fixed_size - self.footer.size)
            for plan in whole
            if plan.has_footer
        ]
        return (*whole, *footless)

    def wants_footer(self, header: bytes) -> bool:
        return self.plans_for(self.deciding_numbers(header))[0].has_footer

    def block_case(self, header: bytes) -> Case:
        """The case of the block rule that a header falls under; its label names the kind of data."""
        return self._case_for(self.deciding_numbers(header))

    def _find_case(self, deciding: tuple[int, ...]) -> Case:
        return matching_case(self.block_rule, dict(zip(self.deciding_fields, deciding, strict=True)).__getitem__)

    def widened(self, header: bytes) -> bytes:
        """The footer that says what `header` says."""
        return self._doubles.pack(*self._to_footer_order(self._mirrored(header)))

    def disagreements(self, header: bytes, footer: bytes) -> list[tuple[str, float, float]]:
        """Name, header value and footer value wherever the double does not round to the float."""
        singles, doubles = self._to_footer_order(self._mirrored(header)), self._doubles.unpack(footer)
        try:
            if self._singles.unpack(self._singles.pack(*doubles)) == singles:
                return []
        except OverflowError:
            pass
        triples = zip(self.footer.fields, singles, doubles, strict=True)
        return [triple for triple in triples if not same_value(triple[1], to_float32(triple[2]))]


def _require_sac(layout: Layout) -> None:
    """A user's table may rename and retype spare words, but not what SAC's own rules rely on."""
    schema, builtin = layout.schema, DEFAULT_FORMAT.schema
    names = {field.name: field.stored_type for field in schema.header.fields}
    needed = [field for field in builtin.header.fields if field.group not in ("user", "other")]
    lacking = [
        f"the {field.stored_type} field {field.name}"
        for field in needed
        if names.get(field.name) != field.stored_type and not field.name.startswith("resp")
    ]

    def outline(files: Any) -> list[Any]:
        return [[part._replace(doc="") for part in file.parts] for file in files if file.name == "sac"]

    if outline(schema.files) != outline(builtin.files) or schema.probe is None:
        lacking = ["SAC's parts and byte-order probe"]
    elif [(rule.name, {case.value for case in rule.cases}) for rule in schema.rules[:1]] != [("blocks", {1, 2})]:
        lacking = ["the rule 'blocks'"]
    elif not names.keys() >= set(names_in_rule(schema.rules[0])):
        lacking = ["a rule 'blocks' that names header fields alone"]
    elif schema.table("footer").mirrors != "header":
        lacking = ["a footer that mirrors the header"]
    if hidden := names.keys() & RESERVED_NAMES.split():
        raise TableError(f"{schema.source}: a Trace has its own use for the name {min(hidden)!r}; rename the field")
    if lacking:
        raise TableError(f"{schema.source}: to read SAC, the table needs {lacking[0]}; start from 'extends: sac'")


@functools.lru_cache(maxsize=16)
def _user_format(layout: Layout) -> SacFormat:
    _require_sac(layout)
    return SacFormat(layout)


def format_of(layout: Layout | None, encoding: str | None = None) -> SacFormat:
    """The format of a user's table or of the built-in one, with its text in `encoding`."""
    if layout is None or layout is DEFAULT_FORMAT.layout:
        format = DEFAULT_FORMAT
    elif isinstance(layout, Layout):
        format = _user_format(layout)
    else:
        raise FieldError(f"layout must be the result of load_layout(), not {layout!r:.60}")
    return format if encoding is None else _with_encoding(format, encoding)


def describes_sac(layout: Layout | None) -> bool:
    """A table with SAC's name counts even if it is unfit, so that what it lacks gets reported."""
    try:
        return bool(format_of(layout))
    except TableError:
        return layout is None or layout.schema.name == "sac"


@functools.lru_cache(maxsize=16)
def _with_encoding(format: SacFormat, encoding: str) -> SacFormat:
    printable = bytes(range(32, 127)).replace(b"\\", b"").replace(b"~", b"")
    try:
        fits = printable.decode("ascii").encode(encoding) == printable
        name = codecs.lookup(encoding).name
    except (LookupError, TypeError, ValueError):
        raise FieldError(f"{encoding!r:.60} is not a text encoding; try utf-8, cp1251 or shift_jis") from None
    if not fits:
        raise FieldError(f"SAC's text needs an encoding that extends ASCII, which {encoding} does not")
    if name == codecs.lookup(format.schema.text_encoding).name:
        return format
    return _user_format(compile_schema(format.schema._replace(text_encoding=name)))


DEFAULT_FORMAT = SacFormat(builtin_layout("sac"))
