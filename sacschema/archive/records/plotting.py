"""Draws the samples of a file's records, thinned so that a file of any size fits in memory."""

import math
import os
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sacschema.archive.records.choosing import Choice, is_left_out
from sacschema.archive.table.record_table import OpenFile
from sacschema.errors import SacError, Warn
from sacschema.files.paths import FileSet
from sacschema.files.streams import Source
from sacschema.layout.lazy.stretches import Alike, Stretch
from sacschema.layout.table_codec import TableCodec
from sacschema.plot.panels import COLUMNS, Curve, Panel, envelope, plot_panels
from sacschema.plot.section import SectionLine, plot_section
from sacschema.support.hints import Array

MOST_RECORDS = 500  # An image has no more rows than this.
_MOST_CHANNELS = 64
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}


class Series(NamedTuple):
    """One channel of one record. `places` are the indices of the samples that were kept."""

    name: str
    position: int
    """The number of the record or, if the records are sorted, its place in their order."""
    places: Array
    values: Array
    step: float | None
    """The seconds between two samples, if the format file tells them."""
    unit: str | None

    def panel(self) -> Panel:
        curve = Curve(self.places * (self.step or 1), self.values)
        return Panel(self.name, x_label([self]), "Amplitude" + f" ({self.unit})" * bool(self.unit), [curve])

    def line(self, position: int, in_seconds: bool) -> SectionLine:
        finite = self.values[np.isfinite(self.values)]
        centred = self.values - (np.median(finite) if len(finite) else 0)
        return SectionLine(position, self.places * (self.step or 1 if in_seconds else 1), centred, [], "", "")


def x_label(series: list[Series]) -> str:
    return "Time (s) after the first sample" if all(each.step for each in series) else "Sample"


def draw_series(
    series: list[Series],
    as_section: bool,
    is_sorted: bool,
    target: Source | None,
    inputs: FileSet,
    common_scale: bool,
    title: str | None,
    overwrite: bool,
) -> None:
    """Draw a panel for each series, or all of them as one section, which is an image if they are many."""
    if not as_section:
        plot_panels([each.panel() for each in series], target, inputs, common_scale, title, overwrite)
        return
    positions, y_label = [each.position for each in series], "Place in the sorted order" if is_sorted else "Record"
    if len(set(positions)) < len(positions):  # There are several files or channels.
        positions, y_label = list(range(len(series))), "Series, in the order of files, records and channels"
    in_seconds = all(each.step for each in series)
    lines = [each.line(position, in_seconds) for each, position in zip(series, positions, strict=True)]
    plot_section(lines, target, inputs, x_label(series), common_scale, title, overwrite, y_label)


def read_series(path: str, warn: Warn, choice: Choice) -> list[Series]:
    """Read the chosen records, or evenly spaced ones if they are too many. A file without records is one record."""
    with OpenFile(path, choice.columns) as file:
        if is_left_out(numbers := choice.numbers(file)):
            return []
        series: list[Series] = []
        if file.records:
            count = len(file.records if numbers is None else numbers)
            if (every := math.ceil(count / MOST_RECORDS)) > 1:
                warn(f"{path}: drawing one in {every} of {count} records; choose fewer with --where")
            for place in range(0, count, every):
                number = place if numbers is None else int(numbers[place])
                (record,) = file.records.between(number, number + 1)
                series += _series_of(file, record, place if choice.query.has_order else number)
        if not (series := series or _series_of(file, file.parts, 0)):
            raise SacError(f"{path}: there are no samples to draw")
        return series


def _arrays_in(items: Alike) -> Iterator[Stretch]:
    """The arrays of numbers among these parts and within their plain groups, also the empty ones."""
    for node in items.nodes:
        if isinstance(part := items.part(node), Alike):
            yield from _arrays_in(part)
        elif isinstance(part, Stretch) and node.shape and not (node.part.table or node.holds_offsets):
            yield part


def _samples_in(items: Alike) -> Stretch | None:
    """The part called samples or, if the format has none of that name, the last array of numbers."""
    is_named = any(each.name == "samples" for node in items.nodes for each in node.walk())
    arrays = [part for part in _arrays_in(items) if part.size and (part.node.name == "samples" or not is_named)]
    return arrays[-1] if arrays else None


def _series_of(file: OpenFile, record: Alike, position: int) -> list[Series]:
    if (part := _samples_in(record)) is None or isinstance(part.item, TableCodec):
        return []
    # The channels are the columns, as in WAV, unless the rows are longer, as in CyberShake.
    is_interleaved = (
        len(part.shape) > 1 and part.shape[-1] <= max(part.shape[0], 2) and part.shape[-1] <= _MOST_CHANNELS
    )
    length = part.shape[0] if is_interleaved else part.shape[-1]
    channels = part.values_each // length
    kept: list[list[tuple[Array, Array]]] = [[] for _ in range(channels)]
    step = part.steps(channels).step // channels
    for start in range(0, length, step):
        count = min(step, length - start)
        if is_interleaved:
            rows = list(part.values(start * channels, count * channels).reshape(count, channels).T)
        else:
            rows = [part.values(channel * length + start, count)[0] for channel in range(channels)]
        for own, row in zip(kept, rows, strict=True):
            chosen = envelope(row := row.real, max(COLUMNS // 2 * count // length, 1))
            own.append((start + chosen, row[chosen].astype(np.float64)))
    name, seconds, series = f"{os.path.basename(file.name)}   {part.name()}", _seconds_between(file, record), []
    for channel, own in enumerate(kept):
        places, values = map(np.concatenate, zip(*own, strict=True))
        title = name + f", channel {channel + 1}" * (channels > 1)
        series.append(Series(title, position, places, values, seconds, part.node.part.unit))
    return series


def _seconds_between(file: OpenFile, record: Alike) -> float | None:
    """The step that a field dt, hdt or delta with a unit of time gives, or a field rate in Hz.

    It is taken from the record, or else from the file's first record, as a WAV file describes its samples there.
    """
    firsts = list(file.records.between(0, 8)) if file.records else []
    for name in ("dt", "delta", "hdt", "rate"):
        if (place := file.own.places.get(name)) is None or place.field is None:
            continue
        parts = [each.part_at(place.path) for each in ([record, *firsts] if place.in_record else [file.parts])]
        if part := next((part for part in parts if isinstance(part, Stretch)), None):
            value, unit = file.storage.words((*part.owner.route, part.node.name))[name], place.field.unit or ""
            if (
                isinstance(value, int | float)
                and 0 < value < math.inf
                and unit in ({"Hz"} if name == "rate" else _SECONDS)
            ):
                return 1 / value if name == "rate" else value * _SECONDS[unit]
    return None
