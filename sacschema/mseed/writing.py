"""Putting converted Traces into a folder or a ZIP archive."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from sacschema.errors import SacError
from sacschema.files import interrupts
from sacschema.files.paths import FileSet
from sacschema.files.streams import Path, Source, checked_path, write_all
from sacschema.mseed.reporting import Reporter
from sacschema.outputs.folder import OutputFolder, UniqueNames
from sacschema.outputs.guard import open_output, refuse_emptying
from sacschema.outputs.identify import ZIPPED_SAC
from sacschema.sac.contents import Contents
from sacschema.sac.header import contents_of
from sacschema.sac.structure import DEFAULT_FORMAT
from sacschema.sac.trace import Trace, stream_writer

Named = Iterable[tuple[str, Trace]]
_ONE_WRITE = 1 << 16  # Below this, joining header and samples costs less than a second system call.
_TEXT_GROWTH = 4  # The alphanumeric form is less than this many times as large.


def write_files(
    named: Named, reporter: Reporter, folder: Path = "", overwrite: bool = False, *, inputs: Iterable[Any] = ()
) -> Iterator[tuple[str, int]]:
    """Write each Trace, and yield its path and npts. A name that is taken gets -1, -2 and so on.

    With `overwrite` an earlier SAC file is replaced instead, but never one of `inputs`.
    """
    output = OutputFolder(checked_path(folder), overwrite, FileSet(inputs), reporter.warn)
    for name, trace in named:
        try:
            path = _add(output, name, trace)
        except SacError as error:
            reporter.fail(str(error))
        else:
            yield path, len(trace.data1)
        del trace  # Before the next one is allocated.
        interrupts.release()


def _add(output: OutputFolder, name: str, trace: Trace) -> str:
    contents = contents_of(trace)
    if not _is_as_in_memory(contents):
        return output.add(name, stream_writer(trace))

    def write(stream: Any) -> None:
        assert contents.data1 is not None
        samples = contents.data1.data.cast("B")
        for part in (contents.header + samples,) if len(samples) < _ONE_WRITE else (contents.header, samples):
            write_all(stream, part)

    return output.add(name, write, buffering=0)


def _is_as_in_memory(contents: Contents) -> bool:
    """Whether the file is just these bytes. For a short series, building it takes longer than writing it."""
    samples = contents.data1
    if contents.format is not DEFAULT_FORMAT or contents.alpha or not contents.byteorder == sys.byteorder == "little":
        return False
    if contents.footer is not None or contents.data2 is not None or contents.has_doubles:
        return False
    if samples is None or samples.dtype != np.float32 or not samples.flags.c_contiguous:
        return False
    return samples.size > 0 and samples.shape == (contents.get("npts"),)


def write_zip(
    named: Named, target: Source, compress: bool = True, *, inputs: Iterable[Any] = ()
) -> Iterator[tuple[str, int]]:
    """As `write_files`, into one archive, which appears only once it is whole, and never empty over an earlier one."""
    import zipfile

    names = UniqueNames()
    with open_output(target, ZIPPED_SAC, FileSet(inputs)) as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, trace in named:
            spellable = name.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace").replace("\\", "%")
            member = zipfile.ZipInfo(
                next(names.candidates(spellable)), max(time.localtime()[:6], (1980, 1, 1, 0, 0, 0))
            )
            member.compress_type = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
            member.external_attr = 0o100644 << 16
            member.file_size = trace.data1.nbytes * _TEXT_GROWTH  # A bound, by which zipfile chooses ZIP64.
            with archive.open(member, "w") as entry:
                stream_writer(trace)(entry)
            yield member.filename, len(trace.data1)
            del trace
        if not archive.filelist:
            refuse_emptying(target)
