"""How C spells names, comments, values and functions."""

import textwrap
from collections.abc import Iterable, Sequence

from sacschema.codegen.prose import comment_text

_RESERVED = """
    alignas alignof and_eq asm auto bitand bitor bool case catch char char8_t char16_t char32_t compl concept const
    const_cast consteval constexpr constinit decltype default delete do double dynamic_cast enum errno explicit
    export extern false float friend goto inline int int8_t int16_t int32_t int64_t linux long mutable namespace
    new noexcept not_eq nullptr offsetof operator or_eq private protected public register reinterpret_cast requires
    restrict short signed size_t sizeof st_atime st_ctime st_mtime static static_assert static_cast stderr stdin stdout
    struct switch template this thread_local throw true typedef typeid typename typeof uint8_t uint16_t uint32_t
    uint64_t union unix unsigned using virtual void volatile wchar_t xor xor_eq
"""


def identifier(name: str) -> str:
    return name + "_" if name in _RESERVED.split() else name


def comment(text: str) -> str:
    lines = textwrap.wrap(comment_text(text), 100) or [""]
    return "/* " + "\n * ".join(lines) + " */"


def statement(text: str, indent: int = 4) -> str:
    """Wrap a line of code. Lines that hold a string are left whole, as a break could fall inside it."""
    if '"' in text:
        return " " * indent + text
    return textwrap.fill(
        text, 116, initial_indent=" " * indent, subsequent_indent=" " * (indent + 4), break_on_hyphens=False,
        break_long_words=False,
    )  # fmt: skip


def literal(value: tuple[object, ...] | str | bytes | float) -> str:
    if isinstance(value, tuple):
        return braces(map(literal, value))  # type: ignore[arg-type]
    if isinstance(value, str | bytes):
        plain = {code for code in range(32, 127) if chr(code) not in '"\\?'}
        codes = value.encode() if isinstance(value, str) else value
        return '"' + "".join(chr(code) if code in plain else f"\\{code:03o}" for code in codes) + '"'
    if value == -(2**63):
        return "INT64_MIN"
    return f"({value!r})" if value < 0 else repr(value) + ("u" if isinstance(value, int) and value >= 2**63 else "")


def braces(values: Iterable[object]) -> str:
    """An initialiser, in which None stands for NULL and booleans for 1 and 0."""
    spelt = ("NULL" if each is None else str(int(each) if isinstance(each, bool) else each) for each in values)
    return "{" + ", ".join(spelt) + "}"


def function(signature: str, body: Sequence[str], doc: str = "") -> str:
    lines = [statement(f"static inline {signature} {{", 0), *map(statement, body), "}", ""]
    return "\n".join([comment(doc)] * bool(doc) + lines)


def member(declaration: str, doc: str = "") -> str:
    return f"    {declaration + ';':<24} /* {comment_text(doc)} */" if doc else f"    {declaration};"


def struct(name: str, members: Sequence[str], doc: str) -> str:
    return "\n".join([comment(doc)] * bool(doc) + [f"typedef struct {name} {{", *members, f"}} {name};", ""])
