"""`python -m sacschema.demo [FILE]`: list a file, change it, write it and read it back.

The file itself is never changed. With no FILE, a small synthetic example is used.
"""

import argparse
import os
import tempfile
from collections.abc import Sequence

import sacschema
from sacschema.archive.listing import describe
from sacschema.cli.console import FAILED, Console, run_guarded

EXAMPLE = os.path.join(os.path.dirname(os.path.abspath(sacschema.__file__)), "example.sac")


def _run(argv: Sequence[str] | None) -> int:
    parser = argparse.ArgumentParser("python -m sacschema.demo", description=__doc__)
    parser.add_argument("file", nargs="?", default=EXAMPLE, help="a SAC file")
    path, console = parser.parse_args(argv).file, Console()
    console.result(f"1. List {path}")
    for line in describe(path, console.warn).lines:
        console.result(f"   {line}")
    trace = sacschema.read(path)
    console.result(f"2. Change kstnm from {trace.kstnm!r} to 'DEMO', and user0 from {trace.user0} to 1.5")
    trace.update(kstnm="DEMO", user0=1.5)
    with tempfile.TemporaryDirectory() as folder:
        trace.write(copy := os.path.join(folder, "changed.sac"), alpha=False)
        console.result(f"3. Write a temporary copy of {os.path.getsize(copy)} bytes")
        again = sacschema.read(copy)
    console.result(f"4. Read it back: {again!r}, equal to what was written: {again == trace}")
    return 0 if again == trace else FAILED


def main(argv: Sequence[str] | None = None) -> int:
    return run_guarded(lambda: _run(argv))
