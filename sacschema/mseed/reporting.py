"""Where a conversion's messages go."""

from collections.abc import Sequence

from sacschema.errors import SacError, issue_warning
from sacschema.mseed.records.headers import Batch
from sacschema.mseed.selection import Selection

_SHOWN = 20


class Totals:
    """The number of inputs that were read, and of records and samples that were selected."""

    files = records = samples = 0


class Reporter:
    """Warns through the warnings module and collects failures. Override what you want to see."""

    def __init__(self) -> None:
        self.failures: list[str] = []

    @property
    def takes_notes(self) -> bool:
        """Whether `note` shows anything. If not, the conversion skips the search for gaps and overlaps to list."""
        return getattr(self.note, "__func__", None) is not Reporter.note

    def warn(self, message: str) -> None:
        issue_warning(message)

    def fail(self, message: str) -> None:
        """Called when an input, a record or an output is lost. The conversion goes on."""
        self.failures.append(message)

    def note(self, message: str) -> None:
        """Called with a line on the progress of the work, as -v prints it."""

    def records(self, batch: Batch) -> None:
        """Called with each batch of records that are to be converted."""

    def unmatched(self, selections: Sequence[Selection], records: int) -> None:
        """Called once, with the selections that matched none of the records that were read. It warns of each."""
        for selection in selections:
            self.warn(f"{selection.place or selection.pattern}: the selection matches none of the {records} records")

    def raise_failures(self) -> None:
        if self.failures:
            more = f"; and {len(self.failures) - _SHOWN} more" * (len(self.failures) > _SHOWN)
            raise SacError("; ".join(self.failures[:_SHOWN]) + more)
