"""Putting converted Traces into a folder or a ZIP archive."""

import time
from collections.abc import Iterable, Iterator

from sacschema.errors import SacError
from sacschema.mseed.reporting import Reporter
from sacschema.sac.trace import Trace, stream_writer
from sacschema.support.atomic import open_output
from sacschema.support.outputs import OutputFolder, UniqueNames
from sacschema.support.streams import Path, Source, checked_path

Named = Iterable[tuple[str, Trace]]
_TEXT_GROWTH = 4  # The alphanumeric form is less than this many times as large.


def write_files(
    named: Named, reporter: Reporter, folder: Path = "", overwrite: bool = False
) -> Iterator[tuple[str, int]]:
    """Write each Trace, and yield its path and npts. A name that is taken gets -1, -2 and so on."""
    output = OutputFolder(checked_path(folder), overwrite)
    for name, trace in named:
        try:
            path = output.add(name, stream_writer(trace))
        except SacError as error:
            reporter.fail(str(error))
        else:
            yield path, len(trace.data1)
        del trace  # Before the next one is allocated.


def write_zip(named: Named, target: Source, compress: bool = True) -> Iterator[tuple[str, int]]:
    """As `write_files`, into one archive, which appears only once it is whole."""
    import zipfile

    names = UniqueNames()
    with open_output(target) as stream, zipfile.ZipFile(stream, "w") as archive:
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
