"""Finding the records of a miniSEED file among filler, control headers and junk."""

import re
from collections.abc import Generator, Iterator

from sacschema.detection.signatures import recognise
from sacschema.errors import FormatError, Warn
from sacschema.mseed.records.boundaries import LONGEST_RECORD, RECORD_START, detect, length3
from sacschema.mseed.records.headers import Batch, read_headers
from sacschema.mseed.records.source import RecordSource
from sacschema.mseed.records.table import CONSTANTS, LAYOUT, SEQUENCE, constant_bytes, one_of
from sacschema.support.hints import Array

WINDOW = 4 << 20
_LOOKAHEAD = 256
_STEP = 128  # Control headers, filler and nearly all records come in multiples of this.
_HEADER = LAYOUT.codecs["header"]
_NOT_DATA = re.compile(SEQUENCE + one_of("other_record_types"))
_CONTINUED = one_of("continuation_characters")
_CONTROL_START = re.compile(SEQUENCE + one_of("control_types") + _CONTINUED)
_VOLUME_START = re.compile(SEQUENCE + re.escape(constant_bytes("volume_type")) + _CONTINUED)
_VOLUME_BLOCKETTE = re.compile(b"".join(b"(.{%d})" % width for width in CONSTANTS["volume_field_widths"]), re.DOTALL)


def _is_data_record(skipped: bytes, start: int) -> bool:
    """Whether a data record starts here. In the text of control headers, blanks and a capital letter are not enough."""
    found = RECORD_START.match(skipped, start)
    return found is not None and (start == 0 or not found[0].startswith(b" "))


def _next_record(buffer: Array, position: int, stop: int) -> int | None:
    while (found := RECORD_START.search(buffer.data, position, stop + _HEADER.size)) and found.start() < stop:
        if detect(buffer, found.start())[0] >= 0:
            return found.start()
        position = found.start() + 1
    return None


def walk(source: RecordSource, warn: Warn, fail: Warn) -> Iterator[Batch]:
    """Yield the records in file order, many to a batch. The file is read in windows of a few megabytes."""
    name, size = source.name, source.size
    walker = _Walker(name, warn, fail)
    base, window = 0, WINDOW
    while base < size:
        buffer = source.read([(base, min(window, size - base))])
        at_end = len(buffer) < window or base + len(buffer) >= size
        used = yield from walker.through(buffer, base, at_end)
        if at_end:
            break
        base, window = base + used, WINDOW if used else window * 2
    walker.report_junk(size, at_end=True)
    if not walker.found:
        what = recognise(source.read([(0, min(size, 512))]).tobytes())
        cause = f": it is {what}" if what and not what.startswith("miniSEED") else ""
        if walker.control_length and not walker.has_lost:
            cause = ": it is a dataless SEED volume, which describes stations and holds no samples"
        raise FormatError(f"{name}: no whole miniSEED data record found{cause if size else ': the file is empty'}")


class _Walker:
    """Remembers from one window to the next what is being skipped: junk, filler or a control record."""

    def __init__(self, name: str, warn: Warn, fail: Warn) -> None:
        self.name, self.warn, self.fail, self.found = name, warn, fail, False
        self.junk_start: int | None = None
        self.in_filler = self.has_lost = False
        self.control_length: int | None = None
        self.control_end = 0
        self.reach = WINDOW  # How far to try at once; it shrinks where lengths or byte orders vary.

    def through(self, buffer: Array, base: int, at_end: bool) -> Generator[Batch, None, int]:
        """Yield the batches of one window, and return how many of its bytes are done with."""
        position, stop = 0, len(buffer) if at_end else len(buffer) - _LOOKAHEAD
        while position < stop:
            length = detect(buffer, position)[0]
            left = len(buffer) - position
            if length == 0 and at_end:  # With no blockette 1000 and no next record, a whole one fills the rest.
                length = left if left.bit_count() == 1 else left + 1
            if not at_end and (length == 0 or position + length > stop) and left < 2 * LONGEST_RECORD:
                return position
            if length > left and _next_record(buffer, position + 1, stop) is None:
                self._cut_off(base + position, left)
                return len(buffer)
            batch = self._records(buffer, position, stop, length) if 0 < length <= left else None
            if batch is None or not len(batch.rows):
                position = self._skip(buffer, base, position, stop)
                continue
            self.report_junk(base + position)
            self.control_end = 0
            last = int(batch.rows["offset"][-1])
            position = last + int(batch.rows["length"][-1])
            if position < len(buffer) and (intruder := self._record_within(buffer, last, position)):
                self._cut_off(base + last, intruder - last)
                batch, position = Batch(batch.rows[:-1], batch.channels), intruder
            batch.rows["offset"] += base
            self.found |= bool(len(batch.rows))
            yield batch
        return position

    def _records(self, buffer: Array, position: int, stop: int, length: int) -> Batch:
        stop = min(stop, position + max(self.reach, length))
        batch = read_headers(buffer, position, stop, length)
        self.reach = 16 * max(int(batch.rows["length"].sum()), _LOOKAHEAD)
        return batch

    def _record_within(self, buffer: Array, start: int, end: int) -> int | None:
        """If no record follows the one at `start`, look for one that begins inside it. It was then cut short."""
        return None if detect(buffer, end)[0] >= 0 else _next_record(buffer, start + _HEADER.size, end)

    def _skip(self, buffer: Array, base: int, position: int, stop: int) -> int:
        """Report the damaged records up to the next sound one, and return that one's position."""
        end = _next_record(buffer, position + 1, stop) or stop
        skipped = buffer[position:end].tobytes()
        damaged = list(self._damaged(skipped, base + position))
        self.has_lost |= bool(damaged)
        for start in damaged:
            self.fail(
                f"{self.name}: the record at byte {base + position + start} has a damaged header, and is left out"
            )
        if self.junk_start is None and damaged[:1] != [0]:
            self.in_filler |= bool(_NOT_DATA.match(skipped))
            if not self.in_filler and skipped.strip(b" \0\r\n"):
                self.junk_start = base + position
        return end

    def _damaged(self, skipped: bytes, offset: int) -> Iterator[int]:
        """Yield the places of damaged records among skipped bytes, but not in control records, which may look alike."""
        start = max(self.control_end - offset, 0)
        while start < len(skipped):
            self.control_length = _control_length(skipped, start) or self.control_length
            if self.control_length and _CONTROL_START.match(skipped, start):
                start += self.control_length
                self.control_end = offset + start
            elif length := length3(skipped, start):
                yield start
                start += length if start + length <= len(skipped) else _STEP
            else:
                if start + _STEP <= len(skipped) and _is_data_record(skipped, start):
                    yield start
                start += _STEP

    def _cut_off(self, offset: int, present: int) -> None:
        self.has_lost = True
        self.report_junk(offset)
        self.warn(
            f"{self.name}: the record at byte {offset} is cut off (truncated) after {present} bytes, and is left out"
        )

    def report_junk(self, end: int, at_end: bool = False) -> None:
        if self.junk_start is not None and (self.found or not at_end):
            what = "they are not miniSEED" + ", or are a cut-off (truncated) record" * at_end
            self.warn(f"{self.name}: skipped {end - self.junk_start} bytes at byte {self.junk_start}: {what}")
        self.junk_start, self.in_filler = None, False


def _control_length(text: bytes, position: int) -> int | None:
    """The length of full SEED's control records, if a volume header that states it starts at `position`."""
    if not (start := _VOLUME_START.match(text, position)):
        return None
    position = start.end()
    while found := _VOLUME_BLOCKETTE.match(text, position):
        kind, length, _, power = (int(field) if field.strip().isdigit() else 0 for field in found.groups())
        if kind in CONSTANTS["volume_blockettes"]:
            low, high = CONSTANTS["volume_length_powers"]
            return 1 << power if low <= power <= high else None
        if not length:
            break
        position += length
    return None
