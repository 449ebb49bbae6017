"""`Record`: the results for one rupture variation at one site."""

import copy
import math
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sacschema.cybershake.kinds import FLAGS, HEADER, LAYOUT, components_in, comps_of, files_of_kind, headerless_periods
from sacschema.errors import FieldError
from sacschema.layout.compiler import resolve
from sacschema.layout.model import ByteOrder, File
from sacschema.sac.rules.samples import as_samples

IDENTITY_FIELDS = ("site_name", "source_id", "rupture_id", "rup_var_id")
"""The fields that together identify a record."""


class Stored:
    """A record as its file holds it. In a headerless file, `header` is None and `given` holds the known fields."""

    __slots__ = ("body", "byteorder", "components", "count", "file", "given", "header")

    def __init__(
        self,
        file: File,
        header: bytes | None,
        count: int | None,
        body: Any,
        components: tuple[str, ...],
        byteorder: ByteOrder = "little",
        given: dict[str, Any] | None = None,
    ) -> None:
        self.file, self.header, self.count, self.body = file, header, count, body
        self.components, self.byteorder, self.given = components, byteorder, given

    @property
    def size(self) -> int:
        """The bytes that the record takes in its file."""
        fixed = sum([part.item_size for part in self.file.parts[:-1]]) if self.header else 0
        return fixed + int(self.body.nbytes)

    def get(self, name: str) -> Any:
        return (self.given or {}).get(name) if self.header is None else HEADER.readers[name](self.header)


class Record:
    """Header fields are attributes. Seismograms and PSA have `x`, `y` and `z`; other kinds have `entries`.

    `Record("seismogram", x=..., y=..., dt=0.05, site_name="USC")` and
    `Record("rotd", entries=[(2.0, 0.013, 9, 0.011)])` make new ones.
    """

    __slots__ = ("_stored",)
    _stored: Stored

    def __init__(
        self,
        kind: str = "seismogram",
        *,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        entries: Any = None,
        **fields: Any,
    ) -> None:
        file = files_of_kind(kind)[0]
        header = HEADER.fresh
        for name, value in fields.items():
            header = HEADER.with_value(header, HEADER.resolve(name), value)
        blocks = {name: values for name, values in zip(FLAGS, (x, y, z), strict=True) if values is not None}
        if bool(file.parts[-1].order) != bool(blocks) or bool(blocks) == (entries is not None):
            raise FieldError(f"a {file.kind} record needs {'x, y or z' if file.parts[-1].order else 'entries'} alone")
        stored = (
            _from_blocks(file, header, blocks) if blocks else _from_entries(file, header, entries, "comps" in fields)
        )
        for name in fields.keys() & {"comps", "nt"}:
            if stored.get(name) != fields[name]:
                raise FieldError(
                    f"{name} is {fields[name]}, but the components that were given make it {stored.get(name)}"
                )
        if LAYOUT.byteorder_of(stored.header or b"") != "little":
            raise FieldError(f"comps must be a sum of {FLAGS}, not {stored.get('comps')}")
        _set_stored(self, stored)

    @property
    def kind(self) -> str:
        return self._stored.file.kind

    @property
    def components(self) -> tuple[str, ...]:
        """The components' names; for `values`, in the order of its rows."""
        return self._stored.components

    @property
    def values(self) -> NDArray[np.float32] | None:
        """The body of a seismogram or PSA record as (component, sample), in the order on disk."""
        return self._stored.body if self._stored.file.parts[-1].order else None

    @property
    def entries(self) -> NDArray[np.void] | None:
        """The entries of the other kinds, as a structured array in the file's own units."""
        body = self._stored.body
        return None if body is None or self._stored.file.parts[-1].order else body.reshape(-1)

    @property
    def count(self) -> int | None:
        """The stored count, which is not always the number of entries."""
        return self._stored.count

    @property
    def unit(self) -> str | None:
        """The unit of `values`."""
        return self._stored.file.parts[-1].unit

    @property
    def periods(self) -> NDArray[np.float64] | None:
        """The period of each PSA value or entry, markers of PGA and PGV included."""
        if self.kind == "psa" and self.values is not None:
            return np.array(headerless_periods(self.values.shape[1]), np.float64)
        if self.entries is None or "period" not in (self.entries.dtype.names or ()):
            return None
        return np.array(self.entries["period"].astype(str), np.float64)

    def component(self, name: str) -> NDArray[np.float32] | None:
        """The values of "X", "Y" or "Z"; None if the record lacks it."""
        values, name = self.values, name.upper()
        if name not in FLAGS:
            raise FieldError(f"there is no component {name!r}; the components are {', '.join(FLAGS)}")
        return values[self.components.index(name)] if values is not None and name in self.components else None

    @property
    def x(self) -> NDArray[np.float32] | None:
        """The values of the component X, which points north; None if the record lacks it."""
        return self.component("X")

    @property
    def y(self) -> NDArray[np.float32] | None:
        """The values of the component Y, which points east; None if the record lacks it."""
        return self.component("Y")

    @property
    def z(self) -> NDArray[np.float32] | None:
        """The values of the component Z, which points up; None if the record lacks it."""
        return self.component("Z")

    def to_dict(self) -> dict[str, Any]:
        """The header's fields."""
        return {name: self._stored.get(name) for name in HEADER.fields}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._stored.get(HEADER.resolve(name))

    if not TYPE_CHECKING:

        def __setattr__(self, name: str, value: object) -> None:
            stored = self._stored
            if name.upper() in FLAGS and (block := self.component(name)) is not None:
                if len(samples := as_samples(name, value)) != len(block):
                    raise FieldError(f"{name} needs {len(block)} values, not {len(samples)}; make a new Record")
                block[:] = samples
                return
            if (
                hasattr(type(self), name)
                or f"header.{HEADER.resolve(name)}" in resolve(LAYOUT, stored.file.name).variables
            ):
                raise FieldError(f"{name} belongs to the record's shape; change values in place, or make a new Record")
            if stored.header is None:
                raise FieldError(f"{name} cannot be set, as the record has no header; make a new Record")
            stored.header = HEADER.with_value(stored.header, HEADER.resolve(name), value)

    def __copy__(self) -> "Record":
        return copy.deepcopy(self)

    def __reduce__(self) -> tuple[object, ...]:
        return record_of, (self._stored,)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *HEADER.fields]

    def __repr__(self) -> str:
        ids = "headerless"
        if self._stored.header is not None:
            ids = f"{self.site_name!r} source {self.source_id} rupture {self.rupture_id} variation {self.rup_var_id}"
        return f"<Record {self.kind} {ids} {''.join(self.components)}>"


_set_stored = vars(Record)["_stored"].__set__


def record_of(stored: Stored) -> Record:
    record = object.__new__(Record)
    _set_stored(record, stored)
    return record


def identity(record: Record) -> tuple[object, ...]:
    return tuple(map(record._stored.get, IDENTITY_FIELDS))


def duplicate_ids(identities: Iterable[tuple[Any, ...]]) -> list[int]:
    """List the rup_var_id of each record that occurs more than once, judging by `identity`."""
    return sorted({key[-1] for key, count in Counter(identities).items() if count > 1 and key[-1] is not None})


def stored_of(record: Record) -> Stored:
    return record._stored


def _from_blocks(file: File, header: bytes, given: dict[str, ArrayLike]) -> Stored:
    components = tuple(name for name in file.parts[-1].order if name in given)
    blocks = [as_samples(name.lower(), given[name]) for name in components]
    length = file.parts[-1].shape[-1]
    if isinstance(length, str):
        header, length = HEADER.with_value(header, length, len(blocks[0])), len(blocks[0])
    if any(len(block) != length for block in blocks):
        raise FieldError(f"each component needs {length} values, not {', '.join(str(len(block)) for block in blocks)}")
    header = HEADER.with_value(header, "comps", comps_of(components))
    return Stored(file, header, None, np.stack(blocks), components)


def _from_entries(file: File, header: bytes, entries: Any, has_comps: bool) -> Stored:
    part = file.parts[-1]
    codec = LAYOUT.codecs[part.table or ""]
    rows = []
    for entry in entries:
        is_named = isinstance(entry, dict) or getattr(getattr(entry, "dtype", None), "names", None)
        try:
            values = [entry[name] for name in codec.fields] if is_named else list(entry)
            rows.append(tuple(encode(value) for encode, value in zip(codec.encoders.values(), values, strict=True)))
        except (KeyError, TypeError, ValueError) as error:
            raise FieldError(f"each {file.kind} entry needs {', '.join(codec.fields)}: {error}") from None
    body = np.array(rows, LAYOUT.item_dtype(part, "little").newbyteorder("="))
    if "component" in codec.fields and len(body) and not has_comps:
        present = {codec.decoders["component"](code) for code in body["component"].tolist()}
        header = HEADER.with_value(header, "comps", sum(FLAGS.get(getattr(code, "name", ""), 0) for code in present))
    comps = HEADER.stored(header, "comps")
    (one,) = resolve(LAYOUT, file.name).arrangements({"header.comps": comps, "count": 1})
    per_count = math.prod(one[part.name].shape)
    if not per_count or len(body) % per_count:
        raise FieldError(f"{len(body)} entries cannot be shared evenly among the components of comps = {comps}")
    return Stored(file, header, len(body) // per_count, body, components_in(comps, FLAGS))
