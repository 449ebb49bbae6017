"""What a SAC file holds, in memory and with no rules attached."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from sacschema.layout import Layout
from sacschema.layout.model import ByteOrder
from sacschema.layout.structs.reading import SkippedArray
from sacschema.layout.values import to_float32
from sacschema.sac.sac_format import SacFormat, format_of

Samples = np.ndarray[tuple[Any, ...], np.dtype[np.float32]]
CODE_FIELDS = ("knetwk", "kstnm", "khole", "kcmpnm")


class Contents:
    """The header and the footer as little-endian bytes, and the blocks of samples.

    A block is None if it is absent or was not read. A v6 trace gains a footer in memory once a field that has a double
    is set, so that the value stays exact until the trace is written.
    """

    __slots__ = ("alpha", "byteorder", "data1", "data2", "footer", "format", "header", "skipped")

    def __init__(
        self,
        format: SacFormat,
        header: bytes,
        footer: bytes | None = None,
        data1: Samples | None = None,
        data2: Samples | None = None,
        byteorder: ByteOrder = "little",
        alpha: bool = False,
    ) -> None:
        self.format = format
        self.header = header
        self.footer = footer
        self.data1 = data1
        self.data2 = data2
        self.byteorder = byteorder
        self.alpha = alpha
        self.skipped: tuple[SkippedArray, ...] = ()
        """The blocks that were left in a sound binary file when only its header was read."""

    def get(self, name: str) -> Any:
        if self.footer is None:
            return self.format.header.readers[name](self.header)
        return self.format.getters[name](self.header, self.footer)

    def put(self, name: str, value: object) -> None:
        """Store one field, in header and footer together."""
        format = self.format
        header = format.header.with_value(self.header, name, value)
        if name in format.footer.fields:
            self.footer = format.footer.with_value(self.footer or format.widened(self.header), name, value)
        self.header = header

    @property
    def kind(self) -> str:
        """The label of the block rule's case: even, uneven, grid, real_imaginary or amplitude_phase."""
        return self.format.form(self.header).case.label

    @property
    def codes(self) -> str:
        """NETWORK.STATION.LOCATION.CHANNEL, with nothing for an undefined one."""
        return ".".join(self.get(name) or "" for name in CODE_FIELDS)

    @property
    def is_spectrum(self) -> bool:
        return self.kind in ("real_imaginary", "amplitude_phase")

    @property
    def has_doubles(self) -> bool:
        """Whether the file of this version keeps double precision."""
        return self.format.form(self.header).has_footer

    @property
    def footer_offset(self) -> int:
        """The byte at which the samples end in the binary form."""
        return len(self.header) + sum(block.nbytes for block in (self.data1, self.data2) if block is not None)

    def reconcile(self, prefer_footer: bool = True) -> None:
        """Make header and footer agree. An undefined double never wins."""
        if self.footer is None:
            return
        for name, single, double in self.format.disagreements(self.header, self.footer):
            if prefer_footer and double != self.format.footer.fields[name].undefined:
                self.header = self.format.header.with_stored(self.header, name, to_float32(double))
            else:
                self.footer = self.format.footer.with_stored(self.footer, name, single)

    def _state(self) -> tuple[Any, ...]:
        return self.header, self.footer, self.data1, self.data2, self.byteorder, self.alpha

    def copy(self) -> "Contents":
        """A copy that shares the sample arrays."""
        return Contents(self.format, *self._state())

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """Undo the block's changes if it raises. Rules replace arrays and never write into them."""
        before = self._state()
        try:
            yield
        except BaseException:
            self.header, self.footer, self.data1, self.data2, self.byteorder, self.alpha = before
            raise

    def __reduce__(self) -> tuple[object, ...]:
        return _restore, (self.format.layout, *self._state())


def _restore(layout: Layout, *state: Any) -> Contents:
    return Contents(format_of(layout), *state)
