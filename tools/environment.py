"""Making the checkout's venv, with nothing but the standard library."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run_in_venv(extra: str, arguments: list[str], folder: Path | None = None) -> int:
    """Install the project with one extra, or none, unless that is done; then run the venv's Python."""
    if tuple(sys.version_info) < (3, 11):
        sys.exit("sacschema needs Python 3.11 or later")
    stamp = VENV / f"installed-{extra or 'core'}"
    state = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if not (PYTHON.exists() and stamp.exists() and stamp.read_text() == state):
        print(f"Setting up {VENV} ...", file=sys.stderr)
        if not PYTHON.exists() or subprocess.call([PYTHON, "-c", "import pip"], stderr=subprocess.DEVNULL):
            venv.create(VENV, with_pip=True, clear=True)
        wanted = f".[{extra}]" if extra else "."
        if status := subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--editable", wanted], cwd=ROOT):
            return status
        stamp.write_text(state)
    return subprocess.call([PYTHON, *arguments], cwd=folder)
