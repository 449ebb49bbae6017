"""Stop each writing command at random moments, and see that every file is then old or new, and whole.

A command is stopped by SIGKILL, by SIGTERM, or by a disk that fills: a small tmpfs where we may mount one, and
otherwise a limit on the size of files. The exceptions allowed are those of docs/limits.md, both after SIGKILL:
a temporary file, and an edit torn between footer and header, which `check` must report and a rerun complete.
An edit of many records may stop between two of them: each must then be old or new, and a rerun must complete the file.
"""

import argparse
import collections
import contextlib
import functools
import gzip
import io
import itertools
import os
import random
import resource
import select
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pymseed

import sacschema
from sacschema import cybershake, mseed
from sacschema.examples.synthetic_event import write_example
from sacschema.files.replacing import TEMPORARY_PREFIX

Files = dict[str, bytes]
WAYS = ("SIGKILL", "SIGTERM", "full disk")
PAGE = resource.getpagesize()
PATIENCE = 300
SEGY_HEADERS, SEGY_TRACE = 3600, 4096
EDIT_THROUGH_OPEN = """
import sys, sacschema
try:
    with sacschema.builtin_layout("segy").open("a.sgy", mode="r+") as file:
        for trace in file.traces:
            trace.header.update(offset=123456789, gx=-5)
except sacschema.SacError as error:
    sys.exit(str(error))
"""


class Job(NamedTuple):
    command: str
    """The arguments of sacschema, or -c and a Python program."""
    inputs: str
    """The folder of `make_inputs` that it works on."""
    earlier: str = ""
    """A command that leaves outputs for this one to replace."""
    edits_traces: bool = False


JOBS = {
    "set": Job("set stla=12.3456789 t1=a+5 kstnm=NEW in", "sac"),
    "set --from": Job("set --from edits.csv", "sac"),
    "set --schema": Job("set --schema segy offset=123456789 gx=-5 a.sgy", "segy", edits_traces=True),
    "Layout.open": Job(f"-c {shlex.quote(EDIT_THROUGH_OPEN)}", "segy", edits_traces=True),
    "convert --schema": Job("convert --schema segy --in-place --byteorder little a.sgy", "segy"),
    "set on .gz": Job("set stla=12.3456789 kstnm=NEW --match *.gz in", "gzip"),
    "check --fix": Job("check --fix in", "footless"),
    "convert": Job("convert --in-place --byteorder big in", "sac"),
    "cut": Job("cut --start a-5 --end e --output-dir out in", "sac", "cut --end a --output-dir out in"),
    "cut --events": Job(
        "cut --events events.txt --start o-10 --end o+60 --output-dir out in",
        "network",
        "cut --events events.txt --start o --end o+5 --output-dir out in",
    ),
    "merge": Job("merge --output-dir out in", "network", "cut --end b+5 --output-dir out in"),
    "rotate": Job("rotate --to ne --output-dir out in", "network", "cut --end b+5 --output-dir out in"),
    "sacpz": Job(
        "sacpz --stations stations.xml --output-dir out in",
        "network",
        "sacpz --stations earlier.xml --output-dir out in",
    ),
    "table -o": Job("table -f all -o t.csv in", "sac", "table -o t.csv in"),
    "plot -o": Job("plot -o p.png in/00.sac in/01.sac", "sac", "plot -o p.png in/00.sac"),
    "mseed2sac": Job("mseed2sac -O -k 1/2 a.mseed", "mseed", "mseed2sac --min-samples 30006 a.mseed"),
    "mseed2sac -z": Job("mseed2sac -O -k 1/2 -z a.zip a.mseed", "mseed", "mseed2sac -z a.zip a.mseed"),
    "sac2mseed": Job("sac2mseed --overwrite --output-dir out in", "sac", "sac2mseed -n YY --output-dir out in"),
    "sac2mseed -o": Job("sac2mseed -o a.mseed in", "sac", "sac2mseed -o a.mseed in/00.sac"),
    "extract": Job(
        "cybershake extract --variations 1-9 -o b.grm Seismogram_a.grm",
        "cybershake",
        "cybershake extract --variations 0 -o b.grm Seismogram_a.grm",
    ),
    "to-sac": Job(
        "cybershake to-sac --overwrite --stla 1 Seismogram_a.grm",
        "cybershake",
        "cybershake to-sac --variations 0-4 Seismogram_a.grm",
    ),
}


def _network() -> Files:
    """The example's stations with their responses, a catalog, and each channel in two pieces."""
    with tempfile.TemporaryDirectory() as folder:
        waveforms, stations, _ = write_example(folder)
        traces, responses = mseed.convert(waveforms, metadata=stations), Path(stations).read_bytes()
        files = {
            f"in/{trace.id}.{number}.sac": sacschema.build(trace.cut(*ends))
            for trace in traces
            for number, ends in enumerate([(0, 69.95), (70, None)])
        }
    events = "".join(f"{second}|2020-03-01T12:00:{second}|35|-117|8\n" for second in (20, 50))
    earlier = responses.replace(b"0.037", b"0.074")
    return files | {"stations.xml": responses, "earlier.xml": earlier, "events.txt": events.encode()}


def make_inputs(kind: str) -> Files:
    if kind == "network":
        return _network()
    noise = np.random.default_rng(0).integers(-9999, 9999, 40_000, np.int32)
    if kind == "mseed":
        traces = pymseed.MS3TraceList()
        for number in range(12):
            traces.add_data(f"FDSN:XX_S{number}__B_H_Z", noise[: 30_000 + number], "i", 20.0, starttime=10**18)
        return {"a.mseed": b"".join(traces.generate(encoding=pymseed.DataEncoding.STEIM2, format_version=2))}
    if kind == "segy":
        line = [{"header": {"cdp": number}, "samples": noise[: (SEGY_TRACE - 240) // 4]} for number in range(1000)]
        return {"a.sgy": sacschema.builtin_layout("segy").file_struct(byteorder="big").build({"traces": line})}
    if kind == "cybershake":
        records = [cybershake.Record(x=noise, y=-noise, dt=0.1, rup_var_id=number) for number in range(10)]
        cybershake.write(stream := io.BytesIO(), records)
        return {"Seismogram_a.grm": stream.getvalue()}
    files = {}
    for number in range(24):
        trace = sacschema.Trace(
            data1=noise[: 10_000 + number], delta=0.05, b=0, a=20, reftime="2020-03-01T12:00:00", nvhdr=7,
            stla=1, stlo=2, knetwk="XX", kstnm=f"S{number}", kcmpnm="BHZ",
        )  # fmt: skip
        files[f"in/{number:02}.sac"] = sacschema.build(trace, alpha=kind == "sac" and number % 6 == 5)
    if kind == "gzip":
        return {f"{name}.gz": gzip.compress(content, mtime=0) for name, content in files.items()}
    if kind == "footless":
        return {name: content[: 632 + 4 * (10_000 + number)] for number, (name, content) in enumerate(files.items())}
    return files | {"edits.csv": ("path,stla,kstnm\n" + "".join(f"{name},12.3456789,NEW\n" for name in files)).encode()}


def lay_out(files: Files, folder: Path) -> None:
    for path in folder.iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def files_in(folder: Path) -> Files:
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def _state(folder: Path) -> object:
    """Changes as soon as anything in the folder is written."""
    try:
        return [(path, path.stat().st_mtime_ns) for path in (folder, *folder.rglob("*"))]
    except FileNotFoundError:
        return None


def start(command: str, folder: Path, size_limit: int | None = None) -> "subprocess.Popen[bytes]":
    limit = functools.partial(resource.setrlimit, resource.RLIMIT_FSIZE, (size_limit or 0,) * 2)
    module = [] if command.startswith("-c ") else ["-m", "sacschema"]
    return subprocess.Popen(
        [sys.executable, *module, *shlex.split(command)],
        cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, preexec_fn=None if size_limit is None else limit,
    )  # fmt: skip


def start_writing(command: str, folder: Path) -> "subprocess.Popen[bytes]":
    """Returns at the first write. Most of a run is Python starting, where a kill would prove nothing."""
    before, process = _state(folder), start(command, folder)
    while process.poll() is None and _state(folder) == before:
        time.sleep(0.0005)
    return process


def run_through(command: str, folder: Path) -> float:
    """Returns the seconds from the first write to the last."""
    process = start_writing(command, folder)
    first = last = time.monotonic()
    state, output = _state(folder), b""
    assert process.stdout is not None
    while process.poll() is None:
        if select.select([process.stdout], [], [], 0)[0]:  # A long report would fill the pipe, and stop the command.
            output += os.read(process.stdout.fileno(), 1 << 16)
        if state != (state := _state(folder)):
            last = time.monotonic()
        time.sleep(0.0005)
    output += process.communicate()[0]
    if process.returncode:
        sys.exit(f"{command} fails by itself:\n{output.decode()}")
    return last - first


def _comparable(name: str, content: bytes) -> object:
    """A ZIP archive holds the time at which it was made."""
    with contextlib.suppress(zipfile.BadZipFile):
        if name.endswith(".zip"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                return {member: archive.read(member) for member in archive.namelist()}
    return content


def verdicts(old: Files, new: Files, found: Files) -> dict[str, str]:
    """For each file that the command changes, or that is not as it should be: old, new, temporary, lost or broken."""
    result = {}
    for name in {*old, *new, *found}:
        if any(part.startswith(TEMPORARY_PREFIX) for part in Path(name).parts):
            result[name] = "temporary"
        elif found.get(name) == old.get(name):
            if old.get(name) != new.get(name):
                result[name] = "old"
        elif name not in found:
            result[name] = "lost"
        else:
            is_new = name in new and _comparable(name, found[name]) == _comparable(name, new[name])
            result[name] = "new" if is_new else "broken"
    return result


def _mount(*arguments: str | Path) -> bool:
    return bool(shutil.which("mount")) and not subprocess.run(["mount", *arguments], capture_output=True).returncode


@contextlib.contextmanager
def small_disk(folder: Path) -> Iterator[bool]:
    """Tells whether the folder could be made a file system of its own."""
    mounted = _mount("-t", "tmpfs", "-o", "size=16m", "tmpfs", folder)
    try:
        yield mounted
    finally:
        if mounted:
            subprocess.run(["umount", folder], check=True)


def _run_on_full_disk(command: str, folder: Path, room: int, mounted: bool) -> tuple[int, bytes]:
    filler = folder / ".filler"
    if mounted:
        with open(filler, "wb") as stream:
            os.posix_fallocate(stream.fileno(), 0, shutil.disk_usage(folder).free - room // PAGE * PAGE)
    process = start(command, folder, None if mounted else room)
    output, _ = process.communicate(timeout=PATIENCE)
    filler.unlink(missing_ok=True)
    return process.returncode, output


def _is_known_tear(job: Job, path: Path, new: bytes, folder: Path) -> bool:
    if not job.command.startswith("set ") or not any("footer" in found.code for found in sacschema.check(path)):
        return False
    run_through(job.command, folder)
    return path.read_bytes() == new


def has_whole_traces(old: bytes, new: bytes, found: bytes) -> bool:
    """Whether the file's own headers, and each of its traces, are either the old ones or the new."""
    edges = [0, *range(SEGY_HEADERS, len(old) + 1, SEGY_TRACE)]
    spans = itertools.starmap(slice, itertools.pairwise(edges))
    return len(found) == len(old) and all(found[span] in (old[span], new[span]) for span in spans)


class Trial:
    """One command, with its files as they are before it and after a whole run."""

    def __init__(self, job: Job, folder: Path, mounted: bool) -> None:
        self.job, self.folder, self.mounted = job, folder, mounted
        lay_out(make_inputs(job.inputs), folder)
        if job.earlier:
            run_through(job.earlier, folder)
        self.old = files_in(folder)
        self.seconds = run_through(job.command, folder)
        self.new = files_in(folder)
        sizes = [len(content) for name, content in self.new.items() if content != self.old.get(name)]
        if not sizes:
            sys.exit(f"{job.command} changes nothing")
        growth = sum(map(len, self.new.values())) - sum(map(len, self.old.values()))
        self.room_needed = max(*sizes, growth if mounted else 0)

    def _stopped_between_traces(self, name: str) -> bool:
        path = self.folder / name
        if not (self.job.edits_traces and has_whole_traces(self.old[name], self.new[name], path.read_bytes())):
            return False
        run_through(self.job.command, self.folder)
        return path.read_bytes() == self.new[name]

    def stop(self, way: str, share: float) -> tuple[bool, list[str], list[str]]:
        """Whether the command was cut short with work left, the allowed exceptions seen, and the faults."""
        lay_out(self.old, self.folder)
        if way == "full disk":
            room = int(share * self.room_needed)
            if self.job.edits_traces:  # A disk fills by blocks, but a limit on the size could cut through a field.
                room -= room % PAGE
            status, output = _run_on_full_disk(self.job.command, self.folder, room, self.mounted)
        else:
            process = start_writing(self.job.command, self.folder)
            time.sleep(share * self.seconds)
            process.send_signal(signal.Signals[way])
            output, _ = process.communicate(timeout=PATIENCE)
            status = process.returncode
        found = verdicts(self.old, self.new, files_in(self.folder))
        allowed, faults = [], ["a traceback:\n" + output.decode()] * (b"Traceback" in output)
        if status == 0 and "old" in found.values():
            faults.append("status 0 with work left undone")
        for name, verdict in sorted(found.items()):
            if way == "SIGKILL" and verdict == "temporary":
                allowed.append("a temporary file")
            elif (way, verdict) == ("SIGKILL", "broken") and _is_known_tear(
                self.job, self.folder / name, self.new.get(name, b""), self.folder
            ):
                allowed.append("a stale footer")
            elif verdict == "broken" and status and self._stopped_between_traces(name):
                allowed.append("some traces edited")
            elif verdict not in ("old", "new"):
                faults.append(f"{name} is {verdict}")
        return bool(set(found.values()) - {"new"}), allowed, faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"default: {', '.join(JOBS)}")
    parser.add_argument("--rounds", type=int, default=6, help="stops of each command in each way")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := set(options.jobs) - set(JOBS):
        parser.error(f"there is no job {min(unknown)!r}")
    chance, counts, failed = random.Random(options.seed), collections.Counter[str](), False
    with tempfile.TemporaryDirectory(prefix="kill-") as name, small_disk(Path(name)) as mounted:
        print(
            f"A full disk is {'a tmpfs' if mounted else 'RLIMIT_FSIZE'}. Runs cut short with work left, of those made:"
        )
        for job in options.jobs or JOBS:
            trial, cut_short = Trial(JOBS[job], Path(name), mounted), collections.Counter[str]()
            for way, _ in itertools.product(WAYS, range(options.rounds)):
                was_cut, allowed, faults = trial.stop(way, chance.random())
                cut_short[way] += was_cut
                counts.update(
                    [way, *[f"{way}, cut short"] * was_cut, *(f"{way}, left {each}" for each in set(allowed))]
                )
                for fault in faults:
                    print(f"FAULT: {job}, {way}: {fault}")
                    failed = True
            print(f"{job:<17}", *(f"{way} {cut_short[way]}/{options.rounds} " for way in WAYS), flush=True)
    print(*(f"{count:>5}  {what}" for what, count in sorted(counts.items())), sep="\n")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
