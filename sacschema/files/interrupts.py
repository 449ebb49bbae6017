"""Handling Ctrl-C, SIGTERM and SIGHUP, so that a command stops only when each change is whole and reported.

Whoever is about to change a file calls `hold`. A signal then waits for `release`, which the loops over
files call before they begin the next one, that is, once the last one has been reported.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from types import FrameType

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_WORKER_GRACE_SECONDS = 2


class Terminated(SystemExit):
    """Raised for SIGTERM and SIGHUP. The exit code is the one that a shell gives for a process killed by the signal."""


class _State:
    def __init__(self) -> None:
        self.in_command = False
        self.holding = False
        self.waiting: list[int] = []
        self.owner = os.getpid()
        """The process that acts on signals. A forked worker only notes them until it has been prepared."""


_state = _State()


def _in_main_thread() -> bool:
    return threading.get_ident() == threading.main_thread().ident


def _on_signal(number: int, frame: FrameType | None) -> None:
    _state.waiting.append(number)
    if not _state.holding and _state.owner == os.getpid():
        check()


def hold() -> None:
    """Make signals wait until `release` or `check` is called. Outside a command this does nothing."""
    if _state.in_command and _in_main_thread():
        _state.holding = True


def check() -> None:
    """Raise for a signal that is waiting. Later ones are still held."""
    if _state.waiting and _in_main_thread():
        number = _state.waiting.pop(0)
        raise KeyboardInterrupt if number == signal.SIGINT else Terminated(128 + number)


def release() -> None:
    """Stop holding signals, and raise for one that is waiting."""
    if _state.holding and _in_main_thread():
        _state.holding = False
        check()


@contextmanager
def _handled_by(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Install `handler` meanwhile. A signal that is ignored, as under nohup, or that C code handles, is left alone."""
    ours = [number for number in _SIGNALS if signal.getsignal(number) not in (signal.SIG_IGN, None)]
    previous = {number: signal.signal(number, handler) for number in ours}
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)


@contextmanager
def as_command() -> Iterator[None]:
    """Make the signals raise exceptions while a command runs, so that its temporary files are removed."""
    if not _in_main_thread():
        yield
        return
    _state.owner = os.getpid()
    with _handled_by(_on_signal):
        _state.in_command = True
        try:
            yield
            release()
        finally:
            _state.in_command = _state.holding = False
            _state.waiting.clear()


def prepare_worker() -> None:
    """Make a pool's worker ignore the signals, as its parent handles them and collects what has been done.

    A broken pool is ended with SIGTERM, so that one does stop the worker, a little later.
    """
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    if hasattr(signal, "alarm"):
        signal.signal(signal.SIGALRM, _on_signal)
        signal.signal(signal.SIGTERM, lambda *_: signal.alarm(_WORKER_GRACE_SECONDS))
        if signal.SIGTERM in _state.waiting:
            signal.alarm(_WORKER_GRACE_SECONDS)
    _state.waiting.clear()
    _state.in_command, _state.holding, _state.owner = True, False, os.getpid()


def uninterrupted() -> AbstractContextManager[None]:
    """Keep signals from coming between the writes of a block, which belong together. They are delivered afterwards."""
    if not _in_main_thread():  # Only the main thread can set handlers.
        return _blocked_in_this_thread()
    if not _state.in_command:
        return _deferred()
    _state.holding = True
    return nullcontext()


@contextmanager
def _deferred() -> Iterator[None]:
    arrived: list[int] = []
    try:
        with _handled_by(lambda number, frame: arrived.append(number)):
            yield
    finally:
        for number in arrived:
            signal.raise_signal(number)


@contextmanager
def _blocked_in_this_thread() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)
