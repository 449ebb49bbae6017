"""How C spells types, names, comments and values."""

import textwrap
from typing import Any

from sacschema.codegen.prose import comment_text

TYPES = {
    "f32": "float", "f64": "double", "text": "char", "bytes": "unsigned char",
    **{f"i{bits}": f"int{bits}_t" for bits in (8, 16, 32, 64)},
    **{f"u{bits}": f"uint{bits}_t" for bits in (8, 16, 32, 64)},
}  # fmt: skip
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
    """For code with no string that holds a blank."""
    return textwrap.fill(
        text, 116, initial_indent=" " * indent, subsequent_indent=" " * (indent + 4), break_on_hyphens=False,
        break_long_words=False,
    )  # fmt: skip


def literal(value: Any) -> str:
    if isinstance(value, tuple):
        return "{" + ", ".join(map(literal, value)) + "}"
    if isinstance(value, str | bytes):
        plain = {code for code in range(32, 127) if chr(code) not in '"\\?'}
        codes = value.encode() if isinstance(value, str) else value
        return '"' + "".join(chr(code) if code in plain else f"\\{code:03o}" for code in codes) + '"'
    if value == -(2**63):
        return "INT64_MIN"
    return f"({value!r})" if value < 0 else repr(value) + ("u" if isinstance(value, int) and value >= 2**63 else "")
