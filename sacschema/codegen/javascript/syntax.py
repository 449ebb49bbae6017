"""Spelling Python values and comments as JavaScript that is also safe inside a page's script."""

import json
import re
import textwrap

from sacschema.codegen.prose import preamble
from sacschema.layout.model import Schema

WIDTH = 118


class Code(str):
    """Text that `literal` copies as it stands."""


def literal(value: object, indent: int = 0) -> str:
    """A value as JavaScript, on one line where that fits. It holds no `</` or `<!`, which could end a script."""
    if isinstance(value, dict):
        keys = {key: key if re.fullmatch(r"[a-zA-Z]\w*", key) else literal(key) for key in value}
        brackets, items = "{}", [f"{keys[key]}: {literal(item, indent + 2)}" for key, item in value.items()]
    elif isinstance(value, list | tuple | bytes):
        brackets, items = "[]", [literal(item, indent + 2) for item in value]
    elif isinstance(value, Code):
        return value
    elif type(value) is int and abs(value) >= 2**53:
        return f"{value}n"
    else:
        return re.sub("<(?=[/!a-zA-Z])", r"\\u003c", json.dumps(value)).replace("\x7f", "\\u007f")
    line = f"{{ {', '.join(items)} }}" if brackets == "{}" and items else brackets[0] + ", ".join(items) + brackets[1]
    if "\n" not in line and indent + len(line) <= WIDTH:
        return line
    inner = "".join(f"{' ' * (indent + 2)}{item},\n" for item in items)
    return f"{brackets[0]}\n{inner}{' ' * indent}{brackets[1]}"


def opening_comment(schema: Schema) -> str:
    paragraphs = [*preamble(schema), "MIT licence."]
    lines = (textwrap.fill(each, WIDTH, initial_indent="// ", subsequent_indent="// ") for each in paragraphs)
    return "\n".join(lines).replace("<", "(")
