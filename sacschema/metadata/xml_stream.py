"""Reading XML as a stream, keeping only the named elements. No entity is expanded, and nothing is fetched."""

import codecs
import functools
import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator
from datetime import datetime
from xml.parsers import expat

from sacschema.errors import FieldError, FormatError, Warn
from sacschema.files.streams import PIECE_SIZE, Input, read_up_to
from sacschema.layout.values import to_float32
from sacschema.text.cells import parse_number
from sacschema.text.decoding import MAX_LINE_LENGTH, marked_encoding
from sacschema.text.timestamps import parse_time

STATIONXML, QUAKEML = "StationXML", "QuakeML"
_ROOTS = {"FDSNStationXML": STATIONXML, "quakeml": QUAKEML, "html": "a web page, perhaps from a failed download"}
_OWN_NAMESPACES = ("http://www.fdsn.org/xml/station/", "http://quakeml.org/xmlns/")
MAX_NESTING = 1_000
MAX_MARKUP = 8 << 20
"""The most characters in one tag, comment or bulk element. The parser rereads an unfinished tag with each piece."""
_DEEPEST = 32
_BULK = "Stage"  # Nearly all of an inventory. It never nests, so only its end needs to be watched for.
_STRAY_BYTES = "sacschema-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_cp1252)  # Editors save in their own encoding, and leave the declaration.


# The channels of a station repeat their numbers and dates.
_time = functools.lru_cache(256)(parse_time)


@functools.lru_cache(256)
def _number(text: str) -> float:
    return parse_number(text, "," in text)


class Element:
    """One kept XML element. `place` names its file and line for messages."""

    __slots__ = ("attributes", "children", "content", "name", "parent", "place")

    def __init__(self, name: str, attributes: dict[str, str], parent: "Element | None", place: str) -> None:
        self.name, self.attributes, self.parent, self.place = name, attributes, parent, place
        self.children: list[Element] = []
        self.content = ""

    def all(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]

    def text(self, route: str) -> str:
        """Give the text of the first element at the route `a/b`, or of the attribute `a/@b`. It is empty if absent."""
        first, _, rest = route.partition("/")
        if first.startswith("@"):
            return self.attributes.get(first[1:], "").strip()
        for child in self.children:
            if child.name == first:
                return child.text(rest) if rest else " ".join(child.content.split())
        return ""

    def number(self, route: str, warn: Warn) -> float | None:
        text = self.text(route)
        try:
            number = _number(text) if text else math.nan
        except FieldError as error:
            warn(f"{self.place}: {route}: {error}, and is left out")
            return None
        return number if math.isfinite(to_float32(number)) else None

    def time(self, route: str) -> datetime | None:
        try:
            return _time(text) if (text := self.text(route)) else None
        except FieldError as error:
            raise FormatError(f"{self.place}: {route.lstrip('@')}: {error}") from None


def is_xml(head: bytes) -> bool:
    return bool(re.match(r"[\s\ufeff]*<[?!A-Za-z]", head.decode(marked_encoding(head)[0] or "utf-8", "replace")))


def _pieces(opened: Input) -> Iterator[str]:
    """Yield the file's text in pieces, decoded by its byte-order mark or its declaration, or else as UTF-8."""
    encoding = marked_encoding(opened.head)[0]
    if declared := not encoding and re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]{1,30})", opened.head):
        try:
            encoding = declared[1].decode() if b"<a".decode(declared[1].decode()) == "<a" else None
        except (LookupError, ValueError):
            encoding = None
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")(_STRAY_BYTES)
    rest = iter(functools.partial(read_up_to, opened.stream, PIECE_SIZE), b"")
    for number, piece in enumerate(itertools.chain([opened.head] * (opened.size is None), rest)):
        yield decoder.decode(piece) if number else decoder.decode(piece).lstrip("\ufeff \t\r\n")


class _Builder:
    """Handles the parser's events, and collects each finished element named `unit` in `finished`."""

    def __init__(self, name: str, kind: str, unit: str, kept: Collection[str]) -> None:
        self._name, self._kind, self._unit, self._kept = name, kind, unit, kept
        self.finished: list[Element] = []
        self._open: list[Element] = []
        self._skipped_depth = 0
        self._bulk_start: int | None = None
        self.parser = expat.ParserCreate(namespace_separator=" ", intern=None)
        self.parser.buffer_text = True
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._refuse_entity
        self._listen(self._start, self._end, self._text)

    @property
    def progress(self) -> int:
        """The byte that the parser has reached. It stands still in a bulk element, which limits that one's length."""
        return self._bulk_start or self.parser.CurrentByteIndex

    def _listen(
        self,
        start: Callable[[str, dict[str, str]], None] | None,
        end: Callable[[str], None],
        text: Callable[[str], None] | None,
    ) -> None:
        parser = self.parser
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text

    def _refuse_entity(self, *declaration: object) -> None:
        raise FormatError(f"{self._name}: uses XML entities, which {self._kind} never needs and which are not expanded")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        namespace, _, name = tag.rpartition(" ")
        if not self._open:
            if (found := _ROOTS.get(name, f"XML with the root element {name[:60]!r}")) != self._kind:
                raise FormatError(f"{self._name}: expected {self._kind}, but it is {found}")
            if self._kind == STATIONXML and not attributes.get("schemaVersion", "1").strip().startswith("1"):
                raise FormatError(f"{self._name}: StationXML {attributes['schemaVersion'][:20]} is not a version 1")
        elif (
            name not in self._kept
            or len(self._open) > _DEEPEST
            or (namespace and not namespace.startswith(_OWN_NAMESPACES))
        ):
            self._skip(tag, name)
            return
        place = f"{self._name}, line {self.parser.CurrentLineNumber}"
        self._open.append(Element(name, attributes, self._open[-1] if self._open else None, place))

    def _skip(self, tag: str, name: str) -> None:
        """Ignore everything up to the end of the element that has just started."""

        def end_bulk(ending: str) -> None:
            if ending == tag:
                self._bulk_start = None
                self._listen(self._start, self._end, self._text)

        self._skipped_depth = 1
        if name == _BULK:
            self._bulk_start = self.parser.CurrentByteIndex
            self._listen(None, end_bulk, None)
        else:
            self._listen(self._start_skipped, self._end_skipped, None)

    def _end(self, tag: str) -> None:
        if not self._open or self._open[-1].name != tag.rpartition(" ")[2]:
            raise FormatError(f"{self._name}, line {self.parser.CurrentLineNumber}: one {_BULK} stands inside another")
        element = self._open.pop()
        if self._open:
            (self.finished if element.name == self._unit else self._open[-1].children).append(element)

    def _text(self, text: str) -> None:
        if self._open and not self._open[-1].children and len(self._open[-1].content) < MAX_LINE_LENGTH:
            self._open[-1].content += text

    def _start_skipped(self, tag: str, attributes: dict[str, str]) -> None:
        self._skipped_depth += 1
        if self._skipped_depth + len(self._open) > MAX_NESTING:
            raise FormatError(f"{self._name}: the XML is nested deeper than the limit of {MAX_NESTING:,} levels")

    def _end_skipped(self, tag: str) -> None:
        self._skipped_depth -= 1
        if not self._skipped_depth:
            self._listen(self._start, self._end, self._text)


def elements(opened: Input, kind: str, unit: str, kept: Collection[str]) -> Iterator[Element]:
    """Yield each element named `unit` as it ends, holding those of its descendants whose names are in `kept`."""
    builder = _Builder(opened.name, kind, unit, kept)
    reached = unfinished = 0
    try:
        for piece in _pieces(opened):
            builder.parser.Parse(piece, False)
            if builder.progress > reached:
                reached, unfinished = builder.progress, 0
            elif (unfinished := unfinished + len(piece)) > MAX_MARKUP:
                raise FormatError(
                    f"{opened.name}: a tag, comment or {_BULK} is longer than the limit of {MAX_MARKUP:,} characters"
                )
            yield from builder.finished
            builder.finished.clear()
        builder.parser.Parse("", True)
    except (expat.ExpatError, UnicodeError) as error:
        raise FormatError(f"{opened.name}: the XML is damaged or cut off: {error}") from None
    yield from builder.finished
