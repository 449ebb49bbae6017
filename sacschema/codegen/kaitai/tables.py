"""Numbers, text and tables as Kaitai types."""

import codecs
import itertools
import json
import keyword
import re
from collections.abc import Sequence
from typing import Any

from sacschema.codegen.prose import comment_text, field_description, listed
from sacschema.layout.field_types import NUMBER_TYPES, Complex, FieldType, IbmFloat, Integer, ThreeByteInteger
from sacschema.layout.model import Enum, EnumValue, Field, Schema
from sacschema.layout.table_codec import TableCodec

Spec = dict[str, Any]
"""A mapping of the YAML document."""

_ENCODINGS = {r"iso8859-(\d+)": r"ISO-8859-\1", r"cp(125\d)": r"windows-\1", "utf-8": "UTF-8", "ascii": "ASCII"}


def identifier(name: str) -> str:
    name = name.lower()
    return name + "_value" * (keyword.iskeyword(name) or name in ("true", "false", "null"))


def with_doc(spec: Spec, doc: str) -> Spec:
    return spec | {"doc": comment_text(doc)} if doc.strip() else spec


def check(name: str, test: str, doc: str) -> Spec:
    """An item of no bytes, which fails unless the test holds."""
    return {"id": name, "size": 0, "valid": {"expr": test}, "doc": doc}


def quoted(text: str) -> str:
    return json.dumps(text).replace("\\/", "/")


def is_own_type(kind: FieldType) -> bool:
    """Whether the spec defines the type. Kaitai has s8, but its JavaScript runtime misreads negative ones."""
    return isinstance(kind, Complex | IbmFloat | ThreeByteInteger) or kind.name == "i64"


def type_name(kind: FieldType) -> str:
    return f"{kind.name}_number" if is_own_type(kind) else kind.spelling.kaitai


def own_type(kind: FieldType, is_little: str) -> Spec:
    """`is_little` is the expression that tells the byte order."""
    if isinstance(kind, Complex):
        return {"seq": [{"id": name, "type": kind.spelling.kaitai} for name in ("real", "imaginary")]}
    if kind.name == "i64":
        high, low = (f"({is_little} ? words[{one}] : words[{1 - one}])" for one in (1, 0))
        value = f"({high} - ({high} >= {1 << 31} ? {1 << 32} : 0)) * {1 << 32} + {low}"
        words = {"id": "words", "type": "u4", "repeat": "expr", "repeat-expr": 2}
        return {"seq": [words], "instances": {"value": {"value": value}}}
    if isinstance(kind, Integer):
        first, last = (f"({is_little} ? raw[{one}] : raw[{other}])" for one, other in ((0, 2), (2, 0)))
        unsigned = f"{first} + raw[1] * 256 + {last} * 65536"
        value = f"{unsigned} - ({last} >= 128 ? {1 << 24} : 0)" if kind.is_signed else unsigned
        return {"seq": [{"id": "raw", "size": 3}], "instances": {"value": {"value": value}}}
    powers = (f"((word & {1 << 24 + bit:#x}) != 0 ? {16.0 ** (1 << bit)!r} : 1.0)" for bit in range(7))
    value = " * ".join(["(word >= 0x80000000 ? -1.0 : 1.0) * (word & 0xffffff)", repr(2.0**-280), *powers])
    spec = {"seq": [{"id": "word", "type": "u4"}], "instances": {"value": {"value": value}}}
    return with_doc(spec, kind.meaning)


def known_encoding(encodings: Sequence[str]) -> str | None:
    """Kaitai's name for a text's one encoding. None if it has several, or one that the runtimes may lack."""
    name = codecs.lookup(encodings[0]).name
    found = (match.expand(known) for pattern, known in _ENCODINGS.items() if (match := re.fullmatch(pattern, name)))
    return next(found, None) if len(encodings) == 1 else None


def text_item(encodings: Sequence[str], doc: str) -> Spec:
    if known := known_encoding(encodings):
        return with_doc({"type": "str", "encoding": known}, doc)
    return with_doc({}, f"{doc} These are the bytes of text in {listed(encodings)}.")


def encodings_of(schema: Schema, field: Field | None) -> tuple[str, ...]:
    return (field and field.encodings) or (schema.text_encoding,)


def enum_entries(enum: Enum) -> dict[int, EnumValue]:
    """Kaitai has one name for each number."""
    return {each.value: each for each in enum.values}


def _is_kaitai_enum(field: Field) -> bool:
    return field.is_enum and not (field.bits or field.shape or is_own_type(field.kind))


def field_value(field: Field) -> str:
    """The expression for a field's number or text, within its table."""
    is_wrapped = is_own_type(field.kind) and not field.bits
    return identifier(field.name) + (".to_i" if _is_kaitai_enum(field) else ".value" * is_wrapped)


def table_type(schema: Schema, codec: TableCodec) -> Spec:
    items, instances, checks = [], {}, []
    for _, sharing in itertools.groupby(codec.table.fields, lambda field: field.offset):
        first = (fields := list(sharing))[0]
        if not first.bits:
            items += [_field(schema, codec, field) for field in fields]
            continue
        word, kind = f"{identifier(first.name)}_word", NUMBER_TYPES[f"u{8 * first.size}"]
        items.append({"id": word, "type": type_name(kind)})
        for field in fields:
            value = _bits_of(word + ".value" * is_own_type(kind), field)
            instances[identifier(field.name)] = with_doc({"value": value}, field_description(field))
    for field in codec.table.fields:
        if field.const is not None and field.kind.is_number and not _is_plain(field):
            test = f"{field_value(field)} == {field.kind.to_value(codec.stored(codec.fresh, field.name))}"
            checks.append(check(f"{identifier(field.name)}_is_right", test, "Fails if the mark is wrong."))
    return with_doc({"seq": items + checks} | ({"instances": instances} if instances else {}), codec.table.doc)


def _is_plain(field: Field) -> bool:
    return not (field.bits or is_own_type(field.kind) or _is_kaitai_enum(field))


def _bits_of(word: str, field: Field) -> str:
    """It divides, because JavaScript shifts only 32 bits."""
    assert field.bits and isinstance(field.kind, Integer)
    low, high = field.bits
    count, value = 1 << high - low + 1, f"({word} / {1 << low})" if low else word
    value = f"({value} % {count})" if high + 1 < 8 * field.size else value
    return f"{value} - ({value} > {field.kind.high} ? {count} : 0)" if field.kind.is_signed else value


def _field(schema: Schema, codec: TableCodec, field: Field) -> Spec:
    spec: Spec = {"id": identifier(field.name)}
    doc, mark = field_description(field), None if field.const is None else codec.stored(codec.fresh, field.name)
    if not field.kind.is_number and mark is not None:
        spec["contents"] = list(mark)
    elif field.type == "bytes":
        spec["size"] = field.size
    elif field.type == "text":
        text = text_item(encodings_of(schema, field), doc)
        return spec | {"size": field.size, "terminator": 0} | ({"pad-right": ord(" ")} if "type" in text else {}) | text
    else:
        kind = NUMBER_TYPES[field.stored_type]
        spec |= {"type": type_name(kind)} | ({"enum": identifier(field.enum or "")} if _is_kaitai_enum(field) else {})
        spec |= {"repeat": "expr", "repeat-expr": field.size // kind.size} if field.shape else {}
        spec |= {"valid": mark} if mark is not None and _is_plain(field) else {}
    return with_doc(spec, doc)
