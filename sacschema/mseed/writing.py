"""Step 6, write: put the named Traces into a folder or a ZIP archive."""

import time
from collections.abc import Iterable, Iterator

from sacschema.detection.stored_files import ZIPPED_SAC
from sacschema.errors import SacError
from sacschema.files import interrupts
from sacschema.files.paths import FileSet
from sacschema.files.streams import Path, Source, checked_path
from sacschema.mseed.reporting import Reporter
from sacschema.outputs.folder import OutputFolder, UniqueNames
from sacschema.outputs.guard import open_output, refuse_emptying
from sacschema.sac.codec.forms import channel_in
from sacschema.sac.trace import Trace, stream_writer

Named = Iterable[tuple[str, Trace]]
_TEXT_GROWTH = 4  # The alphanumeric form is less than this many times as large.


def write_files(
    named: Named, reporter: Reporter, folder: Path = "", overwrite: bool = False, *, inputs: Iterable[object] = ()
) -> Iterator[tuple[str, int]]:
    """Write each Trace, and yield its path and npts. A name that is taken gets -1, -2 and so on.

    With `overwrite` an earlier SAC file is replaced instead, but never one of `inputs`.
    """
    output = OutputFolder(checked_path(folder), overwrite, FileSet(inputs), reporter.warn, channel_in)
    for name, trace in named:
        try:
            path = output.add(name, stream_writer(trace))
        except SacError as error:
            reporter.fail(str(error))
        else:
            yield path, len(trace.data1)
        del trace  # Before the next one is allocated.
        interrupts.release()


def write_zip(
    named: Named, target: Source, compress: bool = True, *, inputs: Iterable[object] = (), overwrite: bool = False
) -> Iterator[tuple[str, int]]:
    """Write the Traces into one ZIP archive, and yield each member's name and npts.

    The archive appears only once it is whole, and an empty one never replaces an earlier file.
    `overwrite` lets it replace another kind of data, though never one of `inputs`.
    """
    import zipfile

    names = UniqueNames()
    with (
        open_output(target, ZIPPED_SAC, FileSet(inputs), overwrite=overwrite) as stream,
        zipfile.ZipFile(stream, "w") as archive,
    ):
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
