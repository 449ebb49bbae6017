"""Print speed and memory as ratios to a peer that is measured in the same run."""

import argparse
import compileall
import importlib
import tempfile
from pathlib import Path

import sacschema

GROUPS = tuple(sorted(path.stem.removesuffix("_jobs") for path in Path(__file__).parent.glob("*_jobs.py")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)} (default: all)")
    parser.add_argument("--folder", help="where to put the files, which take up to 5 GB")
    options = parser.parse_args()
    if unknown := set(options.groups) - set(GROUPS):
        parser.error(f"there is no group {min(unknown)}")
    compileall.compile_dir(Path(sacschema.__file__).parent, quiet=1)  # As pip does, and did for the peers.
    print("| Job | sacschema | Peer | Ratio |\n| --- | --- | --- | --- |")
    for group in options.groups or GROUPS:
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            for row in importlib.import_module(f"{group}_jobs").run(Path(folder).resolve()):
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
