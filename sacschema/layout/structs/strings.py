"""Text, bytes and padding as members. Each is all of its region, or else ends at a terminator."""

from typing import Any

from sacschema.errors import FieldError
from sacschema.layout.field_types import TYPES
from sacschema.layout.resolved import Node
from sacschema.layout.structs.arrays import cut_short, read_exactly
from sacschema.layout.structs.drafting import Draft
from sacschema.layout.structs.members import Member, Siblings
from sacschema.layout.structs.parsed import keep, kept
from sacschema.layout.structs.reading import Reading, SkippedArray
from sacschema.layout.values import BLANKS, clean_text, encode_text

_STEP = 256


class Padding(Member):
    """Holds nothing, so that all its bytes are the slack of its region."""

    def read(self, reading: Reading, siblings: Siblings) -> None:
        return None

    def draft(self, value: object, draft: Draft, siblings: Siblings) -> None:
        return None


class String(Member):
    def __init__(self, node: Node, encoding: str) -> None:
        super().__init__(node)
        self._is_text, self._encoding = node.part.type == "text", encoding
        self._terminator = b"" if node.part.terminator is None else bytes([node.part.terminator])

    def read(self, reading: Reading, siblings: Siblings) -> str | bytes | SkippedArray:
        if self.node.size and reading.skips_arrays and not (self._is_text or self._terminator):
            size = reading.left()
            return SkippedArray(reading.stream.seek(size, 1) - size, (size,), TYPES["u8"], reading.order)
        raw = read_exactly(reading.stream, reading.left()) if self.node.size else self._up_to_terminator(reading)
        value = self._decode(raw)
        if raw != self._plain_form(value):
            keep(siblings, f"{self.name} bytes", raw)
        self.provide(value, reading.numbers)
        return value

    def _up_to_terminator(self, reading: Reading) -> bytes:
        pieces: list[bytes] = []
        while piece := reading.stream.read(max(min(_STEP, reading.left(_STEP)), 0) if reading.is_seekable else 1):
            if end := piece.find(self._terminator) + 1:
                reading.stream.seek(end - len(piece), 1)
                return b"".join([*pieces, piece[:end]])
            pieces.append(piece)
        raise cut_short(sum(map(len, pieces)) + 1, sum(map(len, pieces)))

    def _decode(self, raw: bytes) -> str | bytes:
        content = raw.partition(self._terminator)[0] if self._terminator else raw
        return clean_text(content, self._encoding) if self._is_text else content

    def _plain_form(self, value: object) -> bytes | None:
        try:
            return self._encode(value)
        except FieldError:
            return None

    def _encode(self, value: object) -> bytes:
        if self._is_text:
            raw = encode_text(self.name, value, self._encoding)
        elif isinstance(value, bytes | bytearray | memoryview):
            raw = bytes(value)
        else:
            raise FieldError(f"{self.name} must be bytes, not {value!r:.60}")
        if self._terminator and self._terminator in raw:
            raise FieldError(f"{self.name} cannot hold the byte {self._terminator[0]}, which would end it")
        return raw + self._terminator

    def provide(self, value: Any, numbers: dict[str, Any]) -> None:
        numbers[self.node.key] = value.strip(BLANKS) if isinstance(value, str) else value

    def is_empty(self, value: object) -> bool:
        return value is None or (isinstance(value, str | bytes) and not value)

    def draft(self, value: object, draft: Draft, siblings: Siblings) -> object:
        if value is None:
            value = "" if self._is_text else b""
        raw: bytes | None = kept(siblings, f"{self.name} bytes")
        is_unchanged = raw is not None and isinstance(value, str | bytes) and self._decode(raw) == value
        draft.add(raw if raw is not None and is_unchanged else self._encode(value))
        self.provide(value, draft.numbers)
        return value
