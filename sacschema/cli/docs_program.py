"""`python -m sacschema.docs`: render the format reference from the format files."""

import argparse
import os
from collections.abc import Iterable, Sequence

from sacschema.cli.arguments import named_layout
from sacschema.cli.console import Console, run_guarded
from sacschema.codegen.generated_files import sync_files
from sacschema.codegen.markdown import render_markdown
from sacschema.files.paths import FileSet, absolute
from sacschema.layout import Layout, builtin_layout
from sacschema.layout.loading.schema import IN_CHECKOUT, SCHEMA_FOLDER, builtin_names


def pages(folder: str, layouts: Iterable[Layout] | None = None) -> dict[str, str]:
    """Return the text of each page by its path. By default the pages are those of the built-in formats."""
    chosen = map(builtin_layout, builtin_names()) if layouts is None else layouts
    return {os.path.join(folder, f"{layout.schema.name}.md"): render_markdown(layout.schema) for layout in chosen}


def _run(argv: Sequence[str] | None) -> int:
    parser = argparse.ArgumentParser("python -m sacschema.docs", description="Render the format reference as Markdown.")
    parser.add_argument("folder", nargs="?", help="where to write (default: docs/format, here or in the checkout)")
    parser.add_argument("-o", "--output", metavar="FOLDER", help="the same as naming the folder")
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if a page is stale")
    parser.add_argument("--schema", metavar="NAME|YAML", help="render only this format, or your own format file")
    options, console = parser.parse_args(argv), Console()
    folder = options.output or options.folder
    if folder is None:
        is_ours = IN_CHECKOUT and not options.schema
        folder = os.path.join(os.path.dirname(SCHEMA_FOLDER) if is_ours else "", "docs", "format")
        if not options.check:
            console.say(f"The reference goes to {absolute(folder)}")
    wanted = pages(folder, [named_layout(options.schema)] if options.schema else None)
    for path in sync_files(wanted, options.check, FileSet([options.schema])):
        if options.check:
            console.fail(f"{path} is stale; run python -m sacschema.docs")
        else:
            console.result(path)
    return console.status


def main(argv: Sequence[str] | None = None) -> int:
    return run_guarded(lambda: _run(argv))
