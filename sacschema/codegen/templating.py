"""The code that is the same for every table lives in `templates`, in its own language."""

import os
import re


def fill(template: str, section: str | None = None, **values: str) -> str:
    """The template, or what follows its line `@@ section`, with each `@name@` replaced."""
    with open(os.path.join(os.path.dirname(__file__), "templates", template), encoding="utf-8") as stream:
        text = stream.read()
    if section is not None:
        text = text.split(f"@@ {section}\n")[1].split("\n@@ ")[0]
    return re.sub(r"@(\w+)@", lambda found: values[found[1]], text)
