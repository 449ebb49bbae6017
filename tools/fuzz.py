"""Fuzz one parser with atheris (pip install atheris), under a memory cap.

An input that fails is saved in the working folder of the run, whose path is printed.
"""

import argparse
import resource
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["sacschema"], enable_loader_override=False):
    import fuzz_targets

    import sacschema.archive.editing
    import sacschema.archive.table.writing
    import sacschema.layout.loading.yaml_reader
    import sacschema.sac.checking
    import sacschema.sac.comparing  # noqa: F401  (Late imports would go uninstrumented.)

MEMORY_CAP_MB = 2048


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=fuzz_targets.TARGETS)
    parser.add_argument("--seconds", type=int, default=180)
    parser.add_argument("--folder", type=Path, help="keep the growing corpus here between runs")
    options = parser.parse_args()
    folder = (options.folder or Path(tempfile.mkdtemp(prefix="fuzz-"))).resolve() / options.target
    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(fuzz_targets.TARGETS[options.target].seeds()):
        (corpus / f"seed{number}").write_bytes(seed)
    print(f"working in {folder}", file=sys.stderr)
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP_MB << 20,) * 2)
    flags = [f"-max_total_time={options.seconds}", f"-rss_limit_mb={MEMORY_CAP_MB}", "-timeout=10", "-max_len=8192"]
    atheris.Setup(
        [sys.argv[0], str(corpus), f"-artifact_prefix={folder}/", *flags],
        lambda content: fuzz_targets.try_input(options.target, content, folder),
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main()
