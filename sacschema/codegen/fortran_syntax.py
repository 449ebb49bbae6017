"""How Fortran spells types, comments and values."""

import re
import textwrap

from sacschema.codegen.prose import comment_text
from sacschema.layout.field_types import TYPES as _T
from sacschema.layout.model import Field

LONGEST_NAME, WIDTH = 63, 120
_LONGEST_LINE = 132
BYTE = "integer(c_int8_t)"


def comment(text: str, indent: int = 2) -> str:
    lead = " " * indent + "! "
    return textwrap.fill(comment_text(text), WIDTH, initial_indent=lead, subsequent_indent=lead) or lead.rstrip()


def statement(text: str, indent: int = 2) -> str:
    """For code with no string that holds a blank."""
    lines = textwrap.wrap(text, WIDTH - indent - 4, break_long_words=False, break_on_hyphens=False)
    return " " * indent + f" &\n{' ' * (indent + 2)}".join(lines)


def text_literal(text: str | bytes) -> str:
    """Blanks are spelled out too, as a statement may be broken at any blank."""
    codes = text.encode() if isinstance(text, str) else text
    pieces = [chr(code) if 32 < code < 127 and chr(code) not in "'\\" else f"' // char({code}) // '" for code in codes]
    runs = ["".join(pieces[start : start + 40]) for start in range(0, len(pieces), 40)]
    return ("'" + "' // '".join(runs) + "'").replace(" // '' // ", " // ")


def kind_of(stored_type: str) -> str:
    """Fortran has no unsigned integers, so those are signed ones with the same bits."""
    return {"f32": "c_float", "f64": "c_double"}.get(stored_type) or f"c_int{8 * _T[stored_type].size}_t"


def type_of(stored_type: str) -> str:
    return f"{'real' if stored_type.startswith('f') else 'integer'}({kind_of(stored_type)})"


def widened(expression: str, stored_type: str) -> str:
    """An integer as 64 bits, with the value that its bits have in the file."""
    if stored_type.startswith("u") and stored_type != "u64":
        return f"iand(int({expression}, i8), {256 ** _T[stored_type].size - 1}_i8)"
    return f"int({expression}, i8)"


def described(declaration: str, description: str) -> list[str]:
    line = f"    {declaration:<38} ! {comment_text(description)}".rstrip(" !")
    return [line] if len(line) <= WIDTH else [comment(description, 4), statement(declaration, 4)]


def field_number(owner: str, field: Field) -> str:
    member = f"{owner}%{field.name}"
    return widened(member, field.stored_type) if field.stored_type.startswith("u") else member


def folded(line: str) -> str:
    """A line of a template, broken at a blank outside strings if a long prefix has made it too long."""
    code = re.sub(r"'[^']*'", lambda found: "_" * len(found[0]), line).partition("!")[0].rstrip(" &")
    if len(code) <= _LONGEST_LINE - len(" &"):
        return line
    cut = code.rindex(" ", 0, WIDTH)
    return f"{line[:cut]} &\n{folded('      ' + line[cut + 1 :])}"
