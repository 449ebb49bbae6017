"""The tools that look for faults: each runs briefly, and each finds a fault that is planted for it."""

import os

import fuzz_c
import pytest
from helpers import ROOT, need

if os.name == "posix":
    import kill_writers


def test_the_c_fuzzer_finds_no_fault_in_the_generated_code(tmp_path):
    need("gcc")
    tried, accepted, report = fuzz_c.fuzz(fuzz_c.build("sac", tmp_path), 2000)
    assert (tried, report) == (2000, "")
    assert 0 < accepted < tried


def test_the_c_fuzzer_finds_a_missing_check_of_the_size(tmp_path):
    need("gcc")
    header = (ROOT / "schema/generated/sac.h").read_text().replace("if (size > s->size - s->position)", "if (0)")
    _, _, report = fuzz_c.fuzz(fuzz_c.build("sac", tmp_path, header), 2000)
    assert "AddressSanitizer" in report
    assert (tmp_path / "fault-sac").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")
class TestStoppedWriters:
    def test_each_state_of_a_file_is_told_apart(self):
        old = {"same": b"s", "old": b"1", "new": b"1", "cut": b"1", "gone": b"1", "bystander": b"b"}
        new = old | dict.fromkeys(("old", "new", "cut", "gone", "empty", "not yet"), b"22")
        found = {"same": b"s", "old": b"1", "new": b"22", "cut": b"2", "empty": b"", "bystander": b"", "stray": b"x"}
        assert kill_writers.verdicts(old, new, found | {".sacschema-1.tmp": b"2"}) == {
            "old": "old",
            "not yet": "old",
            "new": "new",
            "gone": "lost",
            ".sacschema-1.tmp": "temporary",
            **dict.fromkeys(("cut", "empty", "bystander", "stray"), "broken"),
        }

    def test_a_torn_trace_is_told_from_a_stop_between_traces(self):
        edge = kill_writers.SEGY_HEADERS + kill_writers.SEGY_TRACE
        old, new = (byte * (edge + kill_writers.SEGY_TRACE) for byte in (b"1", b"2"))
        assert kill_writers.has_whole_traces(old, new, new[:edge] + old[edge:])
        assert not kill_writers.has_whole_traces(old, new, new[: edge + 1] + old[edge + 1 :])

    def test_a_writer_that_meets_a_limit_leaves_the_old_file(self, tmp_path):
        trial = kill_writers.Trial(kill_writers.JOBS["extract"], tmp_path, mounted=False)
        assert trial.stop("full disk", 0.5) == (True, [], [])
