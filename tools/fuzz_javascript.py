"""Feed mutated SEG-Y, SEG-2, WAV and SAC files to the generated JavaScript.

Only a FormatError may come out, and a file that is accepted must be written back byte for byte.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import sacschema
from sacschema.codegen import export

ROOT = Path(__file__).resolve().parent.parent
TABLES = ("segy", "seg2", "wav", "sac")


def seeds_of(name: str) -> list[bytes]:
    """Small files in both byte orders, which between them have every part of the table."""
    if name == "sac":
        return [path.read_bytes() for path in sorted((ROOT / "schema/conformance").glob("*.sac"))]
    traces = [{"samples": [1, -2, 3]}, {"samples": [4, 5, 6]}]
    strings = [{"text": "NOTE ab", "length": 10}, {"length": 0}]
    added = {"rev": 0x0201, "nadded": 2, "format": 7}
    files: dict[str, list[object]] = {
        "segy": [
            {"binary_header": {"format": 1}, "traces": traces},
            {"binary_header": added, "extended_headers": [{}], "traces": [traces[0] | {"more_headers": bytes(240)}]},
        ],
        "seg2": [{"strings": strings, "traces": [trace | {"strings": strings} for trace in traces]}],
        "wav": [
            {"chunks": [{"id": "fmt", "fmt": {"format": fields}}, {"id": "fact"}, {"id": "note", "content": b"odd"},
                        {"id": "data", "samples": [[1, 2], [3, 4], [5, 6]]}]}
            for fields in ({"bits": 24, "channels": 2}, {"tag": "EXTENSIBLE", "channels": 2})
        ],
    }  # fmt: skip
    layout = sacschema.builtin_layout(name)
    return [layout.file_struct(byteorder=order).build(file) for file in files[name] for order in ("little", "big")]


def fuzz(name: str, folder: Path, seconds: float, runs: int = 10**9, module: str = "") -> tuple[int, int, str]:
    """How many inputs were tried and accepted, and the report of a fault. `module` replaces the generated text."""
    path, seeds = folder / f"{name}.mjs", {folder / f"{name}{at}": raw for at, raw in enumerate(seeds_of(name))}
    path.write_text(module or export(sacschema.builtin_layout(name), "javascript"), encoding="utf-8")
    for seed, raw in seeds.items():
        seed.write_bytes(raw)
    command = ["node", "--max-old-space-size=256", ROOT / "tools/node/fuzz.mjs", path, seconds, runs, *seeds]
    counts = json.loads(subprocess.check_output(list(map(str, command)), timeout=seconds + 60))
    return counts["tried"], counts["accepted"], counts["fault"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="for all the tables together (default: 60)")
    seconds, folder = parser.parse_args().seconds / len(TABLES), Path(tempfile.mkdtemp())
    for name in TABLES:
        tried, accepted, fault = fuzz(name, folder, seconds)
        print(f"{name}: {tried:,} inputs, of which {accepted:,} were accepted", flush=True)
        if fault:
            print(f"{fault}\nThe input is {folder / name}.mjs.fault")
            return 1
    shutil.rmtree(folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
