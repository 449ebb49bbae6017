"""Names the columns of a format other than SAC: the single values of a file, and those of each of its records."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sacschema.errors import TableError, UnknownFieldError, did_you_mean
from sacschema.layout import Layout
from sacschema.layout.compiler import resolve_whole
from sacschema.layout.expressions import ALWAYS
from sacschema.layout.field_types import TYPES
from sacschema.layout.model import Field
from sacschema.layout.resolved import Node, ResolvedFile
from sacschema.layout.values import make_decoder, make_encoder

RECORD = "record"
"""The column that holds the number of each record, counted from 0."""


class Place(NamedTuple):
    """Where a column's value stands. `path` leads to its part from the file, or from the record."""

    in_record: bool
    path: tuple[str, ...]
    node: Node
    field: Field | None
    """None if the value is a part by itself."""

    @property
    def steps(self) -> tuple[str, ...]:
        return (RECORD,) * self.in_record + self.path + ((self.field.name,) if self.field else ())


def _places(nodes: Sequence[Node], in_record: bool) -> Iterator[Place]:
    from sacschema.layout.lazy import single_values  # Scanning SAC files is spared this import.

    return (Place(in_record, *found) for found in single_values(nodes))


def _repeated(nodes: Sequence[Node]) -> list[Node]:
    """The parts that repeat or, if there are none, those within the plain groups."""
    found = [node for node in nodes if node.part.repeats]
    return found or [group for node in nodes for group in _repeated(node.children)]


def _as_field(place: Place) -> Field:
    """Describe a column as a field. Times that count from a reference are SAC's alone."""
    if place.field:
        return place.field._replace(relative=False)
    part = place.node.part
    return Field(part.name, 0, 0, part.type or "", TYPES[part.type].size if part.type in TYPES else 1, unit=part.unit)


class FileColumns:
    """The columns of one of a format's kinds of file.

    The records are the items of the last part that repeats and has no `when`, or else of the last that repeats.
    The values of a later group, the `appendix`, can be listed in place of theirs.
    A value has its bare name unless an earlier value took that, and is then called `part.field`.
    """

    def __init__(self, name: str, resolved: ResolvedFile) -> None:
        self.name, self.resolved = name, resolved
        groups = _repeated(resolved.nodes)
        self.records = ([group for group in groups if group.when == ALWAYS] or groups)[-1] if groups else None
        self.appendix = groups[-1] if groups and groups[-1] is not self.records else None
        self.places: dict[str, Place] = {}
        self.appended: dict[str, Place] = {}
        self._name(_places(resolved.nodes, False), self.places)
        self._name(_places(self.records.children if self.records else (), True), self.places)
        self._name(_places(self.appendix.children if self.appendix else (), True), self.appended)

    def _name(self, places: Iterable[Place], named: dict[str, Place]) -> None:
        for place in places:
            names = [place.steps[-1], ".".join(place.steps[-2:]), ".".join(place.steps)]
            free = [name for name in names if name not in self.places and name not in (*self.appended, "path", RECORD)]
            if free or named is self.places:
                named[free[0] if free else names[-1]] = place


class RecordColumns:
    """The columns of all of a format's kinds of file. Where two kinds share a name, the first gives its type."""

    def __init__(self, layout: Layout) -> None:
        schema = layout.schema
        if not schema.files:
            raise TableError(f"{schema.source}: the format file has no 'files', so it does not say what a file holds")
        self.layout = layout
        self.files = {file.name: FileColumns(file.name, resolve_whole(layout, file)) for file in schema.files}
        self.places: dict[str, Place] = {}
        for file in reversed(self.files.values()):
            self.places |= file.places
        self.fields = {RECORD: Field(RECORD, 0, 0, "i64", 8)} if any(f.records for f in self.files.values()) else {}
        self.fields |= {name: _as_field(place) for name, place in self.places.items()}
        self.all_columns = tuple(self.fields)
        for file in self.files.values():
            self.fields |= {name: _as_field(place) for name, place in file.appended.items() if name not in self.fields}
        self.encoders = {name: make_encoder(field, schema) for name, field in self.fields.items()}
        self.decoders = {name: make_decoder(field, schema) for name, field in self.fields.items()}
        named = [*(each for file in self.files.values() for each in file.appended.items()), *self.places.items()]
        self._spellings: dict[str, str] = {
            each: name for name, place in reversed(named) for each in self._paths_to(place)
        }
        self._spellings |= {".".join(place.steps[-2:]): name for name, place in named}
        self._spellings |= {name: name for name in ("path", *self.fields)}

    def _paths_to(self, place: Place) -> Iterator[str]:
        """Each end of a value's path that has two steps or more. The group's own name may stand for `record`."""
        groups = [file.records.name for file in self.files.values() if file.records and place.in_record]
        for steps in (place.steps, *((group, *place.steps[1:]) for group in groups)):
            yield from (".".join(steps[start:]) for start in range(len(steps) - 1))

    def resolve(self, given: str) -> str:
        if (name := self._spellings.get(given.strip().lower())) is None:
            raise UnknownFieldError(f"there is no field {given.strip()!r:.60}{did_you_mean(given, self._spellings)}")
        return name

    def are_of_records(self, names: Iterable[str]) -> bool:
        """Whether a table with these columns has a row for each record, and not for each file."""
        places = (file.places.get(name) or file.appended.get(name) for name in names for file in self.files.values())
        return RECORD in names or any(place and place.in_record for place in places)

    def usual_columns(self, of_records: bool) -> tuple[str, ...]:
        """The values outside the records; or those in the records, if they are asked for or there are no others."""
        outside = tuple(name for name, place in self.places.items() if not place.in_record)
        return outside if outside and not of_records else tuple(name for name in self.places if name not in outside)

    def __reduce__(self) -> tuple[object, ...]:
        return record_columns, (self.layout,)


@functools.lru_cache(maxsize=16)
def record_columns(layout: Layout) -> RecordColumns:
    return RecordColumns(layout)
