"""`Layout.open`: the parts of a file of any size, read when they are asked for and edited in place.

Opening parses the file with its arrays skipped, which locates every part. The views here then read and write single
parts at those places.
"""

import bisect
import io
import itertools
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, Self, overload

import numpy as np

from sacschema.errors import FieldError, FormatError, ProtectedFileError, UnknownFieldError, did_you_mean, file_error
from sacschema.files.interrupts import uninterrupted
from sacschema.files.locking import locked
from sacschema.files.streams import PATH_TYPES, Input, Source, name_of, write_all
from sacschema.layout.field_types import TYPES, FieldType, as_numbers
from sacschema.layout.model import Field
from sacschema.layout.resolved import Node, ResolvedFile
from sacschema.layout.structs import arrays
from sacschema.layout.structs.errors import PART_ERRORS, plain_message, with_path
from sacschema.layout.structs.files import read_file
from sacschema.layout.structs.groups import Group, Member, MemberList, Nested, Placed, Wrapper
from sacschema.layout.structs.parsed import Words
from sacschema.layout.structs.reading import Reading, SkippedArray
from sacschema.layout.structs.runs import Run
from sacschema.layout.table_codec import TableCodec
from sacschema.support.hints import Array

Route = tuple[str | int, ...]
"""The names and the numbers of items that lead from the file to a part."""


class _Storage:
    """The open file, and the places of its parts."""

    def __init__(self, file: ResolvedFile, source: Source, mode: str, byteorder: str, force: bool) -> None:
        if mode not in ("r", "r+"):
            raise FieldError(f'mode must be "r" or "r+", not {mode!r}')
        if mode == "r+" and not isinstance(source, PATH_TYPES):
            raise FieldError(f"editing in place needs a path, not {type(source).__name__}")
        self.file, self.name, self.is_writable, self.force = file, name_of(source), mode == "r+", force
        self.members, self._byteorder = MemberList(file.nodes, file.schema, file.schema.probe, places=True), byteorder
        self.sizing = set(file.variables)
        """The keys of the values on which a size or a place depends, or which repeat one."""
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
            self.closing = stack.pop_all()

    def locate(self, may_sample: bool) -> None:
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

    @contextmanager
    def reporting(self, action: str) -> Iterator[None]:
        """Put the file's name on errors."""
        try:
            yield
        except PART_ERRORS as error:
            if isinstance(error, FieldError) and action == "write":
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
        if getattr(self.stream, "closed", False):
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
            place = bisect.bisect_right(starts, step) - 1
            run, number = found[place], step - starts[place]
            if run.is_sampled and member.runs.differing(run, self.stream, number, 1).any():
                self.locate(may_sample=False)
                return self.find(route)
            found, shift = run.model, run.start + number * run.size - run.origin
        return found, member, shift

    def value(self, route: Route) -> Any:
        found, member, shift = self.find(route)
        if found is None:
            return None
        if isinstance(member, Group):
            return LazyItems(self, route)
        if isinstance(member, Nested):
            return LazyParts(self, route)
        if isinstance(found.value, Words):
            return LazyTable(self, route)
        with self.reporting("read"):
            if not member.node.items:  # Text or bytes.
                skipped = found.value
                return (
                    skipped.read(self.stream, 0, skipped.nbytes).tobytes()
                    if isinstance(skipped, SkippedArray)
                    else skipped
                )
            values = self.rows(route, 0, None)
        if self.is_writable:
            values.flags.writeable = False  # A change within the array would not reach the file.
        return values if member.node.shape else values.item()

    def array(self, route: Route) -> SkippedArray:
        """Where a number or an array lies."""
        found, member, shift = self.find(route)
        if not isinstance(found, Placed) or isinstance(found.value, Words) or not member.node.items:
            raise FieldError(f"{route[-1]} is not an array of this file")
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
        probe = self.file.schema.probe
        if is_derived or key in self.sizing or (probe and field == probe.field):
            raise FieldError(
                f"{key.rpartition('.')[2]} belongs to the file's layout, and an edit in place cannot change a size; parse the file, change it and build it"
            )

    def _write(self, patches: list[tuple[int, bytes, bytes]]) -> None:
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


class _View(Mapping[str, Any]):
    """Gives its entries by key and by attribute, and takes new values either way. An entry hides a method's name."""

    _storage: _Storage
    _route: Route
    _names: Sequence[str] = ()

    def __init__(self, storage: _Storage, route: Route, names: Sequence[str]) -> None:
        vars(self).update(_storage=storage, _route=route, _names=names)

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("_") or (name not in self._names and hasattr(type(self), name)):
            return super().__getattribute__(name)
        return self[name]

    def __setattr__(self, name: str, value: object) -> None:
        self[name] = value

    def __setitem__(self, name: str, value: object) -> None:
        raise NotImplementedError

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._names]


class LazyTable(_View):
    """The fields of one table in an open file."""

    def __init__(self, storage: _Storage, route: Route) -> None:
        super().__init__(storage, route, list(storage.find(route)[1].codec.fields))

    def __getitem__(self, name: str) -> Any:
        words = self._storage.words(self._route)
        value = words[words.codec.resolve(name)]
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        return value

    def __setitem__(self, name: str, value: object) -> None:
        self._storage.set_fields(self._route, {name: value})

    def update(self, values: Any = (), /, **more: object) -> None:
        """Set several fields: all of them or, on an error, none."""
        self._storage.set_fields(self._route, dict(values, **more))

    def __repr__(self) -> str:
        return repr(self._storage.words(self._route))


class LazyParts(_View):
    """The parts of an open file, or of one item of a group in it."""

    def __init__(self, storage: _Storage, route: Route) -> None:
        member = storage.find(route)[1]
        super().__init__(storage, route, [node.name for node in (member.node.children if route else member.nodes)])

    def _to(self, name: str) -> Route:
        if name not in self._names:
            raise UnknownFieldError(f"there is no part {name!r:.60}{did_you_mean(name, self._names)}")
        return *self._route, name

    def __getitem__(self, name: str) -> Any:
        return self._storage.value(self._to(name))

    def __setitem__(self, name: str, value: object) -> None:
        self._storage.set_array(self._to(name), value)

    def shape_of(self, name: str) -> tuple[int, ...]:
        """The shape of an array, which is not read."""
        return self._storage.array(self._to(name)).shape

    def slice_of(self, name: str, start: int, stop: int | None) -> Array:
        """Only the rows `start:stop` of an array."""
        with self._storage.reporting("read"):
            return self._storage.rows(self._to(name), start, stop)

    def __repr__(self) -> str:
        return f"<{', '.join(self._names)} of {self._storage.name!r}>"


class LazyItems(Sequence[LazyParts]):
    """The items of a repeated group in an open file."""

    def __init__(self, storage: _Storage, route: Route) -> None:
        self._storage, self._route = storage, route

    def __len__(self) -> int:
        return self._storage.first_items(self._storage.find(self._route)[0])[-1]

    @overload
    def __getitem__(self, number: int) -> LazyParts: ...
    @overload
    def __getitem__(self, number: slice) -> list[LazyParts]: ...
    def __getitem__(self, number: int | slice) -> LazyParts | list[LazyParts]:
        try:
            chosen = range(len(self))[number]
        except IndexError:
            raise IndexError(f"there is no item {number}: {self._route[-1]} has {len(self)}") from None
        if isinstance(chosen, range):
            return [LazyParts(self._storage, (*self._route, each)) for each in chosen]
        return LazyParts(self._storage, (*self._route, chosen))

    def column(self, name: str, start: int = 0, stop: int | None = None) -> Array:
        """One field or number of each item, or of the items `start:stop`, as an array. Only those bytes are read.

        Text comes as an array of objects. The array is masked where a value is undefined or an item lacks the part.
        """
        storage, (runs, group, _) = self._storage, self._storage.find(self._route)
        path, field, kind = _column_named(group.node, name)
        wanted, starts = range(len(self))[start:stop], storage.first_items(runs)
        is_text = kind is None or not kind.is_number
        values = np.zeros(len(wanted), object if is_text or kind is None else kind.value_dtype)
        lacking = np.zeros(len(wanted), bool)
        for place in range(
            max(bisect.bisect_right(starts, wanted.start) - 1, 0), bisect.bisect_left(starts, wanted.stop)
        ):
            run, first = runs[place], max(wanted.start, starts[place])
            found, skipped, count = run.model, first - starts[place], min(wanted.stop, starts[place + 1]) - first
            for step in path:
                found = None if found is None else found[step]
            span = slice(first - wanted.start, first - wanted.start + count)
            if found is None or kind is None:
                values[span], lacking[span] = (found and found.value) if is_text else 0, found is None
                continue
            with storage.reporting("read"):
                if run.is_sampled and group.runs.differing(run, storage.stream, skipped, count).any():
                    storage.locate(may_sample=False)
                    return self.column(name, start, stop)
                offset = found.offset - run.origin + run.start + skipped * run.size + (field.offset if field else 0)
                rows = arrays.read_strided(storage.stream, offset, run.size or kind.size, count, kind.size)
            if field and is_text:
                values[span] = [found.member.codec.decoders[field.name](row.tobytes()) for row in rows]
            else:
                stored = np.frombuffer(rows.data, kind.stored_dtype(found.byteorder), count)
                values[span] = kind.to_values(arrays.in_native_order(stored))
        if field and field.undefined is not None and not is_text:
            lacking |= values == field.undefined
        if field and field.type == "logical":
            values = values != 0
        if lacking.any() and not is_text:
            return np.ma.array(
                values, mask=np.broadcast_to(lacking.reshape(-1, *[1] * (values.ndim - 1)), values.shape)
            )
        return values

    def __repr__(self) -> str:
        return f"<{len(self)} {self._route[-1]} of {self._storage.name!r}>"


def single_values(
    nodes: Sequence[Node], path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Node, Field | None]]:
    """The path, the node and the field of each value that these parts hold once: fields, single numbers and text."""
    for node in nodes:
        if node.children and not node.part.repeats:
            yield from single_values(node.children, (*path, node.name))
        elif isinstance(codec := node.only_item, TableCodec) and not node.shape:
            yield from (((*path, node.name), node, field) for field in codec.table.fields)
        elif node.part.is_single and node.part.type not in ("bytes", "padding"):
            yield (*path, node.name), node, None


def _column_named(group: Node, name: str) -> tuple[tuple[str, ...], Field | None, FieldType | None]:
    """A value is named by any end of its path, such as "ns" or "header.ns". The first of that name counts."""
    names = []
    for path, node, field in single_values(group.children):
        names.append(field.name if field else node.name)
        if f".{'.'.join((*path, field.name) if field else path)}".endswith(f".{name.lower()}"):
            return path, field, field.kind if field else TYPES.get(node.part.type or "")
    raise UnknownFieldError(f"{group.name} have no field {name!r:.60}{did_you_mean(name, names)}")


class LazyFile(LazyParts):
    """An open file of a table. It has the parts that parsing would give, and reads each when it is asked for."""

    def __init__(self, file: ResolvedFile, source: Source, mode: str, byteorder: str, force: bool) -> None:
        super().__init__(_Storage(file, source, mode, byteorder, force), ())

    @property
    def byteorder(self) -> str:
        return self._storage.byteorder

    def close(self) -> None:
        self._storage.closing.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._storage.closing.close()
