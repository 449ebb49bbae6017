"""The frozen model of a format file, as its author wrote it.

Stored pickles give the members of these named tuples by position, so new members go last and have a default.
"""

from typing import Any, Literal, NamedTuple

from sacschema.layout.expressions import Expression
from sacschema.layout.field_types import ORDER_MARKS as ORDER_MARKS
from sacschema.layout.field_types import FieldType, field_type

TABLE_FORMAT = 1
TEXT_ENCODING = "latin-1"  # Every byte is a character, so reading never fails and is reversible.

ByteOrder = Literal["little", "big"]


class Formula(NamedTuple):
    """Arithmetic or a condition, as it was written and as a tree."""

    text: str
    tree: Expression


Condition = tuple[tuple[str, tuple[int, ...]], ...] | Formula
"""A formula, or else names of fields or rules, each with the stored numbers that it may hold. All must match."""


class Field(NamedTuple):
    name: str
    word: int
    offset: int
    type: str
    size: int
    doc: str = ""
    unit: str | None = None
    group: str | None = None
    enum: str | None = None
    wrap: str | None = None
    range: tuple[int, int] | None = None
    relative: bool = False
    required: bool = False
    default: Any = None
    undefined: int | str | None = None
    aliases: tuple[tuple[str, str], ...] = ()
    encodings: tuple[str, ...] = ()
    """The encodings that this text may have in place of the schema's. If there are several, the content decides."""
    const: Any = None
    bits: tuple[int, int] | None = None
    """The lowest and the highest bit, where several fields share one integer."""
    shape: tuple[int, ...] = ()
    """For a field that is an array. `size` is that of the whole array."""
    equals: Formula | None = None
    """Over the other fields of the table. The field is computed again when one of them changes."""

    @property
    def kind(self) -> FieldType:
        return field_type(self.type, self.size, self.bits, self.shape)

    @property
    def stored_type(self) -> str:
        """The name of a plain number type, or "text" or "bytes"."""
        return self.kind.stored_as

    @property
    def is_float(self) -> bool:
        return self.type in ("f32", "f64") and not self.shape

    @property
    def is_enum(self) -> bool:
        return self.enum is not None and self.type != "flags"


class Table(NamedTuple):
    name: str
    doc: str
    size: int
    fields: tuple[Field, ...]
    mirrors: str | None


class EnumValue(NamedTuple):
    name: str
    value: int
    doc: str
    fields: tuple[str, ...] | None


class Enum(NamedTuple):
    name: str
    doc: str
    values: tuple[EnumValue, ...]

    def values_for(self, field: str) -> list[EnumValue]:
        return [value for value in self.values if value.fields is None or field in value.fields]


class Case(NamedTuple):
    when: Condition
    value: Any
    """A number, or a Formula."""
    label: str
    doc: str


class Rule(NamedTuple):
    """A count that follows from header fields: the first case that matches gives it."""

    name: str
    doc: str
    cases: tuple[Case, ...]
    certain_when: Condition


class Bits(NamedTuple):
    """In a shape: the number of bits that are set in a field."""

    field: str


class Bytes(NamedTuple):
    """In a shape: as many items as fill the number of bytes in a field."""

    field: str
    unit: str = "bytes"  # Without a second member, this tuple would equal Bits of the same field.


Dimension = int | str | Bits | Bytes | Formula


class Choice(NamedTuple):
    when: Condition
    type: str


class Part(NamedTuple):
    """One stretch of a file: a table or a number, alone or as an array of the given shape, text, or a group."""

    name: str
    doc: str
    table: str | None
    type: str | None
    item_size: int
    """The bytes of one item. It is 0 for a group, and where a field chooses the type."""
    shape: tuple[Dimension, ...]
    when: Condition
    unit: str | None
    order: tuple[str, ...]
    choices: tuple[Choice, ...] = ()
    parts: tuple[Any, ...] = ()
    """The Parts of a group. If it repeats, its shape is its count, or else it repeats `to_end`."""
    to_end: bool = False
    also_counted_by: tuple[str | Formula, ...] = ()
    size: Formula | None = None
    """The bytes of the region that the part lies in."""
    at: Formula | None = None
    align: int = 0
    until: Formula | None = None
    equals: Formula | None = None
    terminator: int | None = None

    @property
    def repeats(self) -> bool:
        return bool(self.parts and (self.shape or self.to_end))

    @property
    def is_single(self) -> bool:
        return not self.shape and not self.parts


class File(NamedTuple):
    name: str
    doc: str
    kind: str
    repeated: bool
    prefix: str | None
    extension: str | None
    parts: tuple[Part, ...]

    @property
    def as_group(self) -> Part:
        """A repeated file as one group of records, which repeats to the end."""
        return Part("records", self.doc, None, None, 0, (), (), None, (), parts=self.parts, to_end=True)


class Derived(NamedTuple):
    """How a float of the first table follows from the arrays. Of several for one field, the first that applies counts.

    `kind` is "min", "max" or "mean" of the array `of`, leaving out NaN; or "end", which is `start` + `steps` * `step`.
    """

    field: str
    kind: str
    when: Condition
    of: str | None
    start: str | None
    step: str | None
    steps: Formula | None
    doc: str


class Probe(NamedTuple):
    """The byte order is the one in which `field` lies in `range`."""

    field: Field
    range: tuple[int, int]
    start: int = 0
    """The byte of the file at which the field's table starts."""
    marks: tuple[bytes, bytes] | None = None
    """In place of `range`: what the field holds in a little-endian file, and in a big-endian one."""

    @property
    def offset(self) -> int:
        return self.start + self.field.offset


class TextSection(NamedTuple):
    part: str
    type: str
    words: tuple[int, int] | None
    per_line: int
    width: int | None
    digits: int | None

    @property
    def c_format(self) -> str:
        if self.type == "text":
            return f"%-{self.width}s"
        if self.digits is None:
            return f"%{self.width or ''}d"
        return f"%#{self.width}.{self.digits}g" if self.width else f"%.{self.digits}g"


class TextForm(NamedTuple):
    doc: str
    sections: tuple[TextSection, ...]


class Constant(NamedTuple):
    name: str
    value: Any
    unit: str | None
    doc: str


class Lookup(NamedTuple):
    name: str
    doc: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]


class Note(NamedTuple):
    """A section of the reference that no rule can express."""

    title: str
    text: str
    formulas: tuple[str, ...]
    steps: tuple[str, ...]


class Schema(NamedTuple):
    """A whole table file."""

    source: str
    name: str
    title: str
    doc: str
    sources: tuple[str, ...]
    word_size: int
    text_padding: str
    groups: tuple[str, ...]
    probe: Probe | None
    tables: tuple[Table, ...]
    enums: tuple[Enum, ...]
    rules: tuple[Rule, ...]
    files: tuple[File, ...]
    text_form: TextForm | None
    constants: tuple[Constant, ...]
    lookups: tuple[Lookup, ...]
    text_encoding: str = TEXT_ENCODING
    byte_order: str | None = None
    """The byte order, if the format has only one."""
    notes: tuple[Note, ...] = ()
    example: str | None = None
    """The parts of a tiny file, as JSON."""
    derived: tuple[Derived, ...] = ()

    @property
    def header(self) -> Table:
        """The first table."""
        return self.tables[0]

    def table(self, name: str) -> Table:
        return {table.name: table for table in self.tables}[name]

    def enum(self, name: str) -> Enum:
        return {enum.name: enum for enum in self.enums}[name]

    def rule(self, name: str) -> Rule:
        return {rule.name: rule for rule in self.rules}[name]

    def constant(self, name: str) -> Any:
        return {constant.name: constant.value for constant in self.constants}[name]

    def lookup(self, name: str) -> list[dict[str, Any]]:
        found = {lookup.name: lookup for lookup in self.lookups}[name]
        return [dict(zip(found.columns, row, strict=True)) for row in found.rows]
