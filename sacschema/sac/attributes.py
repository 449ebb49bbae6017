"""The header's fields as attributes. Their types are in the generated attributes.pyi."""

from typing import Any

from sacschema.layout.model import Field
from sacschema.sac.sac_format import DEFAULT_FORMAT


class ReadableFields:
    __slots__ = ("_contents",)
    _contents: Any

    def __getattr__(self, name: str) -> Any:
        """Python calls this only for names without a property: aliases, a user's own fields, and mistakes."""
        if name.startswith("_"):
            raise AttributeError(name)
        contents = self._contents
        return contents.get(contents.format.header.resolve(name))

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._contents.format.getters})


class WritableFields(ReadableFields):
    __slots__ = ()


class UnlessAField:
    """Wraps an attribute whose name a user's table may give to a field, which then wins."""

    def __init__(self, attribute: Any) -> None:
        self._attribute = attribute

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is not None and instance._contents.format is not DEFAULT_FORMAT:
            header = instance._contents.format.header
            if any(self._name in (field.name, *dict(field.aliases).values()) for field in header.table.fields):
                return instance._contents.get(header.resolve(self._name))
        return self._attribute.__get__(instance, owner)


def _attribute(field: Field) -> property:
    name = field.name

    def get(self: ReadableFields) -> Any:
        contents = self._contents
        try:
            if contents.footer is None:
                return contents.format.header.readers[name](contents.header)
            return contents.format.getters[name](contents.header, contents.footer)
        except KeyError:  # A user's table has renamed it.
            raise AttributeError(name) from None

    return property(get, doc=field.doc)


for _field in DEFAULT_FORMAT.header.table.fields:
    setattr(ReadableFields, _field.name, _attribute(_field))


def __getattr__(name: str) -> Any:
    if name != "SacEnum":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return DEFAULT_FORMAT.layout.enum("sac_enum")
