"""The terminal side of a command: messages, progress, exit status and quiet endings."""

import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from sacschema.errors import FieldError, SacError, SacWarning
from sacschema.support.printable import printable

FAILED, USAGE, INTERRUPTED, PIPE_CLOSED, TERMINATED = 1, 2, 130, 141, 143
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
    """Results go to stdout; messages and, on a terminal, progress go to stderr."""

    def __init__(self) -> None:
        self.status = 0
        self._bar: Any = None

    def _line(self, text: str, stream: Any) -> None:
        if self._bar is not None and stream.isatty():
            self._bar.write(printable(text), file=stream)
        else:
            stream.write(printable(text) + "\n")

    def result(self, text: str) -> None:
        self._line(text, sys.stdout)

    def say(self, text: str) -> None:
        self._line(text, sys.stderr)

    def warn(self, message: str) -> None:
        self.say(f"warning: {message}")

    def fail(self, message: str) -> None:
        self.status = FAILED
        hint = "; `sacschema check` tells more, and in Python strict=False"
        self.say(f"error: {message.replace('; strict=False', hint)}")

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
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


@contextmanager
def _termination_as_exit() -> Iterator[None]:
    """Unwind on SIGTERM, so that temporary files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda *_: sys.exit(TERMINATED))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous or signal.SIG_DFL)


def _discard_output() -> None:
    """Or Python would complain when it flushes at exit."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def run_guarded(command: Callable[[], int]) -> int:
    """Run a command so that no fault of a file, a pipe or the user ends in a traceback."""
    _prepare_streams()
    console = Console()
    try:
        with _termination_as_exit(), warnings.catch_warnings():
            warnings.simplefilter("always", SacWarning)
            warnings.simplefilter("ignore", DeprecationWarning)  # Between libraries; a user can do nothing about it.
            warnings.showwarning = lambda message, *_, **__: console.warn(str(message))
            status = command()
            sys.stdout.flush()
            return status
    except UsageError as error:
        console.fail(str(error))
        return USAGE
    except BrokenPipeError:
        _discard_output()
        return PIPE_CLOSED
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        console.fail("there is not enough memory")
    except (SacError, OSError) as error:
        console.fail(str(error))
        try:
            sys.stdout.flush()
        except OSError:
            _discard_output()
    return FAILED
