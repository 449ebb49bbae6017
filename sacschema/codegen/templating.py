"""Filling in the code that is the same for every table, which each language's folder holds in that language."""

import os
import re


def section_of(template: str, section: str | None = None) -> str:
    """A file below `codegen`, or what follows its line `@@ section`."""
    with open(os.path.join(os.path.dirname(__file__), template), encoding="utf-8") as stream:
        text = stream.read()
    return text if section is None else text.split(f"@@ {section}\n")[1].split("\n@@ ")[0]


def filled(text: str, /, **values: str) -> str:
    """The text with each `@name@` replaced."""
    return re.sub(r"@(\w+)@", lambda found: values[found[1]], text)


def fill(template: str, section: str | None = None, **values: str) -> str:
    return filled(section_of(template, section), **values)
