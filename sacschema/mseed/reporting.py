"""Where a conversion's messages go."""

from sacschema.errors import SacError, issue_warning
from sacschema.mseed.records.headers import Batch

_SHOWN = 20


class Reporter:
    """Warns through the warnings module and collects failures. Override what you want to see."""

    def __init__(self) -> None:
        self.failures: list[str] = []

    @property
    def takes_notes(self) -> bool:
        """False spares the work of finding what only a note would tell."""
        return getattr(self.note, "__func__", None) is not Reporter.note

    def warn(self, message: str) -> None:
        issue_warning(message)

    def fail(self, message: str) -> None:
        """An input, a record or an output was lost. The conversion goes on."""
        self.failures.append(message)

    def note(self, message: str) -> None:
        """A step of the work."""

    def records(self, batch: Batch) -> None:
        """These records were accepted."""

    def raise_failures(self) -> None:
        if self.failures:
            more = f"; and {len(self.failures) - _SHOWN} more" * (len(self.failures) > _SHOWN)
            raise SacError("; ".join(self.failures[:_SHOWN]) + more)
