"""Late imports: optional dependencies, and our own modules that most programs never need. Quicker early ones."""

import gc
import importlib
import os
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from sacschema.errors import MissingExtraError


def require(module: str, extra: str) -> Any:
    """Import `module`, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]} ({error}); to install it, run: "
            f'{shlex.quote(sys.executable)} -m pip install "sacschema[{extra}]"'
        ) from None


@contextmanager
def collector_paused() -> Iterator[None]:
    """For large imports: nearly all that they make is kept, so searching it for garbage only takes time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # What the program has frozen must stay so.
            gc.freeze()  # With the next line, this makes it all old at once, or the search would only be put off.
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def late_names(
    package: dict[str, Any], modules: dict[str, list[str]]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, for names that are imported on first use.

    `modules` maps each module to its names; a module with none is offered itself.
    """
    homes = {name: module for module, names in modules.items() for name in names or [module]}

    def get(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")
        module = importlib.import_module(f"{package['__name__']}.{homes[name]}")
        package[name] = getattr(module, name) if modules[homes[name]] else module
        return package[name]

    return get, lambda: sorted({*package, *homes})


def spare_the_command_blas_threads() -> None:
    """numpy's import starts a spinning thread on each core. The command does no linear algebra; other programs may."""
    is_script = bool(sys.argv) and os.path.basename(sys.argv[0]) == "sacschema"
    if is_script or sys.orig_argv[1:3] == ["-m", "sacschema"]:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
