"""YAML text to plain data that remembers its lines.

Built from the parser's events: that is faster than `yaml.load`, and lets us refuse duplicate keys,
deep nesting and alias bombs before they cost anything.
"""

import re
from typing import Any, NoReturn

import yaml

from sacschema.errors import TableError
from sacschema.files.streams import Input, Source
from sacschema.files.text_input import read_raw_text
from sacschema.layout.loading.mappings import Row
from sacschema.text.decoding import decode

MAX_SIZE = 1 << 20
MAX_DEPTH = 20
MAX_ALIASES = 1_000
MAX_VALUES = 200_000

_NOT_YAML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_NUMBER = re.compile(r"[-+]?(?:([0-9]{1,20})|(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?)")


def read_document(source: Source, shown_as: str | None = None) -> Row:
    with Input(source) as opened:
        name = shown_as or opened.name
        text = decode(read_raw_text(opened, MAX_SIZE), name)
    if stray := _NOT_YAML.search(text):
        line, code = len(re.findall("\r\n?|\n", text[: stray.start()])) + 1, ord(stray[0])
        what = f"byte 0x{code & 0xFF:02x}" if code < 0x100 or 0xDC80 <= code <= 0xDCFF else f"character U+{code:04X}"
        raise TableError(f"{name}, line {line}: not valid YAML: it holds the stray {what}")
    try:
        document = _assemble(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), name)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise TableError(f"{name}, line {line}: not valid YAML: {error.problem}{_unseen_cause(text, line)}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise TableError(f"{name}: not valid YAML: {str(error).splitlines()[0]}") from None
    if len(document) != 1 or type(document[0]) is not Row:
        raise TableError(f"{name}: expected one YAML mapping that starts with 'table_format: 1'")
    return document[0]


def _unseen_cause(text: str, line: int) -> str:
    """Name what looks like a space in an editor. The parser may notice it only on the next line."""
    near = list(enumerate(re.split("\r\n?|\n", text), 1))[max(line - 2, 0) : line]
    for number, content in reversed(near):
        if re.match(" *\t", content):
            return f"; line {number} is indented with a tab, and YAML needs spaces"
        if "\N{NO-BREAK SPACE}" in content:
            return f"; line {number} holds a no-break space, and YAML needs a plain one"
    return ""


def _assemble(events: Any, name: str) -> list[Any]:
    items: list[Any] = []
    parents: list[tuple[list[Any], Any, int]] = []
    anchors: dict[str, tuple[Any, int]] = {}
    total = aliases = 0

    def fail(problem: str) -> NoReturn:
        raise TableError(f"{name}, line {event.start_mark.line + 1}: {problem}")

    for event in events:
        kind, before = type(event), total
        total += 1
        if kind is yaml.ScalarEvent:
            value = event.value if event.style else _plain_scalar(event.value)
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            if len(parents) >= MAX_DEPTH:
                fail(f"nested deeper than the limit of {MAX_DEPTH} levels")
            parents.append((items, event, before))
            items = []
            continue
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            value = items
            items, event, before = parents.pop()
            if kind is yaml.MappingEndEvent:
                value = _row(value, name, event.start_mark.line + 1)
        elif kind is yaml.AliasEvent:
            if event.anchor not in anchors:
                fail(f"the alias *{event.anchor} has no anchor before it")
            value, size = anchors[event.anchor]
            total, aliases = total + size, aliases + 1
            if aliases > MAX_ALIASES or total > MAX_VALUES:
                fail(f"past the limit of {MAX_ALIASES:,} aliases that expand to {MAX_VALUES:,} values")
        else:
            continue
        if event.anchor and kind is not yaml.AliasEvent:
            anchors[event.anchor] = value, total - before
        items.append(value)
    return items


def _plain_scalar(text: str) -> Any:
    if len(text) <= len("false") and (word := text.lower()) in _WORDS:
        return _WORDS[word]
    number = _NUMBER.fullmatch(text)
    if number is None:
        return text
    return int(text) if number[1] else float(text)


def _row(items: list[Any], source: str, line: int) -> Row:
    row = Row()
    row.source, row.line = source, line
    for key, value in zip(items[::2], items[1::2], strict=True):
        if type(key) is not str:
            row.fail(f"a key must be text, not {key!r:.60}")
        if key in row:
            row.fail(f"the key {key!r} appears twice")
        row[key] = value
    return row
