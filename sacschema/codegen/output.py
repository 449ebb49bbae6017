"""Writing generated files, or finding the stale ones."""

import os
from collections.abc import Mapping

from sacschema.support.atomic import make_folder, open_output


def sync_files(files: Mapping[str, str | bytes], check: bool) -> list[str]:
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
            with open_output(path) as output:
                output.write(wanted)
    return stale
