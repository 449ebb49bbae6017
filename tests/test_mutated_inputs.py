"""The fuzzer's targets on seeded mutations, and on one input for each kind of fault that it found."""

import pytest
from fuzz_targets import TARGETS, try_input
from helpers import pack_sac
from hypothesis import given, settings
from hypothesis import strategies as st

PIECES = st.binary(max_size=4) | st.sampled_from(
    [b"\xff\xff\xff\x7f", b"\0\0\0\0", b"\n", b'"', b"9" * 30, b"nan", b"-"]
)


@pytest.mark.parametrize("target", TARGETS)
@settings(max_examples=80)
@given(st.data())
def test_mutated_seeds(target, tmp_path, data):
    content = bytearray(data.draw(st.sampled_from(TARGETS[target].seeds())))
    for _ in range(data.draw(st.integers(0, 4))):
        start, piece = data.draw(st.integers(0, len(content))), data.draw(PIECES)
        content[start : start + data.draw(st.sampled_from([len(piece), len(piece), 0, 9999]))] = piece
    try_input(target, bytes(content), tmp_path)


FOUND = {
    "a frequency past the largest double": ("binary", pack_sac(nvhdr=7, delta=1e-320)),
    "UTF-16 that decodes to a byte-order mark": ("text", "\xfe\xff\xdc".encode("utf-16")),
    "a line of rare white space": ("list", b"\x1c\n"),
}


@pytest.mark.parametrize("fault", FOUND)
def test_faults_found_by_fuzzing(fault, tmp_path):
    try_input(*FOUND[fault], tmp_path)
