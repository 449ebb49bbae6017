"""Each reader at its usual size and at ten times that: time and added memory should grow in step."""

from collections.abc import Callable, Iterator
from pathlib import Path

import cybershake_jobs
import sac_jobs
from measure import Row, Usage, duration, processes, python

import sacschema

_SETUP = "import sys, time, sacschema as ss, sacschema.cybershake, sacschema.mseed; "
_SETUP += "from sacschema.archive import find_files; from sacschema.archive.table import edit_reader; "
_SETUP += "path = sys.argv[1]; start = time.perf_counter(); "
_REPORT = "; open(path + '.seconds', 'w').write(str(time.perf_counter() - start))"


def _lines(heading: str, line: Callable[[int], str]) -> Callable[[Path, int], object]:
    return lambda path, count: path.write_text(heading + "".join(line(number) + "\n" for number in range(count)))


_CHANNEL = "XX|S{}|00|BHZ|34.9|-106.4|1850|100|0|-90|Sensor|6.3e8|0.02|M/S|20|2010-01-01T00:00:00|"
_TABLE = "table_format: 1\nname: big\nword_size: 4\ntables:\n  header:\n    words: {}\n    fields:\n"


def _table(path: Path, count: int) -> object:
    row = "      - {{word: {0}, name: field{0}, type: f32, doc: A field.}}"
    return _lines(_TABLE.format(count), row.format)(path, count)


def _text_sac(path: Path, count: int) -> object:
    return sac_jobs.make_file(path, count, alpha=True)


_SELECTIONS, _EDITS = _lines("", "XX S{} * BH? * 2020,061".format), _lines("path,stla\n", "{}.sac,34.9".format)
_READERS: list[tuple[str, int, str, Callable[[Path, int], object], str]] = [
    ("Binary SAC, samples", sac_jobs.DAY, "a.sac", sac_jobs.make_file, "ss.read(path)"),
    ("Text SAC, samples", 1_000_000, "t.sac", _text_sac, "ss.read(path)"),
    ("CyberShake, records", cybershake_jobs.RECORDS, "a.grm", cybershake_jobs.make_file, "ss.cybershake.read(path)"),
    ("Metadata, lines", 10_000, "meta", _lines("", _CHANNEL.format), "ss.mseed.read_metadata(path)"),
    ("Selections, lines", 10_000, "select", _SELECTIONS, "ss.mseed.read_selections(path)"),
    ("List, lines", 20_000, "list", _lines("", lambda _: sacschema.__file__), "list(find_files('@' + path))"),
    ("Edit sheet, rows", 20_000, "edits", _EDITS, "edit_reader.read_edit_table(path)"),
    ("Format file, rows", 158, "yaml", _table, "ss.load_layout(path)"),
]


def run(folder: Path) -> Iterator[Row]:
    idle = processes(python(_SETUP, "none"), rounds=1)[0]

    def use(path: Path, code: str) -> Usage:
        peak = processes(python(_SETUP + code + _REPORT, path), rounds=1)[0].megabytes
        return Usage(float(Path(f"{path}.seconds").read_text()), max(peak - idle.megabytes, 0.0))

    for reader, count, name, make, code in _READERS:
        results = []
        for size in (count, 10 * count):
            make(folder / name, size)
            results.append(use(folder / name, code))
        usual, large = (f"{duration(each.seconds)}, {each.megabytes:.0f} MB" for each in results)
        ratio = f"{results[1].seconds / results[0].seconds:.1f}x the time"
        yield Row(f"{reader}: {10 * count:,}", large, f"ours on {count:,}: {usual}", ratio)
