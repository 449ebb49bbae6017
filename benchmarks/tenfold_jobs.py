"""Other formats and the preparing commands, as whole processes, at a usual size and at ten times that."""

import re
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from measure import PYTHON, Row, Usage, python, run_process, tenfold

import sacschema
from sacschema import mseed
from sacschema.examples.synthetic_event import write_example

_PARSE = """import sys, sacschema
sacschema.builtin_layout(sys.argv[1]).file_struct(byteorder="auto").parse_file(sys.argv[2])"""
_SAMPLES = np.random.default_rng(0).standard_normal(1000, np.float32)
_FORMATS: dict[str, tuple[str, int, Callable[[int], object]]] = {
    "su": ("Parse SU, traces", 2000, lambda count: {"traces": [{"samples": _SAMPLES}] * count}),
    "seg2": (
        "Parse SEG-2, traces",
        500,
        lambda count: {"strings": [{}], "traces": [{"strings": [{}], "samples": _SAMPLES}] * count},
    ),
    "wav": (
        "Parse WAV, frames",
        2_000_000,
        lambda count: {
            "chunks": [
                {"id": "fmt", "fmt": {"format": {"bits": 24, "channels": 2}}},
                {"id": "data", "samples": np.ones((count, 2), np.int32)},
            ]
        },
    ),
}
_SEGY_COMMANDS = {
    "list": "list --where record=7 a.sgy",
    "check": "check a.sgy",
    "diff": "diff a.sgy a.sgy",
    "convert": "convert --byteorder little a.sgy -o b.sgy",
    "plot": "plot a.sgy -o a.png",
    "set": "set offset=77 a.sgy",
}
_NETWORK_COMMANDS = {
    "merge": "merge pieces --output-dir out",
    "rotate": "rotate --to rt sac --output-dir out",
    "cut by phase": "cut --start P-5 --end S+5 sac --output-dir out",
    "cut --events": "cut --events event.xml --start o-10 --end o+60 sac --output-dir out",
    "sacpz": "sacpz --stations stations.xml sac --output-dir out",
    "set --predict": "set --predict P=t4,S=t5 sac",
}


def _command(words: str, folder: Path) -> Usage:
    shutil.rmtree(folder / "out", ignore_errors=True)
    return run_process([PYTHON, "-m", "sacschema", *words.split()], folder)


def _readers(folder: Path) -> Iterator[Row]:
    for name, (job, count, parts) in _FORMATS.items():
        usages, path = [], folder / f"a.{name}"
        for size in (count, 10 * count):
            sacschema.builtin_layout(name).file_struct().build_file(parts(size), path)
            usages.append(python(_PARSE, name, path)())
        yield tenfold(f"{job}: {10 * count:,}", *usages)


def _make_line(folder: Path, traces: int) -> None:
    struct = sacschema.builtin_layout("segy").file_struct(byteorder="big")
    raw = struct.build({"traces": [{"header": {"dt": 2000}, "samples": _SAMPLES}]})
    (folder / "a.sgy").write_bytes(raw[:3600] + raw[3600:] * traces)


def _make_network(folder: Path, stations: int) -> None:
    """Copy the example's first station under many codes and latitudes, with its channels whole and in two pieces."""
    waveforms, inventory, event = write_example(str(folder))
    traces = list(mseed.convert(waveforms, metadata=inventory, event=event, picks=True))[:3]
    text = Path(inventory).read_text()
    start, end = text.index("<Station "), text.index("</Station>") + len("</Station>")
    copies = (re.sub('code="[A-Z]{4}"', f'code="S{number}"', text[start:end]) for number in range(stations))
    Path(inventory).write_text(text[:start] + "".join(copies) + text[text.rindex("</Network>") :])
    for name in ("sac", "pieces"):
        (folder / name).mkdir()
    for number in range(stations):
        for trace in traces:
            trace.update(kstnm=f"S{number}", stla=35 + number / stations, lcalda=True)
            trace.write(folder / f"sac/{trace.id}.sac")
            for piece, ends in enumerate([(0, 69.95), (70, None)]):
                trace.cut(*ends).write(folder / f"pieces/{trace.id}.{piece}.sac")


def _commands(
    folder: Path, make: Callable[[Path, int], None], size: int, commands: dict[str, str], what: str
) -> Iterator[Row]:
    places = [folder / f"{make.__name__}{scale}" for scale in (1, 10)]
    for place, scale in zip(places, (1, 10), strict=True):
        place.mkdir()
        make(place, size * scale)
    for job, words in commands.items():
        yield tenfold(f"{job}, {10 * size:,} {what}", *(_command(words, place) for place in places))


def run(folder: Path) -> Iterator[Row]:
    yield from _readers(folder)
    on_segy = {f"{job} --schema segy": f"{words} --schema segy" for job, words in _SEGY_COMMANDS.items()}
    yield from _commands(folder, _make_line, 7000, on_segy, "traces")
    yield from _commands(folder, _make_network, 200, _NETWORK_COMMANDS, "stations")
