"""How Fortran spells statements, comments, types and values."""

import re
import textwrap
from collections.abc import Iterable, Sequence

from sacschema.codegen.prose import comment_text
from sacschema.layout.field_types import Complex, FieldArray, FieldType

LONGEST_NAME, WIDTH = 63, 120
_LONGEST_LINE = 132


def comment(text: str, indent: int = 2) -> str:
    lead = " " * indent + "! "
    return textwrap.fill(comment_text(text), WIDTH, initial_indent=lead, subsequent_indent=lead) or lead.rstrip()


def statement(text: str, indent: int = 2) -> str:
    """A statement on as many lines as it needs. It is broken only at blanks outside its strings."""
    guarded = re.sub(r"'[^']*'", lambda found: found[0].replace(" ", "\0"), text)
    guarded = re.sub(r"('[^']*')|((?:\w*\(){8})", lambda found: found[1] or found[2] + " ", guarded)
    lines = textwrap.wrap(guarded, WIDTH - indent - 4, break_long_words=False, break_on_hyphens=False)
    return " " * indent + f" &\n{' ' * (indent + 2)}".join(lines).replace("\0", " ")


def folded(line: str) -> str:
    """A line of a template, broken up if a long prefix has made it too long for the compiler."""
    code = re.sub(r"'[^']*'", lambda found: "_" * len(found[0]), line).partition("!")[0].rstrip()
    if len(code) <= _LONGEST_LINE:
        return line
    cut = code.rindex(" ", 0, WIDTH)
    return f"{line[:cut]} &\n{folded('      ' + line[cut + 1 :])}"


def indented(lines: Iterable[str]) -> list[str]:
    return ["  " + line for line in lines]


def procedure(heading: str, body: Iterable[str], doc: str = "") -> str:
    """A subroutine or a function. A line of its body may start with blanks, which indent it further."""
    lines = [comment(doc)] * bool(doc) + [statement(heading)]
    for line in body:
        indent = 4 + len(line) - len(text := line.lstrip())
        lines.append(comment(text[2:], indent) if text.startswith("! ") else statement(text, indent))
    return "\n".join([*lines, "  end subroutine" if "subroutine " in heading else "  end function", ""])


def branches(cases: Sequence[tuple[str | None, str]]) -> list[str]:
    """The lines that run the statement of the first condition that holds. None is the condition that always does."""
    lines: list[str] = []
    for condition, action in cases:
        if condition is None:
            return [*lines, "else", f"  {action}", "end if"] if lines else [action]
        lines += [f"{'else ' * bool(lines)}if ({condition}) then", f"  {action}"]
    return [*lines, "end if"]


def described(declaration: str, description: str) -> list[str]:
    """A component of a type, with its description beside it or above it."""
    line = f"    {declaration:<38} ! {comment_text(description)}".rstrip(" !")
    return [line] if len(line) <= WIDTH else [comment(description, 4)] * bool(description) + [statement(declaration, 4)]


def text_literal(text: str | bytes) -> str:
    """An expression for these bytes, in pieces that are short enough for a line."""
    codes = text.encode() if isinstance(text, str) else text
    pieces = []
    for plain, other in re.findall(rb"([ -&(-\[\]-~]{1,70})|(.)", codes, re.DOTALL):
        pieces.append(f"'{plain.decode()}'" if plain else f"char({other[0]})")
    return " // ".join(pieces) or "''"


def integer_literal(value: int, bits: int = 64, kind: str = "i8") -> str:
    """Fortran has no unsigned integers, so a large one becomes the signed one with the same bits."""
    signed = (value + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)
    return f"ibset(0_{kind}, {bits - 1})" if signed == -(2 ** (bits - 1)) else f"{signed}_{kind}"


def item_of(kind: FieldType) -> FieldType:
    return kind.item if isinstance(kind, FieldArray) else kind


def type_of(kind: FieldType) -> str:
    spelt = kind.spelling.fortran
    return spelt.replace("real", "complex") if isinstance(item_of(kind), Complex) else spelt


def kind_of(kind: FieldType) -> str:
    """The kind parameter of a type, such as c_float."""
    return kind.spelling.fortran.partition("(")[2].removesuffix(")")


def constructor(name: str, /, **components: object) -> str:
    """A value of a derived type. Components that are None or False keep their defaults."""

    def spelt(value: object) -> str:
        return ".true." if value is True else str(list(value)) if isinstance(value, tuple) else str(value)

    given = [f"{key}={spelt(value)}" for key, value in components.items() if value is not None and value is not False]
    return f"{name}({', '.join(given)})"


def free_name(name: str, taken: Iterable[str]) -> str:
    """A name for something of our own, beside those that the table has chosen."""
    taken = set(taken)
    while name in taken:
        name += "_"
    return name
