"""`SacFormat`: a compiled layout with what SAC's reader, writer and rules need of it."""

import codecs
import functools
import operator
import struct
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sacschema.errors import FieldError, TableError
from sacschema.layout import Layout, builtin_layout
from sacschema.layout.compiler import compile_schema, resolve
from sacschema.layout.expressions import evaluator, names_in
from sacschema.layout.model import Case, Derived, Field, File, Formula, Part
from sacschema.layout.resolved import Extent
from sacschema.layout.values import same_value, to_float32

Getter = Callable[[bytes, bytes | None], Any]
"""From the bytes of a header and a footer to one field's value."""


RESERVED_NAMES = """
    absolute_time alpha byteorder calc_geometry copy data data1 data2 date endtime frequency from_obspy grid
    kzdate kztime layout legacy_write path plot reftime spectrum starttime time times to_dict to_obspy update write
"""
"""A field of a user's table cannot have these names, since a Trace or a header table uses them."""


BLOCKS = ("data1", "data2")
DERIVED_RULES = builtin_layout("sac").schema.derived
"""How e, depmin, depmax and depmen are computed. They hold for a user's table too, which need not repeat them."""


class Form(NamedTuple):
    """What the table's rules make of a header's file type, evenness and version."""

    case: Case
    """The case of the block rule. Its label names the kind of data."""
    is_by_file_type: bool
    """Whether iftype has chosen that case."""
    has_footer: bool
    end: Derived
    """The rule by which e follows from the other fields or from the samples."""


class SacFormat:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.schema = layout, layout.schema
        self.header, self.footer = layout.codecs["header"], layout.codecs["footer"]
        self.file = resolve(layout, "sac")
        self.struct = functools.cache(functools.partial(layout.file_struct, "sac"))
        """Gives the file's Struct for "little", "big" or "auto"."""
        self.getters = {name: self._getter(field) for name, field in self.header.fields.items()}
        self.required_fields = [field.name for field in self.header.table.fields if field.required]
        self.relative_fields = [field.name for field in self.header.table.fields if field.relative]
        footer_condition = self.file.nodes[-1].part.when
        assert not isinstance(footer_condition, Formula)  # A user's table has the parts of the built-in one.
        self.footer_versions = dict(footer_condition)["nvhdr"]

        self._ends = [(self.file.expression(rule.when), rule) for rule in DERIVED_RULES if rule.field == "e"]
        deciding = {*self.file.variables, *names_in(*(when for when, _ in self._ends))} - {"header.npts"}
        self.deciding_fields = [name for name in self.header.fields if f"header.{name}" in deciding]
        """The fields of a header that decide its `Form`."""
        self.deciding_numbers = self.header.unpacker_of(self.deciding_fields)
        self._form_of = functools.lru_cache(maxsize=256)(self._find_form)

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

    def arrangements(self, header: bytes) -> list[dict[str, Extent]]:
        """The ways in which the file of this header may be laid out, the likeliest first."""
        return self.file.arrangements(self.file.numbers_in(header))

    def form(self, header: bytes) -> Form:
        return self._form_of(self.deciding_numbers(header))

    def _find_form(self, deciding: tuple[int, ...]) -> Form:
        numbers = {f"header.{name}": number for name, number in zip(self.deciding_fields, deciding, strict=True)}
        end = next(rule for when, rule in self._ends if evaluator(when)(numbers))
        case = self.file.case_of("blocks", numbers)
        is_by_file_type = "header.iftype" in names_in(self.file.expression(case.when))
        return Form(case, is_by_file_type, bool(self.file.nodes[-1].is_present(numbers)), end)

    def widened(self, header: bytes) -> bytes:
        """Make a footer that holds the header's own values as doubles."""
        return self._doubles.pack(*self._to_footer_order(self._mirrored(header)))

    def disagreements(self, header: bytes, footer: bytes) -> list[tuple[str, float, float]]:
        """List the name and both values of each field whose double in the footer does not round to the header's."""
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

    def outline(files: Sequence[File]) -> list[list[Part]]:
        return [[part._replace(doc="") for part in file.parts] for file in files if file.name == "sac"]

    if outline(schema.files) != outline(builtin.files) or schema.probe is None:
        lacking = ["SAC's parts and byte-order probe"]
    elif [(rule.name, {case.value for case in rule.cases}) for rule in schema.rules[:1]] != [("blocks", {1, 2})]:
        lacking = ["the rule 'blocks'"]
    elif not all(each.field and each.field.kind.is_integer for each in resolve(layout, "sac").variables.values()):
        lacking = ["a rule 'blocks' that names integer fields alone"]
    elif schema.table("footer").mirrors != "header":
        lacking = ["a footer that mirrors the header"]
    elif schema.derived not in ((), DERIVED_RULES):
        lacking = ["SAC's own 'derived' rules"]
    if hidden := names.keys() & RESERVED_NAMES.split():
        raise TableError(f"{schema.source}: a Trace has its own use for the name {min(hidden)!r}; rename the field")
    if lacking:
        raise TableError(f"{schema.source}: to read SAC, the format file needs {lacking[0]}; start from 'extends: sac'")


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
    """Tell whether a table is meant for SAC. An unfit one named "sac" counts, so that its fault gets reported."""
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
