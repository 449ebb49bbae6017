"""Filling in the code that is the same for every table, which each language's folder holds in that language."""

import os
import re


def fill(template: str, section: str | None = None, **values: str) -> str:
    """A file below `codegen`, or what follows its line `@@ section`, with each `@name@` replaced."""
    with open(os.path.join(os.path.dirname(__file__), template), encoding="utf-8") as stream:
        text = stream.read()
    if section is not None:
        text = text.split(f"@@ {section}\n")[1].split("\n@@ ")[0]
    return re.sub(r"@(\w+)@", lambda found: values[found[1]], text)
