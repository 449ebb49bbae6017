"""The channel to which a record belongs: its codes, and the source identifier that stands for them."""

from typing import NamedTuple

from sacschema.mseed.records.table import CONSTANTS, LAYOUT

_PREFIX = CONSTANTS["identifier_prefix"]
_CHANNEL_PARTS = LAYOUT.codecs["header"].fields["channel"].size


class Channel(NamedTuple):
    """A record's codes, in which each character stands for one byte of the record."""

    network: str
    station: str
    location: str
    channel: str
    quality: str
    publication: int = 0
    foreign: str | None = None
    """The source identifier, if it is not of FDSN's form."""

    def __str__(self) -> str:
        return ".".join(self[:4])

    @property
    def key(self) -> tuple[object, ...]:
        """A value that is equal for records that may join. It leaves out the quality letter, which is a label."""
        return self[:4] + self[5:]

    @property
    def identifier(self) -> str:
        """The source identifier, as in FDSN:XX_STA__B_H_Z."""
        if self.foreign is not None:
            return self.foreign
        is_spelled_out = self.channel.count("_") == _CHANNEL_PARTS - 1
        parts = self.channel if is_spelled_out else "_".join(self.channel.ljust(_CHANNEL_PARTS))
        return f"{_PREFIX}{self.network}_{self.station}_{self.location}_{parts}".replace(" ", "")


def from_identifier(identifier: str, publication: int, quality: str | None) -> Channel:
    """Make the channel of a version 3 record. Different identifiers give different channels."""
    qualities = CONSTANTS["qualities"]
    if quality is None:
        quality = qualities[min(publication, len(qualities)) - 1] if publication else CONSTANTS["unknown_quality"]
    parts = identifier.removeprefix(_PREFIX).split("_")
    if not identifier.startswith(_PREFIX) or len(parts) < 4:
        return Channel("", identifier, "", "", quality, publication, identifier)
    network, station, location, *rest = parts
    letters = "".join(rest)
    # Only where the letters keep their places can the underscores go.
    code = letters if list(letters) == rest[: len(letters)] else "_".join(rest)
    foreign = None if len(rest) == _CHANNEL_PARTS else identifier
    return Channel(network, station, location, code, quality, publication, foreign)
