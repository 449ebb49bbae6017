"""Seeded random tables that use the whole table language, with files for them, and what Python makes of those.

Every other language is held to `printed` and `edited`.
"""

import io
import json
import random

import construct
import numpy as np

import sacschema as ss
from sacschema.layout.field_types import NUMBER_TYPES

COUNT_TYPES = ["u8", "i16", "u16", "i24", "u24", "i32", "u32", "i64"]


def numbers(chance, kind, count):
    """Values that the type holds exactly. Those of 64-bit integers stay exact in a double."""
    kind = NUMBER_TYPES[kind]
    if kind.is_integer:
        ends = max(kind.low, -(2**53)), min(kind.high, 2**53)
        return [chance.choice([*ends, chance.randint(*ends), 1]) for _ in range(count)]
    floats = [chance.randint(-4000, 4000) / 8 for _ in range(2 * count)]
    return [complex(*floats[2 * at : 2 * at + 2]) for at in range(count)] if kind.name[0] == "c" else floats[:count]


def words(chance, longest=8):
    return "".join(chance.choices("abcXYZ019", k=chance.randint(0, longest)))


class Maker:
    """Each method gives parts, and a function that makes values for them."""

    def __init__(self, seed):
        self.chance, self.tables, self.made = random.Random(seed), {}, 0

    def name(self, stem):
        self.made += 1
        return f"{stem}{self.made}"

    def table(self, *rows, has_text=True):
        """A table of these rows and some random ones."""
        chance, rows, makers = self.chance, list(rows), {}
        for _ in range(chance.randint(1, 4)):
            name, kind, form = self.name("f"), chance.choice(list(NUMBER_TYPES)), chance.random()
            if form < 0.15 and has_text:
                rows.append({"name": name, "type": "text8"} | chance.choice([{}, {"encoding": "cp037"}]))
                makers[name] = lambda: words(chance)
            elif form < 0.3:
                word, other = chance.choice(["u8", "i16", "u24", "u32"]), self.name("f")
                rows += [{"name": name, "type": word, "bits": [0, 2]}]
                rows += [{"name": other, "type": word, "bits": [3, int(word[1:]) - 1]}]
                makers |= {name: lambda: chance.randint(0, 3), other: lambda: chance.randint(0, 15)}
            elif form < 0.4:
                rows.append({"name": name, "type": kind, "shape": [2]})
                makers[name] = lambda kind=kind: numbers(chance, kind, 2)
            elif form < 0.5:
                rows.append({"name": name, "type": chance.choice(["u8", "i16"]), "enum": "colour"})
                makers[name] = lambda: chance.randint(0, 3)
            else:
                rows.append({"name": name, "type": kind})
                makers[name] = lambda kind=kind: numbers(chance, kind, 1)[0]
        self.tables[name := self.name("t")] = {"fields": rows}
        return name, lambda: {field: make() for field, make in makers.items()}

    def count(self):
        return {"name": self.name("n"), "type": self.chance.choice(COUNT_TYPES)}

    def values(self, name, kind):
        return lambda: {name: numbers(self.chance, kind, self.chance.randint(0, 5))}

    def array(self, depth):
        count, name, kind = self.count(), self.name("a"), self.chance.choice(list(NUMBER_TYPES))
        term = self.chance.choice(["{}", "{} - 2", "{} / 3"]).format(count["name"])
        return [count, {"name": name, "type": kind, "shape": [term]}], self.values(name, kind)

    def rows(self, depth):
        count, name, (table, make) = self.count(), self.name("a"), self.table(has_text=False)
        parts = [count, {"name": name, "table": table, "shape": [count["name"]]}]
        return parts, lambda: {name: [make() for _ in range(self.chance.randint(0, 3))]}

    def record(self, depth):
        """As Fortran writes it."""
        count, name, kind = self.count(), self.name("a"), self.chance.choice(list(NUMBER_TYPES))
        body = {"name": name, "type": kind, "shape": ["rest"], "size": count["name"]}
        return [count, body, self.count() | {"equals": count["name"]}], self.values(name, kind)

    def chosen(self, depth):
        chance, (head, code, count, name, extra) = self.chance, map(self.name, "hknax")
        table, make = self.table({"name": code, "type": "u8"}, {"name": count, "type": "u16"})
        kinds = chance.sample(list(NUMBER_TYPES), 2)
        types = [{"when": {code: [0]}, "type": kinds[0]}, {"when": f"{code} > 0", "type": kinds[1]}]
        parts = [{"name": head, "table": table}, {"name": name, "types": types, "shape": [count]}]
        parts.append({"name": extra, "type": "i16", "when": f"not {code} & 1 == 0 or false"})

        def values():
            which = chance.randint(0, 1)
            return {head: make() | {code: which}, extra: 7 if which else None} | self.values(name, kinds[which])()

        return parts, values

    def text(self, depth):
        count, name, align = self.count(), self.name("s"), self.chance.choice([{}, {"align": 4}])
        forms = [[count, {"name": name, "type": "text", "size": count["name"]} | align]]
        forms.append([{"name": name, "type": "text", "terminator": 0} | align])
        return self.chance.choice(forms), lambda: {name: words(self.chance)}

    def group(self, depth):
        chance, count, name = self.chance, self.count(), self.name("g")
        first = {"name": self.name("m"), "type": "u8"}
        parts, make = self.parts(depth + 1)
        group, form = (
            {"name": name, "parts": [first, *parts]},
            chance.choice(["count", "region", "until", "once", "at"]),
        )

        def items():
            made = [make() | {first["name"]: 1} for _ in range(chance.randint(form == "until", 3))]
            if form == "until":
                made[-1][first["name"]] = 0
            return {name: make() | {first["name"]: 1} if form == "once" else made}

        if form == "until":
            return [group | {"until": f"{first['name']} == 0"}], items
        if form == "at" and not depth:
            offsets = {"name": self.name("p"), "type": "u32", "shape": [count["name"]]}
            return [count, offsets, group | {"repeat": count["name"], "at": f"{offsets['name']}[index]"}], items
        sized = {"size": count["name"]} | ({} if form == "once" else {"repeat": "end"})
        return [
            count | {"type": "u32"},
            group | (sized if form in ("region", "once") else {"repeat": count["name"]}),
        ], items

    def parts(self, depth):
        kinds = [self.array, self.rows, self.record, self.chosen, self.text] + [self.group] * (2 - depth)
        made = [self.chance.choice(kinds)(depth) for _ in range(self.chance.randint(1, 4 - depth))]
        parts = [part for some, _ in made for part in some]
        return parts, lambda: {name: value for _, make in made for name, value in make().items()}


def random_table(seed, files=4):
    """A layout named "made", and the bytes of some files of it in both byte orders."""
    maker = Maker(seed)
    header, make_header = maker.table({"name": "mark", "type": "u16", "default": 3})
    parts, make = maker.parts(0)
    table = {
        "table_format": 1, "name": "made", "word_size": 1, "byte_order": {"field": "mark", "range": [1, 9]},
        "tables": maker.tables, "files": {"made": {"parts": [{"name": "header", "table": header}, *parts]}},
        "enums": {"colour": {"values": [{"value": 1, "name": "RED"}, {"value": 2, "name": "GREEN"}]}},
    }  # fmt: skip
    layout = ss.load_layout(io.BytesIO(json.dumps(table, indent=1).encode()))
    orders = ["little", "big"] * files
    return layout, [
        layout.file_struct(None, order).build({"header": make_header()} | make()) for order in orders[:files]
    ]


def table_of_every_type():
    """A layout in which each number type is a field, a part and an array, none aligned; and its files."""
    chance, kinds = random.Random(0), list(NUMBER_TYPES)
    fields = [{"name": "mark", "type": "u16", "default": 3}, {"name": "n", "type": "u8"}]
    fields += [{"name": f"f_{kind}", "type": kind} for kind in kinds]
    fields += [
        {"name": "flag", "type": "logical"},
        {"name": "label", "type": "text3"},
        {"name": "blob", "type": "bytes2"},
    ]
    parts = [{"name": "header", "table": "header"}, *({"name": f"one_{kind}", "type": kind} for kind in kinds)]
    parts += [{"name": f"all_{kind}", "type": kind, "shape": ["n"]} for kind in kinds]
    table = {
        "table_format": 1, "name": "made", "word_size": 1, "byte_order": {"field": "mark", "range": [1, 9]},
        "tables": {"header": {"fields": fields}}, "files": {"made": {"parts": parts}},
    }  # fmt: skip
    layout = ss.load_layout(io.BytesIO(json.dumps(table).encode()))
    values = {"header": {f"f_{kind}": numbers(chance, kind, 1)[0] for kind in kinds}}
    values["header"] |= {"flag": True, "label": "ab", "blob": b"\xff\0"}
    for kind in kinds:
        values |= {f"one_{kind}": numbers(chance, kind, 1)[0], f"all_{kind}": numbers(chance, kind, 12)}
    return layout, [layout.file_struct(None, order).build(values) for order in ("little", "big")]


def printed(parts, parsed):
    """Every value of a parsed file in order: floats for numbers, and bytes for text (as Latin-1) and plain bytes.

    An array or a repeated group starts with its number of items, and a complex number is two floats. Absent parts,
    padding and mirrors give nothing. An undefined field gives None.
    """
    for part in parts:
        value = parsed[part.name]
        if value is None:
            continue
        if part.repeats:
            yield float(len(value))
        for item in (value if part.repeats else [value]) if part.parts else ():
            yield from printed(part.parts, item)
        if part.shape and not part.parts:
            yield float(value.size)
            for row in value.ravel() if part.table else [value]:
                for each in row.item() if part.table else [row]:
                    yield from _flat(each)
        elif part.table and not value.codec.table.mirrors:
            for name in value:
                yield from _flat(value[name])
        elif not part.parts and not part.table:
            yield from _flat(value)


def _flat(value):
    if value is None or isinstance(value, str | bytes):
        return [value.encode("latin-1") if isinstance(value, str) else value]
    values = np.ravel(value)
    return (values.astype(complex).view(float) if values.dtype.kind == "c" else values.astype(float)).tolist()


def is_shortened(part):
    """The arrays that `edited` shortens: all but those of offsets, which are named "pointers" or p and a number."""
    return bool(part.shape) and not part.parts and part.name.rstrip("0123456789") not in ("p", "pointers")


def edited(layout, raw):
    """The file after each array has lost its last row, and each group with a count or a size its last item.

    Only an array or group that has two or more is shortened. None if Python refuses to build that.
    """

    def shorten(parts, parsed):
        for part in (part for part in parts if parsed[part.name] is not None):
            value = parsed[part.name]
            if (is_shortened(part) or (part.repeats and not part.until)) and len(value) > 1:
                value = parsed[part.name] = value[:-1]
            for item in (value if part.repeats else [value]) if part.parts else ():
                shorten(part.parts, item)

    struct = layout.file_struct(byteorder="auto")
    shorten(layout.schema.files[0].parts, parsed := struct.parse(raw))
    try:
        return struct.build(parsed)
    except construct.ConstructError:
        return None
