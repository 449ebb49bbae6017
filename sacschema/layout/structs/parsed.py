"""What the Structs parse to. Both classes give their entries by key and by attribute, and take new ones either way."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import construct
import numpy as np

from sacschema.errors import FieldError
from sacschema.layout.table_codec import TableCodec
from sacschema.layout.values import same_value

_assignments = itertools.count(1)


class Given(NamedTuple):
    value: Any
    turn: int
    """Later assignments have higher numbers. 0 marks a value from a dict, which may be a mere copy."""


class Words(Mapping[str, Any]):
    """A parsed table. It keeps its bytes, decodes a field on request, and encodes new values when it is built."""

    _codec: TableCodec
    _raw: bytes
    _byteorder: str | None
    _given: Mapping[str, Given] = MappingProxyType({})
    _originals: Mapping[str, Any] = MappingProxyType({})
    """The stored form of arrays beside this table that cannot be made again from their values."""

    def __init__(self, codec: TableCodec, raw: bytes, byteorder: str | None = None) -> None:
        state = self.__dict__
        state["_codec"], state["_raw"], state["_byteorder"] = codec, raw, byteorder

    @property
    def raw(self) -> bytes:
        """The table's bytes, little-endian."""
        return table_bytes(self)

    @property
    def codec(self) -> TableCodec:
        return self._codec

    def __getitem__(self, name: str) -> Any:
        return self._given[name].value if name in self._given else self._codec.readers[name](self._raw)

    def __setitem__(self, name: str, value: Any) -> None:
        give(self, self._codec.resolve(name), Given(value, next(_assignments)))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self[self._codec.resolve(name)]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def update(self, values: Any = (), /, **more: Any) -> None:
        for name, value in dict(values, **more).items():
            self[name] = value

    def __copy__(self) -> "Words":
        made = object.__new__(type(self))
        made.__dict__.update(self.__dict__)
        return made

    copy = __copy__

    def __iter__(self) -> Iterator[str]:
        return iter(self._codec.fields)

    def __len__(self) -> int:
        return len(self._codec.fields)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        names = {name for name in other if not name.startswith("_")}
        return names == set(self) and all(same_value(self[name], other[name]) for name in self)

    def __repr__(self) -> str:
        return repr(construct.Container([(name, self[name]) for name in self]))

    def __str__(self) -> str:
        shown = {name: getattr(self[name], "name", None) or repr(self[name]) for name in self}
        return "Container: " + "".join(f"\n    {name} = {text}" for name, text in shown.items())


def give(words: Words, name: str, given: Given) -> None:
    words.__dict__["_given"] = {**words._given, name: given}  # A new dict, as copies share the old one.


def given_values(words: Words) -> Mapping[str, Given]:
    return words._given


def byteorder_of(words: Words) -> str | None:
    return words._byteorder


def table_bytes(words: Words) -> bytes:
    """Little-endian. A field that is given the value which it has keeps its bytes."""
    raw, codec = words._raw, words._codec
    if not words._given:
        return raw
    for name, (value, _) in words._given.items():
        current = codec.readers[name](raw)
        if not (type(value) is type(current) and same_value(value, current) and repr(value) == repr(current)):
            raw = codec.with_value(raw, name, value)
    return raw


def stored_number(words: Words, name: str) -> int:
    codec = words._codec
    return int(codec.encoders[name](words[name]) if name in words._given else codec.stored(words._raw, name))


def keep_original(words: Words, part: str, stored: Any) -> None:
    words.__dict__["_originals"] = {**words._originals, part: stored}


def original_of(words: Words, part: str) -> Any:
    return words._originals.get(part)


def as_words(codec: TableCodec, values: Any) -> Words:
    """A copy of parsed Words, or the values of a dict on top of the table's defaults."""
    if isinstance(values, Words) and (values._codec is codec or values._codec.table == codec.table):
        return values.__copy__()
    values = {} if values is None else values
    if not isinstance(values, Mapping):
        raise FieldError(f"expected the fields of {codec.table.name} as a dict, not {type(values).__name__}")
    words = Words(codec, codec.fresh)
    names = [name for name in values if not name.startswith("_")]
    words.__dict__["_given"] = {codec.resolve(name): Given(values[name], 0) for name in names}
    return words


class Parts(construct.Container):
    """A parsed file or record, with None for a part that is absent."""


class _EntriesFirst:
    """For a table or a file with an entry named like a method, such as `values`."""

    def __getattribute__(self, name: str) -> Any:
        entries: Any = self
        if name.startswith("_") or name not in entries:
            return super().__getattribute__(name)
        if not callable(getattr(type(self), name, None)):
            return entries[name]
        value = _also_calling(entries[name], super().__getattribute__(name))
        if isinstance(value, list):  # It is a copy, and what is appended to it must count.
            entries[name] = value
        return value


def _also_calling(value: Any, method: Any) -> Any:
    """The value, such that `record.values()` and `dict(header)`, which calls `keys()`, keep working."""
    if type(value) not in (int, float, str, bytes, list, construct.ListContainer, np.ndarray):
        return value
    base: type = type(value)
    kind = _callable_kind(base)
    made = value.view(kind) if isinstance(value, np.ndarray) else kind(value)
    made.method = method
    return made


@functools.cache
def _callable_kind(kind: type) -> Any:
    def plain(self: Any, protocol: int) -> Any:
        return (np.asarray, (self.view(kind),)) if kind is np.ndarray else (kind, (kind(self),))

    members = {"__call__": lambda self, *given, **named: self.method(*given, **named), "__reduce_ex__": plain}
    return type(kind.__name__, (kind,), members)


class _WordsEntriesFirst(_EntriesFirst, Words):
    pass


class _PartsEntriesFirst(_EntriesFirst, Parts):
    pass


def words_class(names: Iterable[str]) -> type[Words]:
    """Looking at the entries first is slower, so only a table that needs it does."""
    return _WordsEntriesFirst if set(dir(Words)).intersection(names) else Words


def parts_class(names: Iterable[str]) -> type[Parts]:
    return _PartsEntriesFirst if set(dir(Parts)).intersection(names) else Parts
