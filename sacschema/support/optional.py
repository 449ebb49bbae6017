"""Late imports of optional dependencies."""

import importlib
from typing import Any

from sacschema.errors import MissingExtraError


def require(module: str, extra: str) -> Any:
    """Import `module`, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which the extra sacschema[{extra}] brings: "
            f'run pip install ".[{extra}]" in the sacschema folder ({error})'
        ) from None
