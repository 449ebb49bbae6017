"""Writing generated files, or finding the stale ones."""

import os
from collections.abc import Callable, Mapping

from sacschema.files.paths import FileSet, has_content
from sacschema.files.replacing import make_folder
from sacschema.outputs.guard import NO_INPUTS, open_output


def sync_files(
    files: Mapping[str, str | bytes],
    check: bool,
    inputs: FileSet = NO_INPUTS,
    kind_of: Callable[[str], str] = lambda path: "generated text",
) -> list[str]:
    """The paths whose content is not what it should be. Unless `check`, they are written."""
    stale = []
    for path, content in files.items():
        wanted = content.encode() if isinstance(content, str) else content
        if os.path.isfile(path) and has_content(path, wanted):
            continue
        stale.append(path)
        if not check:
            make_folder(os.path.dirname(path))
            with open_output(path, kind_of(path), inputs) as output:
                output.write(wanted)
    return stale
