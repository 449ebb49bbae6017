"""Which epoch describes a series."""

from collections.abc import Iterable, Sequence

from sacschema.errors import Warn
from sacschema.metadata.channels import Epoch


class Stations:
    """Epochs by station, in the order given."""

    def __init__(self, epochs: Iterable[Epoch]) -> None:
        self._by_station: dict[str | None, list[tuple[int, Epoch]]] = {}
        for order, epoch in enumerate(epochs):
            station = epoch.codes[1]
            self._by_station.setdefault(None if station.startswith("*") else station, []).append((order, epoch))

    def epochs_of(self, codes: Sequence[str]) -> list[Epoch]:
        near = sorted(self._by_station.get(codes[1], []) + self._by_station.get(None, []))
        return [epoch for _, epoch in near if epoch.is_for(codes)]

    def match(self, codes: Sequence[str], start: int, end: int, warn: Warn) -> Epoch | None:
        """The first that overlaps, but one that ends at the first sample yields to a later one."""
        found = [epoch for epoch in self.epochs_of(codes) if epoch.overlaps(start, end)]
        found = [epoch for epoch in found if epoch.end != start] or found
        for other in found[1:]:
            is_apart = not all(_covers(epoch, start, end) for epoch in (found[0], other)) and other.start != end
            if other.codes == found[0].codes and is_apart and (difference := _difference(found[0], other)):
                warn(f"{'.'.join(codes)} spans epochs that differ, and gets the first one's values: {difference}")
        return found[0] if found else None


def _covers(epoch: Epoch, start: int, end: int) -> bool:
    return epoch.overlaps(start, start) and epoch.overlaps(end, end)


def _difference(first: Epoch, second: Epoch) -> str:
    pairs = {name: (first.fields.get(name), second.fields.get(name)) for name in first.fields | second.fields}
    return ", ".join(f"{name} {one} against {other}" for name, (one, other) in pairs.items() if one != other)
