"""Fuzz the parsers with atheris (pip install atheris), one after another, under caps on memory and time.

The run goes on past a fault. The shortest input of each kind of fault is saved, with its traceback, in the
working folder, whose path is printed. tools/fuzz_c.py does the same job for the generated C.
"""

import argparse
import contextlib
import importlib
import multiprocessing
import os
import pkgutil
import resource
import signal
import sys
import tempfile
import time
import traceback
from pathlib import Path
from typing import Any

import atheris

with atheris.instrument_imports(include=["sacschema"], enable_loader_override=False):
    import fuzz_targets

    import sacschema

    for module in pkgutil.walk_packages(sacschema.__path__, "sacschema."):  # Late imports would go uninstrumented.
        if not module.name.endswith(("__main__", "obspy_plugin")):
            with contextlib.suppress(ImportError):
                importlib.import_module(module.name)

MEMORY_CAP_MB = 2048
SECONDS_AN_INPUT = 10  # Of processor time, so that a busy machine is not taken for a hang.


class Hang(BaseException):
    """No `except Exception` may swallow it."""


def _raise_hang(*_: object) -> None:
    raise Hang(f"more than {SECONDS_AN_INPUT} s for one input")


def _save_fault(error: BaseException, content: bytes, folder: Path) -> str:
    """A fault's kind is its type and the last line of ours that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if Path(frame.filename).is_relative_to(sacschema.__path__[0])]
    place = (ours or frames)[-1]
    kind = f"fault-{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
    if not (folder / kind).exists() or len(content) < (folder / kind).stat().st_size:
        (folder / kind).write_bytes(content)
        (folder / f"{kind}.txt").write_text("".join(traceback.format_exception(error)), errors="backslashreplace")
    return kind


def fuzz(target: str, folder: Path, most_inputs: int, seconds: int, tried: Any) -> None:
    """Ends its process, as libFuzzer never returns."""
    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(fuzz_targets.TARGETS[target].seeds()):
        (corpus / f"seed{number}").write_bytes(seed)
    faults: set[str] = set()

    def try_one(content: bytes) -> None:
        signal.setitimer(signal.ITIMER_PROF, SECONDS_AN_INPUT)
        try:
            fuzz_targets.try_input(target, content, folder)
        except (Exception, Hang) as error:
            signal.setitimer(signal.ITIMER_PROF, 0)
            faults.add(_save_fault(error, content, folder))
        tried.value += 1
        if tried.value >= most_inputs or time.monotonic() > deadline:
            os._exit(1 if faults else 0)

    os.dup2(os.open(folder / "log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666), sys.stderr.fileno())
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP_MB << 20,) * 2)
    signal.signal(signal.SIGPROF, _raise_hang)
    deadline = time.monotonic() + seconds
    # libFuzzer's own limits catch what happens outside Python, where no exception can be raised.
    flags = [f"-rss_limit_mb={MEMORY_CAP_MB}", "-timeout=300", "-max_len=8192", f"-artifact_prefix={folder}/fault-"]
    flags.append("-report_slow_units=300")  # It goes by the clock, which on a busy machine says little.
    atheris.Setup([sys.argv[0], str(corpus), *flags], try_one)
    atheris.Fuzz()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"default: {' '.join(fuzz_targets.TARGETS)}")
    parser.add_argument("--inputs", type=int, default=50_000, help="the most for each target")
    parser.add_argument("--seconds", type=int, default=180, help="the most for each target")
    parser.add_argument("--folder", type=Path, help="keep the growing corpus here between runs")
    options = parser.parse_args()
    if unknown := set(options.targets) - set(fuzz_targets.TARGETS):
        parser.error(f"there is no target {min(unknown)!r}")
    root = (options.folder or Path(tempfile.mkdtemp(prefix="fuzz-"))).resolve()
    print(f"working in {root}", file=sys.stderr)
    processes, failed = multiprocessing.get_context("fork"), False
    for target in options.targets or fuzz_targets.TARGETS:
        folder, tried = root / target, processes.RawValue("q", 0)
        for old in folder.glob("fault-*"):  # Tried again with the corpus, and saved again if it still fails.
            old.unlink() if old.suffix == ".txt" else old.replace(folder / "corpus" / old.name)
        process = processes.Process(target=fuzz, args=(target, folder, options.inputs, options.seconds, tried))
        process.start()
        process.join()
        faults = [path.name for path in sorted(folder.glob("fault-*")) if path.suffix != ".txt"]
        verdict = " ".join(faults) or (f"stopped; see {folder / 'log'}" if process.exitcode else "no fault")
        print(f"{target:<12}{tried.value:>9} inputs  {verdict}", flush=True)
        failed |= bool(process.exitcode)
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
