"""Prints a command's results, messages and progress, and turns its errors into an exit status."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TextIO, TypeVar

from sacschema.errors import FieldError, RefusedOutputError, SacError, SacWarning, TableError
from sacschema.files import interrupts
from sacschema.text.escaping import printable

if TYPE_CHECKING:
    from sacschema.archive.running import Outcome

FAILED, USAGE, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
Item = TypeVar("Item")


class UsageError(Exception):
    """The command line itself is wrong."""


def example_text(command: str, arguments: str) -> str:
    """Return the lines that end a command's help."""
    return f"example:\n  sacschema {command} {arguments}"


def refuse_stdout(*outputs: str | None) -> None:
    """Raise if one of these outputs, which must be files or folders, is given as "-"."""
    if "-" in outputs:
        raise UsageError("this command writes files, not to stdout")


@contextmanager
def as_usage() -> Iterator[None]:
    """Turn a FieldError in the block into a UsageError, because the bad value came from the command line."""
    try:
        yield
    except FieldError as error:
        raise UsageError(str(error)) from None


class Console:
    """Results go to stdout; messages and, on a terminal, progress go to stderr.

    A command that `changes_files` reports at once, and finishes its work even if nobody reads the report.
    """

    def __init__(self, changes_files: bool = False) -> None:
        self.status, self._changes_files = 0, changes_files
        self.has_changed = False
        self._bar: Any = None
        self._has_reader = True

    def _write(self, text: str, stream: TextIO) -> None:
        if self._bar is not None and stream.isatty():
            self._bar.write(text, file=stream, end="")
        else:
            stream.write(text)

    def write(self, text: str) -> None:
        """Write text to stdout, without escaping it or adding a newline."""
        if not self._changes_files:
            self._write(text, sys.stdout)
        elif self._has_reader:
            try:
                self._write(text, sys.stdout)
                sys.stdout.flush()
            except OSError as error:
                self._has_reader = False
                _silence(sys.stdout)
                report = self.warn if isinstance(error, BrokenPipeError) else self.fail
                report(f"the report ends here ({error.strerror}), but all the files are still worked on")

    def result(self, text: str) -> None:
        self.write(printable(text) + "\n")

    def say(self, text: str) -> None:
        try:
            self._write(printable(text) + "\n", sys.stderr)
        except OSError:
            _silence(sys.stderr)

    def warn(self, message: str) -> None:
        self.say(f"warning: {message}")

    def fail(self, message: str) -> None:
        self.status = FAILED
        hint = "; `sacschema check` tells more, and in Python strict=False"
        self.say(f"error: {message.replace('; strict=False', hint)}")

    def conclude(self, dry_run: bool) -> None:
        """Say so if a command that changes files has changed none."""
        if dry_run:
            self.say("dry run: nothing was written")
        elif self._changes_files and not self.has_changed and not self.status:
            self.say("no file was changed")

    def report(self, outcome: "Outcome[Item]") -> bool:
        """Print the outcome's warnings and error, and return whether it has a result."""
        for warning in outcome.warnings:
            self.warn(warning)
        if outcome.error:
            self.fail(outcome.error)
        return outcome.result is not None

    def results(self, outcomes: Iterable["Outcome[Any]"]) -> Iterator[Any]:
        """Report every outcome while showing progress, and yield the outcomes that have a result."""
        return (outcome for outcome in self.track(outcomes) if self.report(outcome))

    def track(self, items: Iterable[Item], weight: Callable[[Item], int] = lambda item: 1) -> Iterator[Item]:
        """Yield the items, with a progress bar on a terminal. `weight` gives the number of files in an item."""
        if not sys.stderr.isatty():
            yield from items
            return
        from tqdm import tqdm

        with tqdm(unit=" files", leave=False) as self._bar:
            try:
                for item in items:
                    self._bar.update(weight(item))
                    yield item
            finally:
                self._bar.clear()
        self._bar = None


def _prepare_streams() -> None:
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # It was closed. Filling its descriptor keeps a data file from getting it.
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def _silence(stream: TextIO) -> None:
    """Point a broken stream at the null device, so that Python does not complain when it flushes at exit."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def run_guarded(command: Callable[[], int]) -> int:
    """Run a command so that no fault of a file, a pipe or the user ends in a traceback."""
    _prepare_streams()
    console = Console()
    try:
        with interrupts.as_command(), warnings.catch_warnings():
            warnings.simplefilter("always", SacWarning)
            warnings.simplefilter("ignore", DeprecationWarning)  # They come from libraries, and users cannot act.
            warnings.showwarning = lambda message, *_, **__: console.warn(str(message))
            status = command()
            sys.stdout.flush()
            return status
    except (UsageError, RefusedOutputError) as error:
        console.fail(str(error))
        return USAGE
    except BrokenPipeError:
        return PIPE_CLOSED
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        console.fail("there is not enough memory")
    except TableError as error:
        for fault in str(error).splitlines():
            console.fail(fault)
    except (SacError, OSError) as error:
        console.fail(str(error))
    finally:
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except OSError:
                _silence(stream)
    return FAILED
