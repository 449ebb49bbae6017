"""Writing generated files, or finding the stale ones."""

import os
from collections.abc import Mapping

from sacschema.files.paths import FileSet
from sacschema.outputs.guard import NO_INPUTS, open_output
from sacschema.outputs.identify import SAC
from sacschema.outputs.replacing import make_folder


def sync_files(files: Mapping[str, str | bytes], check: bool, inputs: FileSet = NO_INPUTS) -> list[str]:
    """The paths whose content is not what it should be. Unless `check`, they are written."""
    stale = []
    for path, content in files.items():
        wanted = content.encode() if isinstance(content, str) else content
        if os.path.isfile(path):
            with open(path, "rb") as stream:
                if stream.read() == wanted:
                    continue
        stale.append(path)
        if not check:
            make_folder(os.path.dirname(path))
            with open_output(path, SAC if path.endswith((".sac", ".alpha")) else "generated text", inputs) as output:
                output.write(wanted)
    return stale
