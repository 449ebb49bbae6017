"""Validating word tables and enums, and turning them into the model."""

import functools
import keyword
import math
import re
from collections.abc import Collection
from typing import Any

from sacschema.errors import TableError, did_you_mean
from sacschema.layout.field_types import NUMBER_TYPES, TYPES, BitRange, FieldType, Integer, field_type, parse_type
from sacschema.layout.loading.formulas import NUMBER, load_formula
from sacschema.layout.loading.mappings import Faults, Keys, Row, as_number
from sacschema.layout.model import Enum, EnumValue, Field, Table

MAX_TABLE_SIZE = 1 << 16
INT32_ENDS = [-(2**31), 2**31 - 1]

TABLE_KEYS: Keys = {"doc": str, "words": int, "mirrors": str, "fields": list}
FIELD_KEYS: Keys = {
    "word": int, "name": str, "type": str, "doc": str, "unit": str, "group": str, "enum": str, "wrap": str,
    "range": list, "relative": bool, "required": bool, "default": object, "aliases": dict,
    "encoding": object, "const": object, "bits": list, "shape": list, "equals": str,
}  # fmt: skip
ENUM_KEYS: Keys = {"doc": str, "values": list}
ENUM_VALUE_KEYS: Keys = {"value": int, "name": str, "doc": str, "fields": list}

_NAME = re.compile("[A-Za-z][A-Za-z0-9_]{0,30}")
_WRAPS = ("latitude", "longitude")


def check_name(row: Row, name: str, taken: set[str], any_case: bool = False) -> str:
    """Names become identifiers in several languages, one of which ignores letter case."""
    if not _NAME.fullmatch(name) or keyword.iskeyword(name) or not (any_case or name.islower()):
        letters = "letters" if any_case else "lower-case letters"
        row.fail(f"{name!r:.60} cannot be a name: use up to 31 {letters}, digits and _, and no Python keyword")
    if name.lower() in taken:
        row.fail(f"duplicate name {name!r}")
    taken.add(name.lower())
    return name


def check_known(row: Row, what: str, name: str, known: Collection[str]) -> str:
    if name not in known:
        row.fail(f"unknown {what} {name!r:.60}{did_you_mean(name, known)}", missing=name)
    return name


def load_range(row: Row, key: str) -> tuple[int, int]:
    ends = row.items_of(key, int)
    if len(ends) != 2 or ends[0] > ends[1]:
        row.fail(f"{key} must be [lowest, highest]")
    return ends[0], ends[1]


def type_in(row: Row) -> FieldType:
    """The type of a field's row, with its `bits` or its `shape`."""
    kind = parse_type(row["type"]) or row.fail(
        f"unknown type {row['type']!r}; the types are {', '.join(TYPES)}, textN, bytesN"
    )
    bits, shape = load_range(row, "bits") if "bits" in row else None, tuple(row.items_of("shape", int))
    is_plain = kind.name in NUMBER_TYPES
    if bits and (shape or not (is_plain and kind.is_integer) or bits[0] < 0 or bits[1] >= 8 * kind.size):
        row.fail("bits must be [lowest, highest] within a plain integer type, counted from 0 at the lowest")
    if "shape" in row and not (
        is_plain and 0 < len(shape) <= 3 and min(shape) > 0 and math.prod(shape) <= MAX_TABLE_SIZE
    ):
        row.fail("shape must list up to three fixed lengths, for a plain number type")
    return field_type(kind.name, kind.size, bits, shape)


def place_rows(rows: list[Row], word_size: int) -> int:
    """Give each row without `word` the place after the row before it. Returns the byte at which the rows end."""
    word = end = last = free_bits = 0
    for row in rows:
        try:
            kind = type_in(row.check(FIELD_KEYS, "type"))
        except TableError:  # It is reported when the row is loaded.
            kind = TYPES["u8"]
        shares_word = free_bits and isinstance(kind, BitRange) and row.get("word", word) == word
        given = row.setdefault("word", word if shares_word else -(-end // word_size))
        word = given if type(given) is int else word
        end = word * word_size + kind.size
        last = max(last, end)
        free_bits = (free_bits if shares_word else 8 * kind.size) - kind.width if isinstance(kind, BitRange) else 0
    return last


def check_encoding(row: Row, name: Any) -> str:
    try:
        if len(" ".encode(name)) == 1:
            return str(name)
    except (LookupError, TypeError, ValueError):
        pass
    row.fail(f"{name!r:.60} is not an encoding with a blank of one byte, such as latin-1, utf-8 or cp037 (EBCDIC)")


def load_tables(top: Row, enums: Collection[str], faults: Faults) -> tuple[Table, ...]:
    tables: dict[str, Table] = {}
    taken: set[str] = set()
    for name, row in top.sections("tables").items():
        listed = row.get("fields") if type(row.get("fields")) is list else []
        with faults.at(name, *(each.get("name") for each in listed or () if type(each) is Row)):
            check_name(row.check(TABLE_KEYS, "fields"), name, taken)
            tables[name] = _load_table(name, row, top, enums, tables, faults)
    if not top.sections("tables"):
        top.fail("there must be at least one table")
    return tuple(tables.values())


def _load_table(
    name: str, row: Row, top: Row, enums: Collection[str], earlier: dict[str, Table], faults: Faults
) -> Table:
    rows = row.items_of("fields", dict)
    end = place_rows(rows, top["word_size"])
    size = row["words"] * top["word_size"] if "words" in row else max(end, 1)
    if not 0 < size <= MAX_TABLE_SIZE:
        row.fail(f"a table must have from 1 to {MAX_TABLE_SIZE:,} bytes")
    twins = None
    if "mirrors" in row:
        twins = {
            field.name: field for field in earlier[check_known(row, "earlier table", row["mirrors"], earlier)].fields
        }
    names: set[str] = set()

    integers: dict[str, str] = {}

    def load(field_row: Row) -> tuple[Field, Row]:
        field = _load_field(field_row, top, enums, names)
        if field.kind.is_integer:
            integers[field.name] = NUMBER
        return (field if twins is None else _mirror(field, field_row, twins)), field_row

    placed = sorted(faults.each(rows, load), key=lambda pair: (pair[0].offset, pair[0].bits or ()))
    for position, (field, field_row) in enumerate(placed):
        if "equals" in field_row:
            with faults.at():
                others = {name: kind for name, kind in integers.items() if name != field.name}
                formula = load_formula(field_row, field_row["equals"], others, {})
                placed[position] = field._replace(equals=formula), field_row
    _check_tiling(placed, row, size, top["word_size"], faults)
    return Table(name, row.get("doc", ""), size, tuple(field for field, _ in placed), row.get("mirrors"))


def _load_field(row: Row, top: Row, enums: Collection[str], taken: set[str]) -> Field:
    row.check(FIELD_KEYS, "word", "name", "type")
    check_name(row, row["name"], taken)
    stored = type_in(row)
    kind, size = stored.name, stored.size
    if size % top["word_size"] or row["word"] < 0:
        row.fail(f"a field must fill whole words of {top['word_size']} bytes, counted from 0")
    if kind in ("enum", "flags") and "enum" not in row:
        row.fail("the key 'enum' goes with the types enum and flags, and they need it")
    if row.keys() & {"enum", "equals"} and (not stored.is_integer or kind == "logical"):
        row.fail("the keys 'enum' and 'equals' go with single integers")
    if "shape" in row and row.keys() & {"range", "wrap", "relative", "default", "const"}:
        row.fail("an array has no range, wrap, relative, default or const")
    for key, known in (("enum", enums), ("group", top.get("groups", ())), ("wrap", _WRAPS)):
        if key in row:
            check_known(row, key, row[key], known)
    if ("wrap" in row or "relative" in row) and kind not in ("f32", "f64"):
        row.fail("the keys 'wrap' and 'relative' go with floating-point types")
    if "range" in row and (kind not in NUMBER_TYPES or kind.startswith("c")):
        row.fail("the key 'range' goes with plain number types")
    if isinstance(row.get("default"), list | dict) or isinstance(row.get("const"), list | dict):
        row.fail("default and const must be single values")
    if "encoding" in row and kind != "text":
        row.fail("the key 'encoding' goes with text")
    encodings = row.get("encoding", [])
    encodings = [check_encoding(row, each) for each in (encodings if type(encodings) is list else [encodings])]
    const = _mark_bytes(row) if kind == "bytes" and "const" in row else row.get("const")
    default = row.get("default")
    if stored.is_number:
        const, default = as_number(const), as_number(default)
    aliases = row.get("aliases", {})
    if any(type(alias) is not str for alias in aliases.values()):
        row.fail("aliases must map each tool to one name")
    undefined = top.get("undefined", {}).get("text" if kind == "text" else "number")
    has_room = stored.can_be_undefined and (kind != "text" or size >= len(undefined or ""))
    resolved = {
        "type": kind,
        "size": size,
        "offset": row["word"] * top["word_size"],
        "range": load_range(row, "range") if "range" in row else None,
        "undefined": undefined if has_room and const is None else None,
        "aliases": tuple(aliases.items()),
        "encodings": tuple(encodings),
        "const": const,
        "default": default if const is None else const,
        "bits": load_range(row, "bits") if "bits" in row else None,
        "shape": tuple(row.items_of("shape", int)),
        "equals": None,
    }
    return Field(**({key: value for key, value in row.items() if key != "encoding"} | resolved))


def _mark_bytes(row: Row) -> bytes:
    try:
        return bytes.fromhex(row["const"])
    except (TypeError, ValueError):
        row.fail('the const of bytes is hexadecimal text, such as "89 50 4e 47"')


def _mirror(field: Field, row: Row, twins: dict[str, Field]) -> Field:
    twin = twins[check_known(row, "field to mirror", field.name, twins)]
    if (twin.type, field.type) != ("f32", "f64"):
        row.fail("a mirror must be an f64 that repeats an f32")
    return twin._replace(word=field.word, offset=field.offset, type=field.type, size=field.size, aliases=())


def _check_tiling(placed: list[tuple[Field, Row]], table: Row, size: int, word_size: int, faults: Faults) -> None:
    sound = {id(row) for _, row in placed}
    broken = [row.get("word") for row in table["fields"] if id(row) not in sound]

    def is_gap(start: int, stop: int) -> bool:
        """A row with a fault of its own leaves a hole, which is no second fault."""
        return start < stop and not any(type(word) is not int or start <= word * word_size < stop for word in broken)

    end, previous, next_bit = 0, "", 0
    for position, (field, row) in enumerate(placed):
        with faults.at():
            if field.bits:
                following = placed[position + 1][0] if position + 1 < len(placed) else None
                is_shared = (
                    following and following.bits and (following.offset, following.type) == (field.offset, field.type)
                )
                wanted, next_bit = next_bit, field.bits[1] + 1 if is_shared else 0
                if not broken and (field.bits[0] != wanted or not (is_shared or field.bits[1] == 8 * field.size - 1)):
                    row.fail(
                        f"the fields of this {field.type} must cover each of its bits once; name the unused ones too"
                    )
                if wanted:
                    continue
            if field.offset < end:
                row.fail(f"overlaps {previous!r}, which runs through word {end // word_size - 1}")
            if is_gap(end, field.offset):
                row.fail(f"a gap comes before it: no field covers word {end // word_size}")
            if field.offset + field.size > size:
                row.fail(f"runs past the table's {size // word_size} words")
        if field.offset + field.size > end:
            end, previous = field.offset + field.size, field.name
    with faults.at():
        if is_gap(end, size):
            (placed[-1][1] if placed else table).fail(f"a gap follows: no field covers word {end // word_size}")


def load_enums(top: Row, tables: tuple[Table, ...], faults: Faults) -> tuple[Enum, ...]:
    """A faulty enum is there too, without its values, so that the fields which use it can still be checked."""
    enums = []
    taken = {table.name for table in tables}
    for name, row in top.sections("enums").items():
        users = {field.name for table in tables for field in table.fields if field.enum == name}
        kinds = [field.kind for table in tables for field in table.fields if field.enum == name]
        ends = [end for kind in kinds if isinstance(kind, Integer) for end in (kind.low, kind.high)] or INT32_ENDS
        allowed = range(min(ends), max(ends) + 1)
        values: list[EnumValue] = []
        with faults.at():
            check_name(row.check(ENUM_KEYS, "values"), name, taken)
            load = functools.partial(_load_enum_value, users=users, allowed=allowed, names=set(), numbers=set())
            values = faults.each(row.items_of("values", dict), load)
            if not row["values"]:
                row.fail("an enum needs at least one value")
        enums.append(Enum(name, str(row.get("doc", "")), tuple(values)))
    return tuple(enums)


def _load_enum_value(row: Row, users: set[str], allowed: range, names: set[str], numbers: set[int]) -> EnumValue:
    row.check(ENUM_VALUE_KEYS, "value", "name")
    if check_name(row, row["name"], names, any_case=True) in ("mro", "name", "value"):
        row.fail("Python's enums reserve this name")
    if row["value"] in numbers or not (allowed.start <= row["value"] < allowed.stop):
        bits = (allowed.stop - allowed.start - 1).bit_length()
        row.fail(f"the value {row['value']} is a duplicate or does not fit {bits} bits")
    numbers.add(row["value"])
    fields = tuple(check_known(row, "enum field", field, users) for field in row.items_of("fields", str))
    return EnumValue(row["name"], row["value"], row.get("doc", ""), fields if "fields" in row else None)
