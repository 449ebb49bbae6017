"""An open file whose parts are read and written one at a time.

Opening parses the file with its arrays skipped, which locates every part. A long run of like items is only sampled
then, so each item is checked when it is used, and the parts are located again without sampling if it differs.
"""

import bisect
import io
import itertools
import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from sacschema.errors import FieldError, FormatError, ProtectedFileError, file_error
from sacschema.files.interrupts import uninterrupted
from sacschema.files.locking import locked
from sacschema.files.streams import PATH_TYPES, Input, Source, name_of, write_all
from sacschema.layout.field_types import as_numbers
from sacschema.layout.model import Field
from sacschema.layout.resolved import Node, ResolvedFile
from sacschema.layout.structs import arrays
from sacschema.layout.structs.errors import PART_ERRORS, plain_message, with_path
from sacschema.layout.structs.files import read_file
from sacschema.layout.structs.groups import Group, MemberList, Placed
from sacschema.layout.structs.members import Member
from sacschema.layout.structs.parsed import Words
from sacschema.layout.structs.reading import Reading, SkippedArray
from sacschema.layout.structs.regions import Wrapper
from sacschema.layout.structs.runs import Run
from sacschema.layout.table_codec import TableCodec
from sacschema.support.hints import Array

Route = tuple[str | int, ...]
"""The names and the numbers of items that lead from the file to a part."""


class MissingItemError(FieldError, IndexError):
    """A group has no item of this number."""


class Storage:
    """The open file, and the places of its parts."""

    def __init__(self, file: ResolvedFile, source: Source, mode: str, byteorder: str, force: bool) -> None:
        if mode not in ("r", "r+"):
            raise FieldError(f'mode must be "r" or "r+", not {mode!r}')
        if mode == "r+" and not isinstance(source, PATH_TYPES):
            raise FieldError(f"editing in place needs a path, not {type(source).__name__}")
        self.file, self.name, self.is_writable, self.force = file, name_of(source), mode == "r+", force
        self.members, self._byteorder = MemberList(file.nodes, file.schema, file.schema.probe, places=True), byteorder
        self._is_closed = False
        with ExitStack() as stack:
            if self.is_writable:
                stack.enter_context(locked(self.name))
            opened = stack.enter_context(Input(source, head_size=512))
            self.size, self.stream = opened.buffer(sys.maxsize), opened.stream
            if self.is_writable:
                if not opened.is_plain:
                    raise FieldError(f"{self.name}: only a plain file can be edited in place; unpack or copy it first")
                with self.reporting("write"):
                    self.stream = stack.enter_context(io.FileIO(self.name, "r+"))
            self._start = self.stream.tell()
            self.locate(may_sample=True)
            self._closing = stack.pop_all()

    def close(self) -> None:
        self._is_closed = True
        self._closing.close()

    def locate(self, may_sample: bool) -> None:
        """Find where every part lies."""
        reading = Reading(self.stream, self._byteorder, True, dict(self.file.initial))
        reading.file.may_sample = may_sample
        with self.reporting("read"):
            self.stream.seek(self._start)
            self.parts, self.byteorder = read_file(self.file, self.members, reading), reading.order
            if left := self._start + self.size - self.stream.tell():
                raise FormatError(
                    f"{self.name}: not a {self.file.schema.title} file: {left} bytes are left after the last part"
                )
        self._starts: dict[int, list[int]] = {}
        self._confirmed: tuple[int, int] | None = None
        """The item that was last checked against its sampled run, by the run's start and its number there."""

    def bytes_of(self, group: Group, run: Run, items: range, wanted: range) -> Array | None:
        """The `wanted` bytes of some items of a run. None if one proves the run wrong, which is then located again."""
        with self.reporting("read"):
            if group.runs is None:  # Each item is a run by itself.
                return arrays.read_strided(self.stream, run.start + wanted.start, len(wanted), len(items), len(wanted))
            rows = group.runs.bytes_of(run, self.stream, items, wanted)
        if rows is None:
            self.locate(may_sample=False)
        return rows

    @contextmanager
    def reporting(self, action: str) -> Iterator[None]:
        """Put the file's name on errors."""
        try:
            yield
        except PART_ERRORS as error:
            if isinstance(error, MissingItemError):
                raise
            if action == "write" and not isinstance(error, FieldError):
                raise FieldError(f"{self.name}: {error}") from None
            if action == "write":
                raise type(error)(f"{self.name}: {error}") from None
            cause = plain_message(with_path(error, ""))
            raise FormatError(f"{self.name}: not a {self.file.schema.title} file: {cause}") from None
        except OSError as error:
            raise file_error(error, self.name, action) from None

    def first_items(self, runs: list[Run]) -> list[int]:
        """The number of the first item of each run, and then the number of all items."""
        if id(runs) not in self._starts:
            self._starts[id(runs)] = [0, *itertools.accumulate(run.length for run in runs)]
        return self._starts[id(runs)]

    def find(self, route: Route) -> tuple[Any, Any, int]:
        """What was located at `route`, its member, and how many bytes further on the part lies."""
        if self._is_closed:
            raise FieldError(f"{self.name}: the file is closed")
        found: Any = self.parts
        member: Any = self.members
        shift = 0
        for step in route:
            if isinstance(step, str):
                members = member if isinstance(member, MemberList) else member.members
                found, member = found[step], _unwrapped(next(each for each in members.members if each.name == step))
                continue
            starts = self.first_items(found)
            if step >= starts[-1]:
                raise MissingItemError(f"{self.name}: there is no item {step}: {member.name} has {starts[-1]}")
            place = bisect.bisect_right(starts, step) - 1
            run, number = found[place], step - starts[place]
            if run.is_sampled and self._confirmed != (run.start, number):
                if self.bytes_of(member, run, range(number, number + 1), range(0)) is None:
                    return self.find(route)
                self._confirmed = run.start, number
            found, shift = run.model, run.start + number * run.size - run.origin
        return found, member, shift

    def value(self, route: Route) -> Any:
        """The text, bytes, number or array at `route`."""
        found, member, _ = self.find(route)
        with self.reporting("read"):
            if not member.node.items:
                held = found.value
                return held.read(self.stream, 0, held.nbytes).tobytes() if isinstance(held, SkippedArray) else held
            values = self.rows(route, 0, None)
        if self.is_writable:
            values.flags.writeable = False  # A change within the array would not reach the file.
        return values if member.node.shape else values.item()

    def array(self, route: Route) -> SkippedArray:
        """Where a number or an array lies."""
        found, member, shift = self.find(route)
        if not isinstance(found, Placed) or isinstance(found.value, Words) or not member.node.items:
            raise FieldError(f"{route[-1]} is not a number or an array that this file has")
        if isinstance(found.value, SkippedArray):
            return found.value._replace(offset=found.offset + shift)
        return SkippedArray(found.offset + shift, np.shape(found.value), member.node.only_item, found.byteorder)

    def rows(self, route: Route, start: int, stop: int | None) -> Array:
        array = self.array(route)
        if not array.shape:
            return array.item.to_values(self._stored(array)).reshape(())  # type: ignore[union-attr]
        chosen, row = range(array.shape[0])[start:stop], math.prod(array.shape[1:])
        return array.read(self.stream, chosen.start * row, len(chosen) * row).reshape(len(chosen), *array.shape[1:])

    def _stored(self, array: SkippedArray) -> Array:
        self.stream.seek(array.offset)
        return arrays.read_array(self.stream, array.item.stored_dtype(array.byteorder), array.shape or (1,))

    def words(self, route: Route) -> Words:
        found, member, shift = self.find(route)
        with self.reporting("read"):
            self.stream.seek(found.offset + shift)
            raw = arrays.read_exactly(self.stream, member.codec.size)
        return Words(member.codec, member.codec.swap(raw) if found.byteorder == "big" else raw, found.byteorder)

    def set_fields(self, route: Route, values: Mapping[str, object]) -> None:
        """Set fields of one table, and of its mirror. Everything is validated before anything is written."""
        node: Node = self.find(route)[1].node
        routes, patches = [route], []
        if node.twin and self.find(twin := (*route[:-1], node.twin.name))[0] is not None:
            routes.append(twin)
        with self.reporting("write"):
            names = {self.words(route).codec.resolve(name): value for name, value in values.items()}
            for each in routes:
                (found, member, shift), words = self.find(each), self.words(each)
                old, codec = words.raw, words.codec
                words.update({name: value for name, value in names.items() if name in codec.fields})
                member.provide(words, {})  # This checks the marks.
                for name in codec.differing(old, new := words.raw):
                    self._refuse_sizing(f"{member.node.key}.{name}", codec.fields[name])
                if found.byteorder == "big":
                    old, new = codec.swap(old), codec.swap(new)
                patches.append((found.offset + shift, old, new))
            # A mirror comes later and wins, so it goes first: an edit that is killed then reads as the new value.
            self._write(sorted(patches, reverse=True))

    def set_array(self, route: Route, values: object) -> None:
        with self.reporting("write"):
            array, node = self.array(route), self.find(route)[1].node
            item = array.item
            given = arrays.as_rows(values, item) if isinstance(item, TableCodec) else as_numbers(values, True)
            if given.shape not in (array.shape, (math.prod(array.shape),)):
                raise FieldError(
                    f"{node.name} has the shape {array.shape}, and {given.shape} would change the file's size"
                )
            stored, dtype = self._stored(array), item.stored_dtype(array.byteorder)
            new = item.to_stored_array(given.reshape(stored.shape), stored).astype(dtype).tobytes()
            if (old := stored.astype(dtype).tobytes()) != new:
                self._refuse_sizing(node.key, None, bool(node.equals))
            self._write([(array.offset, old, new)])

    def _refuse_sizing(self, key: str, field: Field | None, is_derived: bool = False) -> None:
        """Refuse to change a value that decides or repeats a size, a place, a type or the byte order."""
        probe = self.file.schema.probe
        if is_derived or key in self.file.variables or (probe and field == probe.field):
            raise FieldError(
                f"{key.rpartition('.')[2]} belongs to the file's layout, and an edit in place cannot change a size; "
                "parse the file, change it and build it"
            )

    def _write(self, patches: list[tuple[int, bytes, bytes]]) -> None:
        """Each patch is an offset, the old bytes there and the new. Only the stretch that differs is written."""
        if not self.is_writable:
            raise FieldError('it is open for reading; open it with mode="r+"')
        if all(old == new for _, old, new in patches):
            return
        permit = {each.name: each.value for each in self.file.schema.constants}.get("write_permit")
        if permit and not self.force and self.words((self.file.nodes[0].name,))[permit] is False:
            raise ProtectedFileError(
                f"{self.name}: {permit} is false, which forbids changing the file; force overrides it"
            )
        with uninterrupted():
            for offset, old, new in patches:
                if len(changed := np.flatnonzero(np.frombuffer(old, np.uint8) != np.frombuffer(new, np.uint8))):
                    self.stream.seek(offset + changed[0])
                    write_all(self.stream, new[changed[0] : changed[-1] + 1])


def _unwrapped(member: Member) -> Member:
    return _unwrapped(member.inner) if isinstance(member, Wrapper) else member
