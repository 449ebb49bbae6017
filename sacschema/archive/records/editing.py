"""Sets fields of a file's own header and of its records, in place."""

import itertools
from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import NamedTuple

from sacschema.archive.records.choosing import Choice, is_left_out
from sacschema.archive.table.record_columns import RECORD, Place, RecordColumns
from sacschema.archive.table.record_table import OpenFile, plain_value
from sacschema.errors import FieldError, SacError
from sacschema.layout.lazy.storage import Patch, Route
from sacschema.layout.lazy.stretches import Alike, Stretch, route_text
from sacschema.layout.table_codec import TableCodec
from sacschema.layout.values import check_range
from sacschema.sac.editing import Change
from sacschema.sac.field_text import parse_value
from sacschema.support.hints import Array

_RECORDS_AT_ONCE = 256  # So many records are changed between two reports, and an interruption waits for them.


def _by_column(columns: RecordColumns, given: Iterable[tuple[str, object]]) -> dict[str, object]:
    values: dict[str, object] = {}
    for spelling, value in given:
        name = columns.resolve(spelling)
        if name in values or name in ("path", RECORD):
            raise FieldError(f"{name} {'is given twice' if name in values else 'is not a header field'}")
        if name not in columns.places:
            raise FieldError(f"{name} is neither in the file's own headers nor in its records; use Layout.open")
        values[name] = value
    return values


def parse_record_assignments(words: Iterable[str], columns: RecordColumns) -> dict[str, object]:
    """Read words such as `offset=77` into values by column."""
    texts = _by_column(columns, (word.partition("=")[::2] for word in words))
    return {name: parse_value(name, columns.fields[name], str(text)) for name, text in texts.items()}


def checked_values(columns: RecordColumns, fields: Mapping[str, object]) -> dict[str, object]:
    """Return the values by column, and raise FieldError for one that would be wrong in any file."""
    values = _by_column(columns, fields.items())
    for name, value in values.items():
        if not columns.places[name].node.items:
            raise FieldError(f"{name} is text of no fixed size, and an edit in place cannot change a size")
        columns.encoders[name](value)
        check_range(columns.fields[name], value)
    return values


class _Assignment(NamedTuple):
    """The values for one part, by field. A part that is a single number has its value under its own name."""

    place: Place
    values: dict[str, object]


class _Editor:
    def __init__(self, file: OpenFile, values: Mapping[str, object], numbers: Array | None) -> None:
        self._file, self._numbers = file, numbers
        self._assignments: dict[str, _Assignment] = {}
        for name, value in values.items():
            if (place := file.own.places.get(name)) is None:
                raise SacError(f"{file.name}: a {file.own.name} file has no field {name}")
            self._assignments.setdefault(place.node.key, _Assignment(place, {})).values[place.steps[-1]] = value

    def _all_items(self) -> Iterator[tuple[Alike, list[tuple[Stretch, _Assignment]]]]:
        """Yield the file and then the chosen records, with those of their parts that get values."""
        for in_record in (False, True):
            own = [each for each in self._assignments.values() if each.place.in_record == in_record]
            records = self._file.records.taking(self._numbers) if own and self._file.records else ()
            for items in records if in_record else [self._file.parts]:
                parts = [(items.part_at(each.place.path), each) for each in own]
                yield items, [(part, each) for part, each in parts if isinstance(part, Stretch)]

    def _patches(self, part: Stretch, row: int, assignment: _Assignment) -> tuple[Route, list[Patch]]:
        route, storage = (*part.owner.route_of(row), part.node.name), self._file.storage
        if assignment.place.field:
            return route, storage.field_patches(route, assignment.values)
        return route, [storage.array_patch(route, assignment.values[part.node.name])]

    def _may_vary(self, part: Stretch, assignment: _Assignment) -> bool:
        """Whether items of one form can differ in whether they take these values."""
        variables, key = self._file.own.resolved.variables, part.node.key
        if not isinstance(codec := part.item, TableCodec):
            return key in variables
        names = assignment.values
        return bool(codec.computed) or any(
            codec.fields[name].encodings or f"{key}.{name}" in variables for name in names
        )

    def rehearse(self) -> None:
        """Raise for any value that one of the records would refuse, or that none of them has a place for."""
        unused = dict(self._assignments)
        for items, parts in self._all_items():
            for part, assignment in parts:
                unused.pop(part.node.key, None)
                for row in range(items.length if self._may_vary(part, assignment) else 1):
                    self._patches(part, row, assignment)
        for place, values in unused.values():
            which = "no chosen record has" if place.in_record else "the file does not have"
            raise SacError(f"{self._file.name}: {min(values)} stands in {'.'.join(place.path)}, which {which}")

    def apply(self, dry_run: bool) -> Iterator[list[Change]]:
        """Change the file's own parts and then one record after the other, and yield the changes of each."""
        for items, parts in self._all_items():
            for row in range(items.length):
                planned = [(part, *self._patches(part, row, assignment)) for part, assignment in parts]
                changes = [change for part, route, patches in planned for change in _changes(part, route, patches)]
                self._file.storage.write([patch for _, _, patches in planned for patch in patches], dry_run)
                yield changes


def _changes(part: Stretch, route: Route, patches: list[Patch]) -> list[Change]:
    """The changes that the patches of a part make. Its mirror counts only if the part itself stays as it is."""
    item, (_, old, new) = part.item, patches[0]
    assert item is not None
    if part.byteorder == "big":
        old, new = item.swap(old), item.swap(new)
    if not isinstance(item, TableCodec):
        values = (item.to_value(item.unpacker(0)(raw)) for raw in (old, new))
        return [Change(route_text(route), *values)] * (old != new)
    names = item.differing(old, new)
    if not names and any(before != after for _, before, after in patches):
        return [Change(route_text(route), "its mirror differed", "its mirror agrees")]
    return [
        Change(route_text((*route, name)), plain_value(item.readers[name](old)), plain_value(item.readers[name](new)))
        for name in names
    ]


def edit_records(
    path: str, values: Mapping[str, object], choice: Choice, force: bool, dry_run: bool
) -> Generator[list[Change], None, None]:
    """Yield the changes, a few hundred records at a time. Nothing is written unless every record takes its values."""
    with OpenFile(path, choice.columns, "r" if dry_run else "r+", force) as file:
        if is_left_out(numbers := choice.numbers(file)):
            yield []
            return
        editor = _Editor(file, values, numbers)
        editor.rehearse()
        records = editor.apply(dry_run)
        while True:
            changes, done = list[Change](), 0
            try:
                for done, own in enumerate(itertools.islice(records, _RECORDS_AT_ONCE), 1):  # noqa: B007
                    changes += own
            except SacError:  # A write has failed, and the records before it have changed.
                yield changes
                raise
            yield changes
            if done < _RECORDS_AT_ONCE:
                return
