"""Choosing the epoch that describes a series."""

from collections.abc import Iterable, Sequence

from sacschema.errors import Warn
from sacschema.layout.values import to_float32
from sacschema.metadata.channels import Epoch
from sacschema.metadata.code_rows import EMPTY_LOCATION
from sacschema.metadata.header_text import text_for_mseed2sac
from sacschema.sac.contents import CODE_FIELDS, Contents


def channel_of(contents: Contents) -> tuple[str, ...]:
    """Give a header's network, station, location and channel. An undefined code and "--" both become empty."""
    return tuple("" if (code := contents.get(name)) in (None, EMPTY_LOCATION) else code for name in CODE_FIELDS)


class Stations:
    """An index of epochs by station code, which keeps the order in which they were given."""

    def __init__(self, epochs: Iterable[Epoch]) -> None:
        self._by_station: dict[str | None, list[tuple[int, Epoch]]] = {}
        for order, epoch in enumerate(epochs):
            station = epoch.codes[1]
            self._by_station.setdefault(None if station.startswith("*") else station, []).append((order, epoch))

    def epochs_of(self, codes: Sequence[str]) -> list[Epoch]:
        """List the epochs that fit the four codes, whatever their dates."""
        near = sorted(self._by_station.get(codes[1], []) + self._by_station.get(None, []))
        return [epoch for _, epoch in near if epoch.is_for(codes)]

    def epoch_for(self, codes: Sequence[str], start: int, end: int, warn: Warn) -> Epoch | None:
        """Give the first epoch that overlaps the data, and warn of other such epochs that differ from it.

        An epoch that ends exactly at the first sample yields to a later one.
        """
        found = [epoch for epoch in self.epochs_of(codes) if epoch.overlaps(start, end)]
        found = [epoch for epoch in found if epoch.end != start] or found
        for other in found[1:]:
            is_fallback = _wildcards(other) > _wildcards(found[0])
            begins_at_last_sample = other.start == end != start
            if not (is_fallback or begins_at_last_sample) and (difference := _difference(found[0], other)):
                warn(f"{'.'.join(codes)} matches epochs that differ, and gets the first one's values: {difference}")
        return found[0] if found else None

    def match(self, codes: Sequence[str], start: int, end: int, warn: Warn) -> Epoch | None:
        """Give `epoch_for`'s result, with the instrument's name as a conversion from miniSEED stores it."""
        epoch = self.epoch_for(codes, start, end, warn)
        if epoch is None or not epoch.fields.get("kinst"):
            return epoch
        return epoch._replace(fields=epoch.fields | {"kinst": text_for_mseed2sac("kinst", epoch.fields["kinst"], warn)})


def _wildcards(epoch: Epoch) -> int:
    return sum(code.startswith("*") for code in epoch.codes)


def _difference(first: Epoch, second: Epoch) -> str:
    """Describe the fields for which the two epochs would give different headers."""
    described = []
    for name in first.fields | second.fields:
        one, other = first.fields.get(name, "undefined"), second.fields.get(name, "undefined")
        are_numbers = isinstance(one, float) and isinstance(other, float)
        if to_float32(one) != to_float32(other) if are_numbers else one != other:
            described.append(f"{name} {one} against {other}")
    return ", ".join(described)
