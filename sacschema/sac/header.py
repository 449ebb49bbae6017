"""`Header`: a SAC file's fields without its samples."""

from __future__ import annotations

from datetime import datetime
from typing import TYPE_CHECKING, Any, Self

from sacschema.errors import FieldError
from sacschema.files.streams import Source
from sacschema.layout import Layout
from sacschema.layout.model import ByteOrder
from sacschema.layout.values import shortest
from sacschema.sac.attributes import ReadableFields
from sacschema.sac.axis import sampling
from sacschema.sac.codec.forms import read_contents
from sacschema.sac.contents import Contents
from sacschema.sac.rules import times
from sacschema.sac.sac_format import format_of
from sacschema.text.timestamps import iso_time

if not TYPE_CHECKING:
    from sacschema.sac.attributes import UnlessAField


class Header(ReadableFields):
    """A SAC file's header, read-only. Each field is an attribute under its SAC name, and None where undefined."""

    __slots__ = ()
    _contents: Contents

    def __init__(self, source: Source, /, *, strict: bool = True, layout: Layout | None = None) -> None:
        set_contents(self, read_contents(source, format_of(layout), strict, samples=False))

    @property
    def byteorder(self) -> ByteOrder:
        """The byte order that was read, and that writing keeps."""
        return self._contents.byteorder

    @property
    def alpha(self) -> bool:
        """Whether the file was alphanumeric."""
        return self._contents.alpha

    @property
    def frequency(self) -> float | None:
        """Samples per second. For a single-precision delta, the simplest rate that it can stand for."""
        found = sampling(self._contents)
        return found.rate if found else None

    @property
    def date(self) -> str | None:
        """The reference date as YYYY-JJJ."""
        return times.date_text(self._contents)

    @property
    def time(self) -> str | None:
        """The reference time of day as HH:MM:SS.mmm."""
        return times.time_text(self._contents)

    @property
    def kzdate(self) -> str | None:
        """The reference date as YYYY/MM/DD. Setting it changes nzyear and nzjday alone, so the data move in time."""
        return times.calendar_text(self._contents)

    @property
    def kztime(self) -> str | None:
        """The reference time of day as HH:MM:SS.mmm. Setting it moves the data in time."""
        return self.time

    @property
    def id(self) -> str:
        """The codes as NETWORK.STATION.LOCATION.CHANNEL, with nothing for an undefined one."""
        return self._contents.codes

    if not TYPE_CHECKING:
        id = UnlessAField(id)

    def _repr_html_(self) -> str:
        from sacschema.sac.notebook import as_html

        return as_html(self._contents, repr(self))

    @property
    def reftime(self) -> datetime | None:
        """The reference time in UTC. Setting it shifts the relative times, so absolute ones stay put."""
        return times.reference_time(self._contents)

    @property
    def starttime(self) -> datetime | None:
        """The reference time plus b."""
        return times.absolute_time(self._contents, self.b)

    @property
    def endtime(self) -> datetime | None:
        """The time of the last sample."""
        return times.end_time(self._contents)

    def absolute_time(self, name: str) -> datetime | None:
        """A pick or another relative time (b, e, o, a, f, t0 to t9) in UTC."""
        header = self._contents.format.header
        field = header.fields[header.resolve(name)]
        if not field.relative:
            raise FieldError(f"{field.name} is not a time relative to the reference time")
        return times.absolute_time(self._contents, self._contents.get(field.name))

    def to_dict(self, undefined: bool = False) -> dict[str, Any]:
        """The defined fields in word order; with `undefined`, all of them."""
        values = {name: self._contents.get(name) for name in self._contents.format.getters}
        return values if undefined else {name: value for name, value in values.items() if value is not None}

    def __eq__(self, other: object) -> bool:
        from sacschema.sac.comparing import compare

        if not isinstance(other, Header) or hasattr(type(self), "data1") != hasattr(type(other), "data1"):
            return NotImplemented
        return not compare(self._contents, other._contents)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._holding, (self._contents,)

    @classmethod
    def _holding(cls, contents: Contents) -> Self:
        made = object.__new__(cls)
        set_contents(made, contents)
        return made

    def __repr__(self) -> str:
        codes, start, delta = self._contents.codes, self.starttime, self.delta
        details = [
            repr(codes) if codes.strip(".") else None,
            getattr(self.iftype, "name", None),
            start and iso_time(start),
            f"npts={self.npts}",
            "uneven" if self.leven is False else delta and f"delta={shortest(delta)}",
            f"v{self.nvhdr}",
            "text" if self.alpha else f"{self.byteorder}-endian",
        ]
        return f"<{type(self).__name__} {' '.join(detail for detail in details if detail)}>"

    if not TYPE_CHECKING:  # Hidden, or type checkers would accept any misspelt name.

        def __setattr__(self, name: str, value: Any) -> None:
            raise AttributeError(f"a Header is read-only; to set {name}, use sacschema.edit or sacschema.read")


set_contents = vars(ReadableFields)["_contents"].__set__


def contents_of(header: Header) -> Contents:
    """The storage behind a Header or a Trace, for other modules of this package."""
    return header._contents


def read_header(
    source: Source,
    strict: bool = True,
    *,
    layout: Layout | None = None,
    encoding: str | None = None,
    byteorder: ByteOrder | None = None,
) -> Header:
    """Read a SAC file's `Header`. It skips the samples, so a long file takes no longer. Arguments are as for `read`."""
    return Header._holding(read_contents(source, format_of(layout, encoding), strict, False, byteorder=byteorder))
