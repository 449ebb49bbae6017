"""What the Structs parse to. Both classes give their entries by key and by attribute, and take new ones either way."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from types import MappingProxyType
from typing import Any, NamedTuple

import construct
import numpy as np

from sacschema.errors import FieldError
from sacschema.layout.expressions import names_in
from sacschema.layout.table_codec import TableCodec
from sacschema.layout.values import as_read, check_range, same_value
from sacschema.support.hints import Array

_assignments = itertools.count(1)


class Given(NamedTuple):
    """A value that was set on a table, and is encoded when the table is built."""

    value: Any
    turn: int
    """Later assignments have higher numbers. 0 marks a derived value, or one from a dict, which may be a copy."""


class Words(Mapping[str, Any]):
    """A parsed table. It keeps its bytes, decodes a field on request, and encodes new values when it is built."""

    _codec: TableCodec
    _raw: bytes
    _byteorder: str | None
    _given: Mapping[str, Given] = MappingProxyType({})
    _lacks_mirror = False
    """Whether the file ended just before the table that should repeat this one in double precision."""
    _originals: Mapping[str, Array] = MappingProxyType({})
    """The stored form of the arrays beside this table whose values have several stored forms."""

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
        if name in self._given:
            return self._given[name].value
        field, value = self._codec.fields[name], self._codec.readers[name](self._raw)
        if field.shape:  # The same array is given each time, so that a change within it counts.
            give(self, name, Given(value, 0))
        return as_read(field, value)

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


def with_given(words: Words, name: str, given: Given) -> Words:
    """A copy with one more value, so that building never changes what the user holds."""
    give(words := words.__copy__(), name, given)
    return words


def given_values(words: Words) -> Mapping[str, Given]:
    return words._given


def byteorder_of(words: Words) -> str | None:
    return words._byteorder


def table_bytes(words: Words) -> bytes:
    """The table's little-endian bytes with the given values. A field that is given its own value keeps its bytes."""
    raw, codec = words._raw, words._codec
    if not words._given and (words._byteorder or not codec.computed):
        return raw
    for name, (value, _) in words._given.items():
        current = codec.readers[name](raw)
        if not (isinstance(value, type(current)) and same_value(value, current) and repr(value) == repr(current)):
            raw = codec.with_value(raw, name, value)
            check_range(codec.fields[name], value)
    return _with_computed_fields(words, raw) if codec.computed else raw


def _with_computed_fields(words: Words, raw: bytes) -> bytes:
    """Compute each field that has `equals` again, if the table is new or one of the field's inputs has changed."""
    codec = words._codec
    for field, value_of in codec.computed:
        names = names_in(field.equals and field.equals.tree)
        before, now = ({name: codec.stored(each, name) for name in names} for each in (words._raw, raw))
        given, value = words._given.get(field.name), int(value_of(now))
        if given and given.turn and codec.stored(raw, field.name) != value:
            raise FieldError(f"{field.name} was set to {given.value}, but the other fields make it {value}")
        if before != now or words._byteorder is None:
            raw = codec.with_value(raw, field.name, value)
    return raw


def as_parsed(words: Words) -> tuple[bytes, Any, bool]:
    """The little-endian bytes that were parsed, their byte order in the file, and whether their mirror was missing."""
    state = words.__dict__
    return state["_raw"], state["_byteorder"], "_lacks_mirror" in state


def mark_lacking_mirror(words: Words) -> None:
    words.__dict__["_lacks_mirror"] = True


def lacks_mirror(words: object) -> bool:
    return isinstance(words, Words) and words._lacks_mirror


def keep_original(words: object, part: str, stored: Array) -> None:
    if isinstance(words, Words):
        words.__dict__["_originals"] = {**words._originals, part: stored}


def original_of(words: object, part: str) -> Array | None:
    return words._originals.get(part) if isinstance(words, Words) else None


def as_words(codec: TableCodec, values: object) -> Words:
    """Parsed Words as they are, or the values of a dict on top of the table's defaults."""
    if type(values) is Words and values._codec is codec:  # Spares the slow test of an abstract class.
        return values
    if isinstance(values, Words) and (values._codec is codec or values._codec.table == codec.table):
        return values
    values = {} if values is None else values
    if not isinstance(values, Mapping):
        raise FieldError(f"expected the fields of {codec.table.name} as a dict, not {type(values).__name__}")
    words = Words(codec, codec.fresh)
    names = [name for name in values if not name.startswith("_")]
    words.__dict__["_given"] = {codec.resolve(name): Given(values[name], 0) for name in names}
    return words


class Parts(construct.Container):
    """A parsed file or record, with None for a part that is absent."""


class Items(construct.ListContainer):
    """The items of a repeated group, which remember how many they were when they were parsed."""

    parsed_length: int | None = None


KEPT = "_kept"
"""The entry of parsed parts, if they have it, for bytes that no part shows, such as the slack of a region."""


def keep(parts: MutableMapping[str, Any], key: str, value: object) -> None:
    parts[KEPT] = {**parts[KEPT], key: value} if KEPT in parts else {key: value}


def kept(parts: Mapping[str, Any], key: str) -> Any:
    return parts[KEPT].get(key) if KEPT in parts else None


class _EntriesFirst:
    """Makes an entry that is named like a method, such as `values` or `keys`, reachable as an attribute."""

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
    """A copy of the value that calls `method` when called, so that `record.values()` and `dict(header)` work too."""
    if type(value) not in (int, float, str, bytes, list, construct.ListContainer, Items, np.ndarray):
        return value
    base: type = type(value)
    kind = _callable_kind(base)
    made = value.view(kind) if isinstance(value, np.ndarray) else kind(value)
    vars(made).update(getattr(value, "__dict__", {}), method=method)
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
    """The class for a table with these fields. Only one with a field named like a method gets the slower one."""
    return _WordsEntriesFirst if set(dir(Words)).intersection(names) else Words


def parts_class(names: Iterable[str]) -> type[Parts]:
    return _PartsEntriesFirst if set(dir(Parts)).intersection(names) else Parts
