"""Each language reads and writes every table as Python does: the shipped ones on real files, and random ones.

`tests/languages/NAME.py` has `driver(layout, folder)`, which gives the command of a program that uses the export of
the table's first file. For each path among its arguments the program prints "#". If it refuses the file, it prints "!"
and the message. Otherwise it prints what `random_tables.printed` gives, one value a line: a number, "x" and the
hexadecimal bytes of text, or "undefined". It then saves the file as PATH.copy, makes the changes that
`random_tables.edited` makes, and saves it as PATH.edit, unless that is refused.
"""

import importlib
import random
import re
import subprocess
from pathlib import Path

import construct
import pytest
from corner_cases import corner_table, covered_part, misleading_files
from helpers import save
from random_tables import edited, printed, random_table, table_of_every_type
from real_files import files_of

import sacschema as ss

pytestmark = pytest.mark.parametrize("language", ["c", "fortran", "javascript", "matlab"])


def value_of(line):
    if line == "undefined":
        return None
    return bytes.fromhex(line[1:]) if line.startswith("x") else float(line.replace("Infinity", "inf"))


def agrees(line, wanted):
    found = value_of(line.strip())
    return found == wanted or (found != found and wanted != wanted)


def hold_to_python(language, layout, contents, folder, checks_values=True):
    command = importlib.import_module(f"languages.{language}").driver(layout, folder)
    paths = [save(f"files/{number}", content) for number, content in enumerate(contents)]
    done = subprocess.run([*map(str, command), *paths], capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")[-3000:]
    outputs = re.split(r"(?m)^#\n", done.stdout.decode("latin-1"))[1:]
    struct = layout.file_struct(byteorder="auto")
    for path, raw, output in zip(paths, contents, outputs, strict=True):
        lines = output.split("\n")[:-1]
        copy, edit = Path(f"{path}.copy"), Path(f"{path}.edit")
        try:
            parsed = construct.FocusedSeq("file", "file" / struct, construct.Terminated).parse(raw)
        except construct.ConstructError:
            assert lines[0].startswith("!") and not copy.exists(), path
            continue
        assert copy.exists() and copy.read_bytes() == raw, (path, lines[:1])
        if checks_values:
            wanted = list(printed(layout.schema.files[0].parts, parsed))
            assert len(lines) == len(wanted), path
            assert [pair for pair in zip(lines, wanted, strict=True) if not agrees(*pair)][:3] == [], path
            assert (edit.read_bytes() if edit.exists() else None) == edited(layout, raw), path


@pytest.mark.parametrize("name", ["segy", "su", "seg2", "wav"])
def test_a_shipped_table(language, name, tmp_path):
    hold_to_python(language, ss.builtin_layout(name), files_of(name) + misleading_files(name), tmp_path)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_table(language, seed, tmp_path):
    hold_to_python(language, *random_table(seed), tmp_path)


def test_damaged_files_are_refused_or_copied_as_in_python(language, tmp_path):
    chance, (layout, files) = random.Random(0), random_table(3)
    damaged = [raw[: chance.randrange(len(raw))] for raw in files]
    for raw in files * 5:
        at = chance.randrange(len(raw))
        damaged.append(raw[:at] + bytes([chance.choice([0, 1, 127, 255])]) + raw[at + 1 :])
    hold_to_python(language, layout, damaged, tmp_path, checks_values=False)


def test_the_corners_of_the_table_language(language, tmp_path):
    hold_to_python(language, *corner_table(), tmp_path)


def test_a_part_at_an_offset_within_a_region(language, tmp_path):
    hold_to_python(language, *covered_part(), tmp_path)


def test_every_type_as_a_field_a_number_and_an_array(language, tmp_path):
    layout, files = table_of_every_type()
    hold_to_python(language, layout, files, tmp_path)
