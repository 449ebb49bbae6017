"""The terminal side of a command: messages, progress, exit status and quiet endings."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from sacschema.errors import FieldError, RefusedOutputError, SacError, SacWarning, TableError
from sacschema.files import interrupts
from sacschema.text.escaping import printable

FAILED, USAGE, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
Item = TypeVar("Item")


class UsageError(Exception):
    """The command line itself is wrong."""


@contextmanager
def as_usage() -> Iterator[None]:
    """Within this, a bad value is the command line's fault."""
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

    def _write(self, text: str, stream: Any) -> None:
        if self._bar is not None and stream.isatty():
            self._bar.write(text, file=stream, end="")
        else:
            stream.write(text)

    def write(self, text: str) -> None:
        """To stdout, as it is."""
        if not self._changes_files:
            self._write(text, sys.stdout)
        elif self._has_reader:
            try:
                self._write(text, sys.stdout)
                sys.stdout.flush()
            except OSError as error:
                self._has_reader = False
                _discard(sys.stdout)
                report = self.warn if isinstance(error, BrokenPipeError) else self.fail
                report(f"the report ends here ({error.strerror}), but all the files are still worked on")

    def result(self, text: str) -> None:
        self.write(printable(text) + "\n")

    def say(self, text: str) -> None:
        try:
            self._write(printable(text) + "\n", sys.stderr)
        except OSError:
            _discard(sys.stderr)

    def warn(self, message: str) -> None:
        self.say(f"warning: {message}")

    def fail(self, message: str) -> None:
        self.status = FAILED
        hint = "; `sacschema check` tells more, and in Python strict=False"
        self.say(f"error: {message.replace('; strict=False', hint)}")

    def conclude(self, dry_run: bool) -> None:
        if dry_run:
            self.say("dry run: nothing was written")
        elif not self.has_changed and not self.status:
            self.say("no file was changed")

    def report(self, outcome: Any) -> bool:
        """Print an Outcome's warnings and error. True if it has a result."""
        for warning in outcome.warnings:
            self.warn(warning)
        if outcome.error:
            self.fail(outcome.error)
        return outcome.result is not None

    def results(self, outcomes: Iterable[Any]) -> Iterator[Any]:
        """The outcomes that have a result, with the others reported and progress shown."""
        return (outcome for outcome in self.track(outcomes) if self.report(outcome))

    def track(self, items: Iterable[Item], weight: Callable[[Item], int] = lambda item: 1) -> Iterator[Item]:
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


def _discard(stream: Any) -> None:
    """Or Python would complain when it flushes at exit."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def run_guarded(command: Callable[[], int]) -> int:
    """Run a command so that no fault of a file, a pipe or the user ends in a traceback."""
    _prepare_streams()
    console = Console()
    try:
        with interrupts.as_command(), warnings.catch_warnings():
            warnings.simplefilter("always", SacWarning)
            warnings.simplefilter("ignore", DeprecationWarning)  # Between libraries; a user can do nothing about it.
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
                _discard(stream)
    return FAILED
