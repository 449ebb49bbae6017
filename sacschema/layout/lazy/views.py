"""What `Layout.open` gives: views of a file, its groups and its tables, which hold no values themselves."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self, overload

import numpy as np

from sacschema.errors import UnknownFieldError, did_you_mean
from sacschema.files.streams import Source
from sacschema.layout.lazy.columns import read_column
from sacschema.layout.lazy.storage import MissingItemError, Route, Storage
from sacschema.layout.resolved import ResolvedFile
from sacschema.layout.structs.groups import Group, Nested
from sacschema.layout.structs.parsed import Words
from sacschema.support.hints import Array


class _View(Mapping[str, Any]):
    """Gives its entries by key and by attribute, and takes new values either way. An entry hides a method's name."""

    _storage: Storage
    _route: Route
    _names: Sequence[str] = ()

    def __init__(self, storage: Storage, route: Route, names: Sequence[str]) -> None:
        vars(self).update(_storage=storage, _route=route, _names=names)

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("_") or (name not in self._names and hasattr(type(self), name)):
            return super().__getattribute__(name)
        return self[name]

    def __setattr__(self, name: str, value: object) -> None:
        self[name] = value

    def __setitem__(self, name: str, value: object) -> None:
        raise NotImplementedError

    def get(self, name: str, default: object = None) -> Any:
        return self[name] if name in self._names else default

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

    def __init__(self, storage: Storage, route: Route) -> None:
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

    def __init__(self, storage: Storage, route: Route) -> None:
        member = storage.find(route)[1]
        super().__init__(storage, route, [node.name for node in (member.node.children if route else member.nodes)])

    def _to(self, name: str) -> Route:
        if name not in self._names:
            raise UnknownFieldError(f"there is no part {name!r:.60}{did_you_mean(name, self._names)}")
        return *self._route, name

    def __getitem__(self, name: str) -> Any:
        route = self._to(name)
        found, member, _ = self._storage.find(route)
        if found is None:
            return None
        if isinstance(member, Group | Nested):
            return (LazyItems if isinstance(member, Group) else LazyParts)(self._storage, route)
        return LazyTable(self._storage, route) if isinstance(found.value, Words) else self._storage.value(route)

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

    def __init__(self, storage: Storage, route: Route) -> None:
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
            problem = f"there is no item {number}: {self._route[-1]} has {len(self)}"
            raise MissingItemError(f"{self._storage.name}: {problem}") from None
        if isinstance(chosen, range):
            return [LazyParts(self._storage, (*self._route, each)) for each in chosen]
        return LazyParts(self._storage, (*self._route, chosen))

    def column(self, name: str, start: int = 0, stop: int | None = None) -> Array:
        """One field or number of each item, or of the items `start:stop`, as an array. Only those bytes are read.

        Text comes as an array of objects. The array is masked where a value is undefined or an item lacks the part.
        """
        return read_column(self._storage, self._route, name, start, stop)

    def __repr__(self) -> str:
        return f"<{len(self)} {self._route[-1]} of {self._storage.name!r}>"


class LazyFile(LazyParts):
    """An open file of a table. It has the parts that parsing would give, and reads each when it is asked for."""

    def __init__(self, file: ResolvedFile, source: Source, mode: str, byteorder: str, force: bool) -> None:
        super().__init__(Storage(file, source, mode, byteorder, force), ())

    @property
    def byteorder(self) -> str:
        return self._storage.byteorder

    def close(self) -> None:
        self._storage.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._storage.close()
