"""The command `sacschema view`, which writes the viewer with some files in it, and opens it in a browser."""

import io
import os
import sys
import tempfile
import webbrowser
from pathlib import Path

import construct

from sacschema.cli.arguments import Parser
from sacschema.cli.console import FAILED, Console
from sacschema.codegen.viewer import render_viewer
from sacschema.detection.sac_text import plain_text
from sacschema.detection.signatures import SAC, kind_of
from sacschema.errors import Failure, SacError
from sacschema.files.packed import without_packing
from sacschema.files.paths import FileSet
from sacschema.files.searching import find_files
from sacschema.files.streams import Input
from sacschema.layout import Layout, builtin_layout, load_layout
from sacschema.layout.loading.schema import builtin_names
from sacschema.outputs.guard import open_output

_HEAD_SIZE = 1 << 16
_MOST_BYTES = 200_000_000  # Browsers cannot hold a script that is much longer than these bytes in base64.


def parser() -> Parser:
    made = Parser("view", "Show files in a browser: their records, fields, bytes and arrays.", "data -o page.html")
    made.add_files()
    made.add_argument("--schema", metavar="NAME", help="a built-in table or your own (default: by the first file)")
    made.add_output("write the page here, or to stdout for -, and open nothing")
    return made


def _read(path: str | Failure, room: int) -> bytes:
    if isinstance(path, Failure):
        raise SacError(path.message)
    with Input(sys.stdin.buffer if path == "-" else path) as source:
        if source.buffer(room + 1) > room:
            raise SacError(
                f"{path}: a page holds {_MOST_BYTES // 10**6} MB of files at most; drop this one on the page"
            )
        return bytes(source.stream.read())


def _fault(content: bytes, layout: Layout) -> str | None:
    """Why the content is none of the table's kinds of file, or None if it is one."""
    causes = []
    for file in layout.schema.files:
        struct = (layout.records_struct if file.repeated else layout.file_struct)(file.name, "auto")
        try:
            struct.parse_stream(stream := io.BytesIO(content))
        except construct.ConstructError as error:
            causes.append(": ".join(str(error).removeprefix("Error in path (parsing)").strip("->\n ").splitlines()))
            continue
        if stream.tell() == len(content):
            return None
        causes.append(f"expected {stream.tell()} bytes, found {len(content)}")
    return causes[0] if causes else "the table describes no whole file"


def _layout_for(path: str, content: bytes, given: Layout | None) -> Layout:
    """The given table, or else the first built-in one that reads the file. Raises if the file does not fit."""
    if not content:
        raise SacError(f"{path}: the file is empty")
    kind, faults = kind_of(content[:_HEAD_SIZE], len(content), path), {}
    for layout in [given] if given else map(builtin_layout, builtin_names()):
        if not (fault := _fault(content, layout)):
            return layout
        faults[layout.schema.title] = fault
    if kind and kind.name == SAC and plain_text(content[:_HEAD_SIZE]):
        raise SacError(f"{path}: a SAC file in text form; convert it with `sacschema convert --binary`")
    if (title := given.schema.title if given else kind.name if kind else "") in faults:
        raise SacError(f"{path}: cannot be shown as a {title} file: {faults[title]}")
    raise SacError(f"{path}: no built-in table reads this file; name its table with --schema")


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console()
    layout = options.schema and (builtin_layout if options.schema in builtin_names() else load_layout)(options.schema)
    paths, files, room = list(find_files(options.files, options.match)), [], _MOST_BYTES
    for path in paths:
        try:
            content = _read(path, room)
            layout = _layout_for(str(path), content, layout)
        except SacError as error:
            console.fail(str(error))
            continue
        room -= len(content)
        files.append((os.path.basename(without_packing(str(path))), content))
    if not (files and layout):
        console.fail("there is no file to show, so no page was written")
        return FAILED
    page, inputs = render_viewer(layout, files).encode(), FileSet([*options.files, *paths, layout.schema.source])
    target = options.output or os.path.join(tempfile.mkdtemp(prefix="sacschema-"), "viewer.html")
    output = sys.stdout.buffer if target == "-" else target
    with open_output(output, "generated text", inputs, overwrite=options.overwrite) as stream:
        stream.write(page)
    if not options.output:
        has_opened = webbrowser.open(Path(target).as_uri())
        console.say(f"{'opened' if has_opened else 'no browser was found; open'} {target}")
    return console.status
