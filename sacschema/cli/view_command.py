"""`sacschema view` writes the viewer with some files in it, and opens it in a browser."""

import os
import sys
import tempfile
import webbrowser
from pathlib import Path

import construct

from sacschema.cli.arguments import Parser
from sacschema.cli.console import FAILED, Console
from sacschema.codegen.viewer import render_viewer
from sacschema.detection.signatures import kind_of
from sacschema.errors import Failure, SacError
from sacschema.files.packed import without_packing
from sacschema.files.paths import FileSet
from sacschema.files.searching import find_files
from sacschema.files.streams import Input
from sacschema.layout import Layout, builtin_layout, load_layout
from sacschema.layout.loading.schema import builtin_names
from sacschema.outputs.guard import open_output

_MOST_BYTES = 200_000_000  # Browsers cannot hold a script that is much longer than these bytes in base64.


def parser() -> Parser:
    made = Parser("view", "Show files in a browser: their records, fields, bytes and arrays.")
    made.add_files()
    made.add_argument("--schema", metavar="NAME", help="a built-in table or your own (default: by the first file)")
    made.add_argument(
        "-o", "--output", metavar="PAGE", help="write the page here, or to stdout for -, and open nothing"
    )
    made.add_argument("--overwrite", action="store_true", help="replace a file that holds another kind of data")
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


def _likely_layout(path: str, content: bytes) -> Layout:
    """The built-in table for a file's kind, or else for its extension, or else that of SAC."""
    name = without_packing(path).lower()
    kind = kind_of(content[: 1 << 16], len(content), name)
    if kind and kind.name == "SAC":
        return builtin_layout("sac")
    for layout in map(builtin_layout, builtin_names()):
        for file in layout.schema.files:
            if (kind and kind.name == layout.schema.title) or (file.extension and name.endswith(file.extension)):
                return layout
    return builtin_layout("sac")


def _check(path: str, content: bytes, layout: Layout) -> None:
    """Raise unless the content starts as one of the table's kinds of file."""
    causes = []
    for file in layout.schema.files:
        try:
            layout.file_struct(file.name, "auto").parse(content)
            return
        except construct.ConstructError as error:
            causes.append(str(error).splitlines()[-1])
    if causes:
        kind = kind_of(content[: 1 << 16], len(content), path)
        found = f"it is {kind.words}" if kind and kind.name != layout.schema.title else causes[0]
        raise SacError(f"{path}: cannot be shown as a binary {layout.schema.title} file: {found}")


def run(arguments: list[str]) -> int:
    options, console = parser().parse(arguments), Console()
    layout = options.schema and (builtin_layout if options.schema in builtin_names() else load_layout)(options.schema)
    paths, files, room = list(find_files(options.files, options.match)), [], _MOST_BYTES
    for path in paths:
        try:
            content = _read(path, room)
            _check(str(path), content, chosen := layout or _likely_layout(str(path), content))
        except SacError as error:
            console.fail(str(error))
            continue
        layout, room = chosen, room - len(content)
        files.append((os.path.basename(without_packing(str(path))), content))
    if not files:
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
