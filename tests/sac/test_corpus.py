import contextlib
import hashlib
import json

import pytest
from helpers import corpus, corpus_names, expected

import sacschema as ss

NAMES = corpus_names("sac", "sac-made")


@pytest.mark.parametrize("name", NAMES)
def test_expected_answers(name):
    path, answer = corpus(name), expected(name)
    if "error" in answer:
        for reader in (ss.read, ss.read_header):
            with pytest.raises(ss.SacError, match=f"{path.name}.*expected \\d+ bytes.*found {answer['bytes']}"):
                reader(path)
        return
    with pytest.warns(ss.SacWarning) if answer.get("warns") else contextlib.nullcontext():
        trace, header = ss.read(path), ss.read_header(path)
    named = {key: value for key, value in trace.to_dict().items() if not key.startswith(("unused", "fmt"))}
    assert named == answer["fields"]
    assert repr(header.to_dict()) == repr(trace.to_dict())
    assert ("alpha" if trace.alpha else trace.byteorder) == answer["form"]
    blocks = [trace.data1, trace.data2][: 1 + bool(len(trace.data2))]
    assert [hashlib.sha256(block.astype("<f4").tobytes()).hexdigest() for block in blocks] == answer["blocks"]
    if answer["form"] != "alpha" and not answer.get("warns"):
        raw = path.read_bytes()
        assert ss.build(trace) == raw
        assert ss.build(ss.parse(ss.build(trace, 7, "big")), trace.nvhdr, trace.byteorder) == raw


@pytest.mark.parametrize("name", ["sac/v6_funcgen.alpha", "sac/v7_funcgen.alpha", "sac-made/libsacio_v7_amph.alpha"])
def test_text_is_rewritten_exactly(name):
    assert ss.build(ss.read(corpus(name))) == corpus(name).read_bytes()


@pytest.mark.parametrize("version", [6, 7])
def test_binary_is_printed_as_sac_prints_it(version):
    text = ss.build(ss.read(corpus(f"sac/v{version}_funcgen.sac")), alpha=True)
    assert text == corpus(f"sac/v{version}_funcgen.alpha").read_bytes()


@pytest.mark.parametrize(
    ("name", "method", "metres"),
    [("v7_funcgen.sac", "sac", 0.1), ("rdseed_abkt.sac", "sac", 50), ("spec_amph_le.sac", "geodesic", 0.5)],
)
def test_stored_geometry_is_reproduced(name, method, metres):
    trace = ss.read(corpus(f"sac/{name}"))
    stored = trace.to_dict()
    trace.calc_geometry(method)
    assert trace.dist == pytest.approx(stored["dist"], abs=metres / 1000)
    assert [trace.az, trace.baz, trace.gcarc] == pytest.approx(
        [stored[key] for key in ("az", "baz", "gcarc")], abs=4e-5
    )


def test_list_shows_every_file_that_can_be_read(cli):
    listed = json.loads(cli("list", "--json", *map(corpus, NAMES)).out)
    assert [each["format"] for each in listed] == ["sac" for name in NAMES if "error" not in expected(name)]


def test_check_finds_errors_only_in_the_damaged_files():
    errors = {
        name.partition("/")[2]: codes
        for name in NAMES
        if (codes := {finding.code for finding in ss.check(corpus(name)) if finding.severity == "error"})
    }
    assert errors == {
        **{name: {"wrong-size"} for name in ("bad_long.sac", "bad_short.sac", "bad_one_byte_short.sac")},
        "bad_no_b.sac": {"required-undefined"},
        "obspy_v7_stale_footer.sac": {"stale-footer"},
        "obspy_v7_without_footer.sac": {"missing-footer"},
    }
    assert ss.check(corpus("sac/v7_funcgen.sac")) == []
    assert {"az", "baz"} <= {finding.field for finding in ss.check(corpus("sac/v7_pysmo_a21k.sac"))}
