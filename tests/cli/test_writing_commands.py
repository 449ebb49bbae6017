"""Puts every command that writes files through the same slips, reruns, dry runs and interruptions.

The commands are found by their flags. A new one fails `test_every_writing_command_has_a_case` until it is in CASES.
"""

import gzip
import os
import re
import shlex
import signal
import time
from pathlib import Path
from typing import NamedTuple

import pytest
from helpers import NOON, contents_of_folder, floats, pack_cybershake, pack_sac, sac_file, save, stations_with_responses
from miniseed import series
from real_files import pack_segy

from sacschema.cli import COMMANDS
from sacschema.cli.cybershake_command import ACTIONS
from sacschema.layout.lazy import storage

STATIONXML = b'<?xml version="1.0"?>\n<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1"></FDSNStationXML>\n'
PRECIOUS = {
    "StationXML": STATIONXML,
    "QuakeML": b'<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"></q:quakeml>\n',
    "YAML": b"table_format: 1\nname: mine\n",
    "SAC": pack_sac(),
    "packed SAC": gzip.compress(pack_sac()),
    "miniSEED": series(0),
    "CyberShake": pack_cybershake(floats(*range(6))),
    "poles and zeros": b"ZEROS 3\nPOLES 1\n-1.0 0.0\nCONSTANT 2.5e9\n",
}


class Case(NamedTuple):
    """A command line that lacks only its output. In `line`, {input} stands for `input`."""

    line: str
    input: str | None
    flag: str | None
    """The flag that names the output, or None if the input is changed in place."""
    output: str = ""
    kind: str = ""

    def words(self, output=None, input=None):
        words = shlex.split(self.line.format(input=input or self.input))
        return words if self.flag is None else [*words, *self.flag.split(), output or self.output]

    @property
    def has_folder(self):
        return self.flag in ("--output-dir", "")


SAC, GRM = "in/a.sac", "Seismogram_USC_12_0.grm"
CASES = [
    Case("convert --byteorder big {input}", SAC, "-o", "out.sac", "SAC"),
    Case("convert --byteorder big {input}", "in", "--output-dir", "out", "SAC"),
    Case("convert --byteorder big --in-place {input}", "in", None),
    Case("cut --start 1 --end 2 {input}", SAC, "-o", "out.sac", "SAC"),
    Case("cut --start 1 --end 2 {input}", "in", "--output-dir", "out", "SAC"),
    Case("cut --start 1 --end 2 --name {{kstnm}}/{{kcmpnm}}.sac {input}", "in", "--output-dir", "out", "SAC"),
    Case("cut --events events.txt --start o --end o+2 {input}", SAC, "-o", "out.sac", "SAC"),
    Case("cut --events events.txt --start o --end o+2 {input}", "in", "--output-dir", "out", "SAC"),
    Case("merge {input}", SAC, "-o", "out.sac", "SAC"),
    Case("merge {input}", "in", "--output-dir", "out", "SAC"),
    Case("rotate --to ne {input}", "in", "--output-dir", "out", "SAC"),
    Case("sacpz --stations stations.xml {input}", "in", "--output-dir", "out"),
    Case("sac2mseed {input}", SAC, "-o", "out.mseed", "miniSEED"),
    Case("sac2mseed {input}", "in", "--output-dir", "out", "miniSEED"),
    Case("set kevnm=NEW {input}", "in", None),
    Case("set --schema segy --where tracl>1 offset=77 {input}", "lines", None),
    Case("convert --schema segy --byteorder little {input}", "lines/a.sgy", "-o", "out.sgy", "SEG-Y"),
    Case("convert --schema segy --byteorder little {input}", "lines", "--output-dir", "out", "SEG-Y"),
    Case("convert --schema segy --byteorder little --in-place {input}", "lines", None),
    Case("table --schema segy -f cdp {input}", "lines/a.sgy", "-o", "out.csv"),
    Case("check --fix {input}", "in", None),
    Case("table {input}", SAC, "-o", "out.csv"),
    Case("plot {input}", SAC, "-o", "out.png"),
    Case("view {input}", SAC, "-o", "out.html"),
    Case("export --to json", None, "-o", "out.json"),
    Case("mseed2sac -O {input}", "raw.mseed", "--output-dir", "out", "SAC"),
    Case("mseed2sac {input}", "raw.mseed", "-z0", "out.zip"),
    Case("cybershake table {input}", "PeakVals_USC_12_0.bsa", "-o", "out.csv"),
    Case("cybershake extract --variations 144 {input}", GRM, "-o", "Seismogram_out.grm", "CyberShake"),
    Case("cybershake to-sac --overwrite {input}", GRM, "--output-dir", "out", "SAC"),
    Case("example", None, "", "out"),
]
NAMED = [case for case in CASES if case.flag is not None]


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: f"{case.line.split(' {')[0]} {case.flag}")


@pytest.fixture(autouse=True)
def inputs(in_temporary_folder):
    for name, channel, cmpaz, cmpinc in (("a", b"BHE", 90, 90), ("b", b"BHN", 0, 90), ("c", b"BHZ", 0, 0)):
        fields = {"knetwk": b"XX", "kstnm": b"STA", "kcmpnm": channel, "cmpaz": cmpaz, "cmpinc": cmpinc, **NOON}
        sac_file(f"in/{name}.sac", samples=range(10), depmax=1.0, **fields)
        save(f"lines/{name}.sgy", pack_segy([4] * 3, hns=4))
    save("events.txt", "1|2020-03-01T12:00:01|10|20|5\n")
    save("stations.xml", stations_with_responses("BHE", "BHN", "BHZ"))
    save("raw.mseed", series(0) + series(0, codes="XX.STA..BHN"))
    save(GRM, b"".join(pack_cybershake(floats(*range(6)), ids=(12, 0, number)) for number in (144, 145)))
    save("PeakVals_USC_12_0.bsa", pack_cybershake(floats(*range(88))))


def command_of(case):
    words = case.line.split()
    return words[: 2 if words[0] == "cybershake" else 1]


def flags_of(cli, command):
    return set(re.findall(r"(?m)(?:^  |^  -\w(?: \w+)?, )(--[\w-]+)", cli(*command, "--help").out))


def changed_since(before):
    now = contents_of_folder(".")
    return sorted(name for name in now.keys() | before.keys() if now.get(name) != before.get(name))


def test_every_writing_command_has_a_case(cli):
    commands = [[name] for name in COMMANDS if name != "cybershake"] + [["cybershake", name] for name in ACTIONS]
    for command in commands:
        flags, cases = flags_of(cli, command), [case for case in CASES if command_of(case) == command]
        assert bool(cases) == bool(flags & {"--output", "--output-dir", "--overwrite", "--dry-run"}), command
        for flag, spelling in (("--output", "-o"), ("--output-dir", "--output-dir")):
            assert flag not in flags or ("--overwrite" in flags and spelling in [case.flag for case in cases]), command


@each(CASES)
def test_a_rerun_changes_nothing(cli, case, monkeypatch):
    monkeypatch.setattr("time.localtime", lambda *_: time.gmtime(1e9))  # A ZIP archive holds the time.
    start = contents_of_folder(".")
    assert cli(*case.words()).status == 0 and changed_since(start)
    before = contents_of_folder(".")
    again = cli(*case.words())
    assert again.status == 0 and changed_since(before) == [] and "replac" not in again.err


@each(CASES)
def test_a_dry_run_writes_nothing_and_names_the_same_files(cli, case):
    if "--dry-run" not in flags_of(cli, command_of(case)):
        assert cli(*case.words(), "--dry-run").status == 2
        return
    before, names = contents_of_folder("."), set(os.listdir())
    dry = cli(*case.words(), "--dry-run")
    assert dry.status == 0 and "dry run" in dry.err and changed_since(before) == [] and set(os.listdir()) == names
    assert cli(*case.words()).out == dry.out.replace("would fix", "fixed")


@each(NAMED)
@pytest.mark.parametrize("kind", PRECIOUS)
def test_an_input_of_another_kind_is_kept(cli, case, kind):
    if kind == case.kind:
        return
    start = contents_of_folder(".")
    cli(*case.words())
    path = save(changed_since(start)[0], PRECIOUS[kind])
    dry_runs = [["--dry-run"]] * ("--dry-run" in flags_of(cli, command_of(case)))
    for extra in (*dry_runs, []):
        refused = cli(*case.words(), *extra)
        assert refused.status in (1, 2) and str(path) in refused.err and path.read_bytes() == PRECIOUS[kind]
    # The advice must be true: the flag is named exactly where it helps.
    forced = cli(*case.words(), "--overwrite")
    assert ("--overwrite" in refused.err) == (forced.status == 0) == (path.read_bytes() != PRECIOUS[kind])
    assert (forced.status == 0) != bool({"-O", "--overwrite"} & set(case.words()))


@each([case for case in NAMED if case.input and not case.has_folder and not case.line.startswith("convert")])
@pytest.mark.parametrize("spelling", ["plain", "dotted", "url", "link", "list"])
def test_an_input_is_kept_under_any_spelling(cli, case, spelling):
    os.rename(case.input, output := f"{Path(case.input).stem}_{case.output}")
    os.symlink(output, link := "link" + Path(case.input).suffix)
    save("list", output)
    spelt = {"plain": output, "dotted": f"in/../{output}", "url": Path(output).resolve().as_uri(), "link": link}
    before = contents_of_folder(".")
    done = cli(*case.words(output, spelt.get(spelling, "@list")), "--overwrite")
    assert done.status in (1, 2) and changed_since(before) == []


@each(NAMED)
def test_a_dash_is_stdout_or_is_refused(cli, case):
    before = contents_of_folder(".")
    done = cli(*case.words("-"))
    assert (done.status == 0 and done.raw) or (done.status == 2 and "stdout" in done.err)
    assert changed_since(before) == [] and not os.path.lexists("-")


@each([case for case in NAMED if case.input])
def test_a_mistyped_input_leaves_an_earlier_output(cli, case):
    cli(*case.words())
    before = contents_of_folder(".")
    done = cli(*case.words(input="missing"))
    assert done.status == 1 and "missing" in done.err and changed_since(before) == []


@each(CASES)
@pytest.mark.parametrize("when", ["before", "after"])
def test_an_interruption_leaves_whole_files_and_names_them(cli, case, when, monkeypatch):
    def interrupting(function):
        def call(*arguments, **keywords):
            if when == "before":
                signal.raise_signal(signal.SIGINT)
            result = function(*arguments, **keywords)
            if when == "after":
                signal.raise_signal(signal.SIGINT)
            return result

        return call

    start = contents_of_folder(".")
    monkeypatch.setattr("time.localtime", lambda *_: time.gmtime(1e9))
    with monkeypatch.context() as patch:
        for name in ("replace", "link", "write"):  # The calls through which a change reaches its file.
            patch.setattr(os, name, interrupting(getattr(os, name)))
        patch.setattr(storage, "write_all", interrupting(storage.write_all))
        stopped = cli(*case.words())
    left, changed = contents_of_folder("."), changed_since(start)
    assert stopped.status == 130 and "Traceback" not in stopped.err
    if case.flag is None or case.has_folder:
        assert all(name in stopped.out + stopped.err for name in changed)
    assert cli(*case.words()).status == 0
    assert not set(changed) & set(changed_since(left))
