"""Binary SAC: the file's Struct, a check that nothing is left over, and what can be saved from a damaged file."""

import construct
import numpy as np

from sacschema.errors import FieldError, FormatError, Warn, WrongSizeError
from sacschema.files.streams import Input
from sacschema.layout.model import ByteOrder
from sacschema.layout.resolved import total_size
from sacschema.layout.structs.errors import plain_message
from sacschema.layout.structs.parsed import Words, as_parsed, table_bytes
from sacschema.layout.structs.reading import SKIP_ARRAYS
from sacschema.sac.axis import update_end
from sacschema.sac.contents import Contents, Samples
from sacschema.sac.sac_format import BLOCKS, SacFormat
from sacschema.support.hints import Writable

_SKIPPING = {SKIP_ARRAYS: True}


def read_sound(opened: Input, format: SacFormat, byteorder: str, samples: bool, warn: Warn) -> Contents | None:
    """Read a sound binary SAC file from a source that can seek. For anything else, rewind it and return None."""
    stream, struct = opened.stream, format.struct(byteorder)
    start = stream.tell()
    try:
        parts = struct.parse_stream(stream) if samples else struct.parse_stream(stream, **_SKIPPING)
    except construct.ConstructError:
        parts = None
    if parts is None or stream.tell() - start != opened.size:
        stream.seek(start)
        return None
    header, first, second, footer = dict.values(parts)
    raw, order, lacks_footer = as_parsed(header)
    contents = Contents(format, raw, None, first, second, order)
    if not samples:
        contents.data1, contents.data2, contents.skipped = None, None, (first,) if second is None else (first, second)
    if footer is not None:
        contents.footer = table_bytes(footer)
    if footer is not None or lacks_footer:
        report_footer(contents, opened, warn)
    return contents


def read_binary(
    opened: Input, format: SacFormat, byteorder: ByteOrder, strict: bool, samples: bool, warn: Warn
) -> Contents:
    """Read any source that is meant to be binary SAC, or say what is wrong with it."""
    if len(opened.head) < format.header.size:
        raise WrongSizeError(
            f"{opened.name}: cut short: expected a header of {format.header.size} bytes, found {len(opened.head)}"
        )
    try:
        header = table_bytes(format.struct(byteorder).header.parse(opened.head))
    except construct.ConstError as error:
        raise FormatError(f"{opened.name}: not a file of this format: {plain_message(error)}") from None
    npts, arrangements = format.header.stored(header, "npts"), format.arrangements(header)
    if npts < 0:
        raise WrongSizeError(
            f"{opened.name}: npts (byte {format.header.fields['npts'].offset}) is {npts}; expected 0 or more"
        )
    limit = max(map(total_size, arrangements)) + len(opened.head)  # An endless pipe is read no further.
    is_pipe, size = opened.size is None, opened.buffer(limit)
    if contents := read_sound(opened, format, byteorder, samples, warn):
        return contents
    nearest = min(arrangements, key=lambda extents: abs(total_size(extents) - size))
    if (expected := total_size(nearest)) == size:
        raise FormatError(f"{opened.name}: the file changed while it was being read")
    parts = (
        f"npts {npts}, {'2 blocks' if 'data2' in nearest else '1 block'}{', a footer' if 'footer' in nearest else ''}"
    )
    found = f"at least {size}" if is_pipe and size >= limit else size
    verdict = "it is cut short, or npts is wrong" if size < expected else "it is too long"
    problem = f"{opened.name}: wrong size: expected {expected} bytes ({parts}), found {found}; {verdict}"
    if strict:
        raise WrongSizeError(f"{problem}; strict=False reads what is there")
    contents = Contents(format, header, byteorder=byteorder)
    warn(f"{problem}; {_salvage(opened, contents, samples)}")
    return contents


def report_footer(contents: Contents, opened: Input, warn: Warn) -> None:
    """Warn if a file that should have a footer lacks it or has one that contradicts the header."""
    if contents.footer is None:
        warn(f"{opened.name}: version {contents.get('nvhdr')} but the footer is missing; using the header's values")
    elif found := contents.format.disagreements(contents.header, contents.footer):
        listed = "; ".join(
            f"{name} is {single!r} in the header and {double!r} in the footer" for name, single, double in found
        )
        warn(f"{opened.name}: stale footer: {listed}; the footer wins unless it is undefined")


def _salvage(opened: Input, contents: Contents, samples: bool) -> str:
    """Add to a header what its file of the wrong size holds, and say what was done."""
    format, stream, start, end = contents.format, opened.stream, opened.stream.tell(), opened.size or 0
    struct, extents = format.struct(contents.byteorder), format.arrangements(contents.header)[0]
    first, blocks = extents["data1"], [extents[name] for name in BLOCKS if name in extents]
    if footer := extents.get("footer"):
        for position in (footer.offset, end - footer.size):  # Where it belongs, or else at the end.
            if first.offset <= position <= end - footer.size:
                stream.seek(start + position)
                doubles = table_bytes(struct.footer.parse_stream(stream))
                if not format.disagreements(contents.header, doubles):
                    contents.footer, end = doubles, position
                    break
    present = (min(end, blocks[-1].end) - first.offset) // first.item.size
    stream.seek(start + first.offset)
    values = struct.data1.parse_stream(stream, **_SKIPPING).read(stream, 0, present) if samples else None
    return keep_present(contents, values, present, len(blocks))


def keep_present(contents: Contents, values: Samples | None, present: int, blocks: int) -> str:
    """Share the `present` values of a damaged file among its blocks, and say what was done."""
    claimed = contents.get("npts")
    npts = min(present, claimed)
    if values is not None:
        contents.data1 = values[:npts]
        if blocks > 1:
            second = values[npts : 2 * npts]
            contents.data2 = np.concatenate([second, np.full(npts - len(second), np.nan, np.float32)])
    if npts != claimed:
        contents.put("npts", npts)
        if contents.kind != "uneven":
            try:
                update_end(contents)
            except ValueError:
                contents.put("e", None)
    return f"using {npts} samples" + ", with NaN for what data2 lacks" * (present < npts * blocks)


def write_binary(contents: Contents, stream: Writable) -> None:
    """Build contents whose footer is there exactly if their version has one."""
    format = contents.format
    parts = {
        "header": Words(format.header, contents.header),
        "data1": contents.data1,
        "data2": contents.data2,
        "footer": None if contents.footer is None else Words(format.footer, contents.footer),
    }
    try:
        format.struct(contents.byteorder).build_stream(parts, stream)
    except construct.ConstructError as error:
        raise FieldError(f"the trace cannot be written: {plain_message(error)}") from None
