"""Tells the user when a file of several channels is replaced by one that lacks some of them."""

import contextlib
import os
from collections.abc import Iterable

from sacschema.detection.signatures import MINISEED
from sacschema.detection.stored_files import ZIPPED_SAC, data_in
from sacschema.errors import Warn
from sacschema.files.streams import PATH_TYPES, Source, name_of
from sacschema.mseed.indexing import index
from sacschema.mseed.options import Options
from sacschema.mseed.reporting import Reporter, Totals

_MOST_NAMED = 20


class _Silent(Reporter):
    """Keeps quiet about the faults of a file that is not an input."""

    def warn(self, message: str) -> None:
        pass


def mseed_channels(source: Source) -> set[str]:
    """Return the codes of each channel that has a record in the miniSEED `source`."""
    with contextlib.ExitStack() as cleanup:
        inputs = index([source], Options(), _Silent(), Totals(), cleanup)
        return {str(channel) for batches in inputs for batch in batches for channel in batch.channels}


def channels_in(target: Source) -> set[str]:
    """Return the channels in a miniSEED file or a ZIP archive of SAC files. Any other target has none."""
    if not (isinstance(target, PATH_TYPES) and os.path.isfile(target) and (kind := data_in(name_of(target)))):
        return set()
    if kind.name != ZIPPED_SAC:
        return mseed_channels(target) if kind.name.endswith(MINISEED) else set()
    from sacschema.archive.table.scanning import scan_chunks  # Only a ZIP archive needs the header tables.
    from sacschema.sac.contents import CODE_FIELDS

    return {
        ".".join(code or "" for code in row[1:]) for table in scan_chunks(target, CODE_FIELDS) for row in table.rows()
    }


def warn_of_dropped(name: str, dropped: Iterable[str], dry_run: bool, warn: Warn) -> None:
    if channels := sorted(dropped):
        more = f" and {len(channels) - _MOST_NAMED} more" * (len(channels) > _MOST_NAMED)
        verb = "would drop" if dry_run else "drops"
        warn(f"replacing {name} {verb} {', '.join(channels[:_MOST_NAMED])}{more}, which the earlier file held")
