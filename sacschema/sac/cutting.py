"""Reading only a window of a file."""

import construct

from sacschema.errors import FieldError, FormatError, Warn, ignore_warning
from sacschema.files.streams import Input, Source
from sacschema.layout.model import ByteOrder
from sacschema.sac.codec.forms import read_opened
from sacschema.sac.contents import Contents, Samples
from sacschema.sac.rules.windows import Window, cut
from sacschema.sac.sac_format import DEFAULT_FORMAT, SacFormat


def read_window(
    source: Source,
    window: Window,
    warn: Warn,
    format: SacFormat = DEFAULT_FORMAT,
    strict: bool = True,
    byteorder: ByteOrder | None = None,
    overhang_is_fine: bool = False,
) -> Contents:
    """The contents of a window. Of a sound binary file, only the header, the footer and the window are read."""
    with Input(source) as opened:
        origin = 0 if opened.size is None else opened.stream.tell()
        contents = read_opened(opened, format, strict, False, warn, byteorder)
        if contents.data1 is None and len(contents.skipped) != 1:  # It is damaged, or the x values are needed.
            opened.stream.seek(origin)
            contents = read_opened(opened, format, strict, True, ignore_warning, byteorder)

        def fetch(first: int, count: int) -> Samples:
            return contents.skipped[0].read(opened.stream, first, count)

        def warn_of_overhang(message: str) -> None:
            if not overhang_is_fine:
                warn(f"{opened.name}: {message}")

        try:
            return cut(contents, window, warn_of_overhang, fetch)
        except FieldError as error:
            raise FieldError(f"{opened.name}: {error}") from None
        except construct.StreamError:
            raise FormatError(f"{opened.name}: the file shrank while it was being read") from None


def read_samples(source: Source, first: int, count: int) -> Samples | None:
    """Read `count` samples from number `first` on, or as many as there are. It gives no warnings about the header."""
    with Input(source) as opened:
        contents = read_opened(opened, DEFAULT_FORMAT, True, False, ignore_warning, None)
        if contents.data1 is not None:
            return contents.data1[first : first + count]
        block = contents.skipped[0]
        return block.read(opened.stream, first, max(min(count, block.shape[0] - first), 0))
