"""Reading only a window of a file."""

import construct

from sacschema.errors import FieldError, FormatError, Warn, ignore_warning
from sacschema.files.streams import Input, Source
from sacschema.layout.model import ByteOrder
from sacschema.sac.codec.binary import fitting_plan
from sacschema.sac.codec.forms import read_opened
from sacschema.sac.contents import Contents, Samples
from sacschema.sac.rules.windows import Window, cut
from sacschema.sac.sac_format import DEFAULT_FORMAT, SacFormat, shapes_for


def read_window(
    source: Source,
    window: Window,
    warn: Warn,
    format: SacFormat = DEFAULT_FORMAT,
    strict: bool = True,
    byteorder: ByteOrder | None = None,
    overhang_is_fine: bool = False,
) -> Contents:
    with Input(source) as opened:
        origin = 0 if opened.size is None else opened.stream.tell()
        contents = read_opened(opened, format, strict, False, warn, byteorder)
        if contents.data1 is None:
            npts, plans = format.plans(contents.header)
            plan = fitting_plan(plans, npts, opened.size or 0)
            if plan is None or plan.blocks > 1:  # Damaged, or the x values are needed.
                opened.stream.seek(origin)
                contents = read_opened(opened, format, strict, True, ignore_warning, byteorder)

        def fetch(first: int, count: int) -> Samples:
            assert plan is not None
            opened.stream.seek(origin + format.header.size + first * plan.size_per_sample)
            shapes = shapes_for(count, 1, footer=False, header=False)
            samples: Samples = format.structs[contents.byteorder].read(opened.stream, shapes, {}, "(parsing)")["data1"]
            return samples

        def warn_of_overhang(message: str) -> None:
            if not overhang_is_fine:
                warn(f"{opened.name}: {message}")

        try:
            return cut(contents, window, warn_of_overhang, fetch)
        except FieldError as error:
            raise FieldError(f"{opened.name}: {error}") from None
        except construct.ConstructError:
            raise FormatError(f"{opened.name}: the file shrank while it was being read") from None
