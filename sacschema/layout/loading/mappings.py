"""The mappings of a table file, which check their own keys and report faults at their own line."""

from typing import Any, NoReturn

from sacschema.errors import TableError, did_you_mean

_TYPE_NAMES = {
    str: "text", int: "a whole number", float: "a number", bool: "true or false", list: "a list",
    dict: "a mapping",
}  # fmt: skip

Keys = dict[str, Any]
"""The keys that a mapping may have, each with its type or types."""


class Row(dict[str, Any]):
    """A YAML mapping that can report a fault at its own place."""

    __slots__ = ("line", "source")
    line: int
    source: str

    def fail(self, problem: str) -> NoReturn:
        keys = () if "table_format" in self else ("word", "name")
        label = ", ".join(f"{key} {self[key]!r:.40}" for key in keys if key in self)
        raise TableError(f"{self.source}, line {self.line}{f' ({label})' * bool(label)}: {problem}")

    def check(self, keys: Keys, *required: str) -> "Row":
        for key, value in self.items():
            kind = keys.get(key)
            if kind is None:
                self.fail(f"unknown key {key!r}{did_you_mean(key, keys)}")
            if kind is not object and (Row if kind is dict else kind) is not type(value):
                self.fail(f"{key} must be {_TYPE_NAMES[kind]}, not {value!r:.60}")
        for key in required:
            if key not in self:
                self.fail(f"the key {key!r} is missing")
        return self

    def items_of(self, key: str, kind: type) -> list[Any]:
        """The list under `key`, whose items must all be of one type."""
        items: list[Any] = self.get(key, [])
        if type(items) is not list or any(type(item) is not (Row if kind is dict else kind) for item in items):
            self.fail(f"{key} must be a list in which each item is {_TYPE_NAMES[kind]}")
        return items

    def sections(self, key: str) -> dict[str, "Row"]:
        """The mapping under `key`, from names to mappings."""
        sections: dict[str, Row] = self.get(key, {})
        if not isinstance(sections, dict) or any(type(section) is not Row for section in sections.values()):
            self.fail(f"{key} must map each name to a mapping")
        return sections
