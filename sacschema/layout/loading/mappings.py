"""The mappings of a table file, which check their own keys and report faults at their own line."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TypeVar

from sacschema.errors import TableError, did_you_mean

_TYPE_NAMES = {
    str: "text", int: "a whole number", float: "a number", bool: "true or false", list: "a list",
    dict: "a mapping",
}  # fmt: skip

Keys = dict[str, Any]
"""The keys that a mapping may have, each with its type or types."""


Loaded = TypeVar("Loaded")
_MOST_SHOWN = 50


def as_number(value: Any) -> Any:
    """A hexadecimal number is read as text, which it stays wherever text is allowed. Here it becomes a number."""
    return int(value, 16) if type(value) is str and re.fullmatch("[-+]?0[xX][0-9a-fA-F]{1,16}", value) else value


class RowError(TableError):
    line = 0
    missing: str | None = None
    """The name that the row refers to in vain."""


class Row(dict[str, Any]):
    """A YAML mapping that can report a fault at its own place."""

    __slots__ = ("line", "source")
    line: int
    source: str

    def fail(self, problem: str, missing: str | None = None) -> NoReturn:
        keys = () if "table_format" in self else ("word", "name")
        label = ", ".join(f"{key} {self[key]!r:.40}" for key in keys if key in self)
        error = RowError(f"{self.source}, line {self.line}" + (f" ({label}): " if label else ": ") + problem)
        error.line, error.missing = self.line, missing
        raise error

    def check(self, keys: Keys, *required: str) -> "Row":
        for key, value in self.items():
            kind = keys.get(key)
            if kind is None:
                self.fail(f"unknown key {key!r}{did_you_mean(key, keys)}")
            if kind is int:
                value = self[key] = as_number(value)
            if kind is not object and (Row if kind is dict else kind) is not type(value):
                self.fail(f"{key} must be {_TYPE_NAMES[kind]}, not {value!r:.60}")
        for key in required:
            if key not in self:
                self.fail(f"the key {key!r} is missing")
        return self

    def items_of(self, key: str, kind: type) -> list[Any]:
        """The list under `key`, whose items must all be of one type."""
        items: list[Any] = self.get(key, [])
        if kind is int and type(items) is list:
            items = list(map(as_number, items))
        if type(items) is not list or any(type(item) is not (Row if kind is dict else kind) for item in items):
            self.fail(f"{key} must be a list in which each item is {_TYPE_NAMES[kind]}")
        return items

    def sections(self, key: str) -> dict[str, "Row"]:
        """The mapping under `key`, from names to mappings."""
        sections: dict[str, Row] = self.get(key, {})
        if not isinstance(sections, dict) or any(type(section) is not Row for section in sections.values()):
            self.fail(f"{key} must map each name to a mapping")
        return sections


class Faults:
    """Gathers the faults of a table file, so that one run shows them all."""

    def __init__(self) -> None:
        self._errors: list[RowError] = []
        self._broken: set[str] = set()

    @contextmanager
    def at(self, *names: Any) -> Iterator[None]:
        """Note a fault in what defines these names. That they are then missing elsewhere is no fault of its own."""
        try:
            yield
        except RowError as error:
            self._note(error, names)

    def each(self, rows: Iterable[Row], load: Callable[[Row], Loaded]) -> list[Loaded]:
        """What `load` makes of the rows that are sound."""
        loaded = []
        for row in rows:
            try:
                loaded.append(load(row))
            except RowError as error:
                self._note(error, [row.get("name")])
        return loaded

    def _note(self, error: RowError, names: Iterable[Any]) -> None:
        if self._broken.isdisjoint((error.missing or "").split(".")):
            self._errors.append(error)
        self._broken.update(name for name in names if isinstance(name, str) and name)

    def raise_all(self) -> None:
        if self._errors:
            lines = list(dict.fromkeys(str(error) for error in sorted(self._errors, key=lambda error: error.line)))
            if len(lines) > _MOST_SHOWN:
                lines[_MOST_SHOWN:] = [f"and {len(lines) - _MOST_SHOWN} more faults"]
            raise TableError("\n".join(lines))
