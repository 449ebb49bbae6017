"""List files: one path a line, given to a command as @LIST."""

import os
import re
import unicodedata
from collections.abc import Iterator

from sacschema.errors import Failure, SacError
from sacschema.files.paths import is_url
from sacschema.files.text_input import read_lines
from sacschema.text.escaping import from_printable, from_spreadsheet_text

_HEADING = re.compile(r"(?:input |mini-?seed |sac )?(?:file|path|name)[ _]?(?:name|path|list)?s?", re.IGNORECASE)


def _is_member(name: str) -> bool:
    if "/" not in name or os.path.isdir(os.path.dirname(name)):
        return False
    from sacschema.files.members import archive_at, split_member

    found = None if is_url(name) else split_member(name)
    if found is None:
        return False
    try:
        archive = archive_at(found[0])
    except OSError:  # Opening the member will report it.
        return True
    return bool(archive.damage) or archive.behind_links(found[1]) in archive.members


def existing_spelling(name: str) -> str | None:
    """The path that a name from a text file means, if it exists.

    It may be escaped, as our own tables write it, compose its accents in another way, or be bytes
    that are not in the locale's encoding.
    """
    if os.path.lexists(name) or (is_url(name) and name == name.strip().rstrip(",;")):
        return name
    spellings = [from_printable(from_spreadsheet_text(name))]
    spellings += [unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)]
    for encoding in ("utf-8", "cp1252"):
        try:
            spellings.append(os.fsdecode(name.encode(encoding, "surrogateescape")))
        except UnicodeError:
            continue
    return next(filter(os.path.lexists, spellings), None) or next(filter(_is_member, [name, *spellings]), None)


def read_list(path: str, leading_words: int = 0) -> Iterator[str | Failure]:
    """The paths in a list file, and a Failure for each line that names none.

    Up to `leading_words` other words may stand before a path. Blank lines, comments, and a heading
    with any title above it are passed over.
    """
    try:
        lines = read_lines(path)
    except SacError as error:
        yield Failure(path, str(error))
        return
    preamble: list[Failure] | None = []
    for number, line in enumerate(lines, 1):
        cell = line.strip().rstrip(",;\t ")
        if cell[:1] == cell[-1:] and cell.startswith(("'", '"')):
            cell = cell[1:-1].replace('""', '"')
        if not cell.strip(' ,;"'):
            continue
        found = existing_spelling(line) or existing_spelling(cell) or existing_spelling(cell.strip())
        if not found and cell.startswith("#"):
            continue
        words = cell.split()
        if not found and 1 < len(words) <= leading_words + 1:
            found = existing_spelling(words[-1].strip('"'))
        if found:
            yield from preamble or ()
            preamble = None
            yield found
            continue
        failure = Failure(cell, f"{path}, line {number}: there is no file {cell[:200]!r}")
        if preamble is None:
            yield failure
        elif words and (_HEADING.fullmatch(cell) or _HEADING.fullmatch(words[-1])):
            preamble = None
        else:
            preamble.append(failure)
    yield from preamble or ()
