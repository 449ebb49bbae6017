"""`Trace`, and the functions that read and build one."""

from __future__ import annotations

import functools
import io
from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from sacschema.errors import FieldError, UnknownFieldError, issue_warning
from sacschema.files.streams import Source, name_of
from sacschema.layout import Layout
from sacschema.layout.model import ByteOrder
from sacschema.sac.attributes import WritableFields
from sacschema.sac.axis import x_values
from sacschema.sac.codec.forms import in_form, read_contents, write_contents, write_stream
from sacschema.sac.contents import Contents, Samples
from sacschema.sac.header import Header, contents_of, set_contents
from sacschema.sac.rules.samples import as_grid, as_spectrum, contradicted_statistics
from sacschema.sac.rules.times import rounding_remark
from sacschema.sac.sac_format import DEFAULT_FORMAT, format_of
from sacschema.support.hints import Writable

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray
else:
    from sacschema.sac.attributes import UnlessAField


class Trace(WritableFields, Header):
    """One SAC file in memory: a `Header` whose fields can be set, and the samples.

    `Trace(path)` reads one, and `Trace(data=[1, 2], delta=0.01, kstnm="ANMO")` makes one.
    """

    __slots__ = ()
    _contents: Contents

    def __init__(
        self,
        source: Source | None = None,
        /,
        *,
        layout: Any = None,  # A Layout. Any narrower type would make type checkers refuse `Trace(**fields)`.
        **fields: Any,
    ) -> None:
        format = format_of(layout)
        if source is None:
            set_contents(self, Contents(format, format.header.fresh, data1=np.empty(0, np.float32)))
        else:
            set_contents(self, read_contents(source, format))
        if fields:
            self.update(**fields)

    if TYPE_CHECKING:
        # What `__setattr__` accepts beside the header's fields.
        frequency: float | None
        kzdate: str | None
        kztime: str | None
        reftime: datetime | None
        starttime: datetime | None
    else:

        def __setattr__(self, name: str, value: object) -> None:
            try:
                self.update(**{name: value})
            except UnknownFieldError:
                if not type(self).__dictoffset__:
                    raise
                object.__setattr__(self, name, value)  # A subclass's own attribute.

    @property
    def data1(self) -> Samples:
        """The first block. Assigning copies the values as float32 and sets npts."""
        return self._contents.data1  # type: ignore[return-value]

    @data1.setter
    def data1(self, values: ArrayLike) -> None:
        self.update(data1=values)

    @property
    def data(self) -> Samples:
        """Another name for data1."""
        return self.data1

    @data.setter
    def data(self, values: ArrayLike) -> None:
        self.update(data1=values)

    @property
    def data2(self) -> Samples:
        """The second block of spectra and uneven data; otherwise empty."""
        block = self._contents.data2
        return np.empty(0, np.float32) if block is None else block

    @data2.setter
    def data2(self, values: ArrayLike | None) -> None:
        self.update(data2=values)

    def update(self, /, **fields: Any) -> None:
        """Set several fields at once: all of them or, on an error, none. Their order does not matter."""
        from sacschema.sac.rules.assignment import assign

        assign(self._contents, fields)

    def calc_geometry(self, method: str = "sac") -> None:
        """Set dist, az, baz and gcarc by "sac", "sphere" or "geodesic"; unset them if a coordinate is missing."""
        from sacschema.sac.rules.geometry import solve, store_geometry

        store_geometry(self._contents, solve(self._contents, method))

    def times(self) -> NDArray[np.float64]:
        """Return the x axis in double precision: seconds from the reference time, or hertz for a spectrum."""
        return x_values(self._contents)

    def cut(
        self,
        start: object = None,
        end: object = None,
        pad: float | None = None,
        *,
        samples: int | None = None,
        strict: bool = False,
    ) -> Self:
        """Return a new trace with the samples from `start` to `end`, both included.

        Each end is seconds from the reference time, an absolute time, a marker such as "a-5", or None for that
        end of the data. `samples` gives the number of samples in place of `end`. A window that overhangs is trimmed
        with a warning, or filled with the value `pad`; with `strict` it is an error.
        """
        from sacschema.sac.rules.windows import cut, make_window

        return self._holding(cut(self._contents, make_window(start, end, pad, samples, strict), issue_warning))

    if not TYPE_CHECKING:
        cut = UnlessAField(cut)

    def spectrum(self) -> NDArray[np.complex128]:
        """Return an IRLIM or IAMPH spectrum as complex numbers."""
        return as_spectrum(self._contents)

    def grid(self) -> Samples:
        """Return an IXYZ grid as a view of data1, indexed [y, x]."""
        return as_grid(self._contents)

    def write(
        self,
        target: Source,
        version: int | None = None,
        byteorder: ByteOrder | None = None,
        alpha: bool | None = None,
        refresh: bool = True,
        *,
        sync: bool | None = None,
    ) -> None:
        """Write to a path, atomically, or to a binary file object. None keeps the form that was read.

        `refresh` first corrects, in this trace too, statistics that the samples contradict and a
        header that its footer contradicts. A file that is replaced is first synced to disk, so that a power
        cut leaves the old file or the new; `sync=False` skips that, and `sync=True` syncs a new file too.
        """
        from sacschema.sac.checking import warn_of_errors

        contents = self._contents
        if refresh:
            contents.reconcile()
            for name, value in contradicted_statistics(contents).items():
                contents.put(name, value)
        ready = _ready(contents, version, byteorder, alpha, name_of(target))
        warn_of_errors(ready, name_of(target), issue_warning)
        write_contents(ready, target, issue_warning, sync)

    def legacy_write(self, target: Source) -> None:
        """Write version 6, which ObsPy and older SAC can read."""
        self.write(target, version=self._contents.format.schema.constant("portable_version"))

    def to_obspy(self, round_sampling_interval: bool = True) -> Any:
        """Return an `obspy.Trace` with the same times and codes, and the SAC header in `stats.sac`.

        A delta that ObsPy would round to a whole rate gives that rate, unless `round_sampling_interval` is false.
        With lcalda true, distances that the header lacks are computed, as SAC and ObsPy do on reading.
        """
        from sacschema.sac.obspy_bridge import to_obspy

        return to_obspy(self._contents, round_sampling_interval)

    @classmethod
    def from_obspy(cls, trace: Any, keep_sac_header: bool = True) -> Self:
        """Make a Trace from an `obspy.Trace`. Where its stats and its `stats.sac` disagree, the stats win."""
        from sacschema.sac.obspy_bridge import from_obspy

        return cls._holding(from_obspy(trace, keep_sac_header))

    def plot(self, target: Source | None = None, *, axes: Any = None) -> Any:
        """Draw into a PNG, SVG or PDF file, onto matplotlib `axes`, or in a window. Returns the figure."""
        from sacschema.sac.panels import plot_contents

        return plot_contents(self._contents, target, axes)

    def copy(self) -> Self:
        """Return an independent copy, samples included."""
        contents = self._contents.copy()
        contents.data1 = self.data1.copy()
        contents.data2 = None if contents.data2 is None else contents.data2.copy()
        return self._holding(contents)

    __copy__ = copy


def trace_of(contents: Contents) -> Trace:
    """Wrap `contents` in a Trace without applying any rule. This is for other modules of this package."""
    trace = object.__new__(Trace)
    set_contents(trace, contents)
    return trace


def stream_writer(trace: Trace) -> Callable[[Writable], None]:
    """Make a function that writes `trace` to a stream as it is. The caller must name the file in any OSError."""
    contents = contents_of(trace)
    is_ready = contents.footer is None and not contents.has_doubles
    return functools.partial(write_stream, contents if is_ready else in_form(contents, None, None, None))


def _ready(
    contents: Contents, version: int | None, byteorder: ByteOrder | None, alpha: bool | None, name: str
) -> Contents:
    """Give the contents in the form that will be written, and warn if that form moves their times."""
    ready = in_form(contents, version, byteorder, alpha)
    if moved := rounding_remark(contents, ready):
        issue_warning(f"{name}: {moved}")
    return ready


def read(
    source: Source,
    strict: bool = True,
    *,
    layout: Layout | None = None,
    encoding: str | None = None,
    byteorder: ByteOrder | None = None,
    start: object = None,
    end: object = None,
    pad: float | None = None,
    samples: int | None = None,
) -> Trace:
    """Read a SAC file and return a `Trace`. Its form, byte order and version are detected.

    With `strict=False`, a file of the wrong size gives a warning and the samples that are there. `encoding` is
    that of the header's text (default: Latin-1). `byteorder` opens a file whose writer left nvhdr at 0.
    `start`, `end`, `pad` and `samples` are as for `Trace.cut`, and only the window's samples are read.
    """
    format = DEFAULT_FORMAT if layout is None and encoding is None else format_of(layout, encoding)
    if start is None and end is None and samples is None:
        return trace_of(read_contents(source, format, strict, True, issue_warning, byteorder))
    from sacschema.sac.cutting import read_window
    from sacschema.sac.rules.windows import make_window

    window = make_window(start, end, pad, samples)
    return trace_of(read_window(source, window, issue_warning, format, strict, byteorder))


def parse(
    raw: bytes | bytearray | memoryview,
    strict: bool = True,
    *,
    layout: Layout | None = None,
    encoding: str | None = None,
    byteorder: ByteOrder | None = None,
) -> Trace:
    """Read a `Trace` from a file's bytes in memory. The other arguments are as for `read`."""
    if not isinstance(raw, bytes | bytearray | memoryview):
        raise FieldError(f"parse() takes bytes, not {type(raw).__name__}; for a path, use read()")
    stream = io.BytesIO(raw)
    stream.name = "<bytes>"
    return read(stream, strict, layout=layout, encoding=encoding, byteorder=byteorder)


def build(
    trace: Trace, version: int | None = None, byteorder: ByteOrder | None = None, alpha: bool | None = None
) -> bytes:
    """Return the bytes of a trace's file, with nothing corrected. None keeps the form that was read."""
    if not isinstance(trace, Trace):
        raise FieldError(f"build() takes a Trace, not {type(trace).__name__}")
    stream = io.BytesIO()
    write_stream(_ready(contents_of(trace), version, byteorder, alpha, "<bytes>"), stream)
    return stream.getvalue()
