"""Small files are indexed together and short runs decoded together, which must change nothing but the time."""

import io
import random

import pymseed
import pytest
from helpers import contents_of_folder, corpus, corpus_names, save
from miniseed import record, record3, series

import sacschema as ss
from sacschema import mseed
from sacschema.mseed import decoding, indexing


def together_and_apart(cli, monkeypatch, *arguments):
    def run(folder):
        done = cli("mseed2sac", "--output-dir", folder, *arguments)
        messages = done.err.replace(folder, "").splitlines()  # Only with -v do they come strictly file by file.
        return done.status, messages if "-vv" in arguments else sorted(messages), contents_of_folder(folder)

    together = run("together")
    monkeypatch.setattr(indexing, "small_content", lambda source: None)
    monkeypatch.setattr(decoding, "_calls", lambda parts: ([part] for part in parts))
    return together, run("separately")


@pytest.mark.parametrize("options", ["", "-vv", "-i", "-vv -i", "-ic", "-vv -ic", "--fill-gaps 0", "-l select"])
@pytest.mark.parametrize("seed", range(4))
def test_a_mixture_of_files(cli, monkeypatch, seed, options):
    draw = random.Random(seed)

    def one():
        at, samples = 10 * draw.randrange(30), [draw.randrange(99) for _ in range(100)]
        usual = record(at, samples, draw.choice(["XX.A..BHZ", "XX. A..BHZ", "XX.B..BHZ", "XX.C..Z"]))
        odd = [usual[:256], usual[:300], b"junk", record(at, rate=0), record(at, [2**24 + 1]), record(at, order="<")]
        odd += [record3(at, samples), record(at, length=1024), record(at, encoding=19), record(at, kind="f")]
        return draw.choice(odd) if draw.random() < 0.05 * seed else usual

    monkeypatch.setattr(indexing, "_MOST_HELD", 20_000)
    save("select", "* [AC] * *\n")
    paths = [save(f"in{n}", b"".join(one() for _ in range(draw.randint(1, 3)))) for n in range(60)]
    together, apart = together_and_apart(cli, monkeypatch, *options.split(), *paths[:30], "nosuch", *paths[30:])
    assert together == apart and together[2]


def test_a_record_that_claims_to_be_shorter_than_its_header(cli):
    tiny = bytearray(series(0))
    tiny[54] = 0
    done = cli("mseed2sac", save("tiny", tiny), save("sound", series(1)))
    assert done.status == 1 and "tiny: the record at byte 0 has a damaged" in done.err and "Wrote 100" in done.err


def test_the_corpus_in_one_run(cli, monkeypatch):
    together, apart = together_and_apart(cli, monkeypatch, "-vv", *map(corpus, corpus_names("mseed", "mseed-made")))
    assert together == apart


@pytest.mark.parametrize(
    "content",
    [lambda n: series(0, 1, codes=f"XX.S{n}..BHZ"), series, lambda n: series(2 * n), lambda n: record3(20 * n)],
    ids=["channels", "one series", "gaps", "version 3"],
)
def test_the_calls_do_not_grow_with_the_files(content, monkeypatch):
    calls = []
    for owner, name in ((pymseed, "MS3TraceList"), (indexing, "_index_together"), (indexing, "walk")):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, real=real, **k: calls.append(1) or real(*a, **k))
    assert sum(trace.npts for trace in mseed.convert([save(f"in{n}", content(n)) for n in range(100)])) >= 10_000
    assert len(calls) == 2


@pytest.mark.parametrize("options", [{}, {"version": 7}, {"byteorder": "big"}, {"alpha": True}])
def test_files_hold_what_the_traces_build(options):
    reporter = mseed.Reporter()
    named = list(mseed.convert_named(io.BytesIO(series(0, 2)), mseed.Options(**options), reporter))
    named[1][1].data1 = named[1][1].data1[::2]
    assert len(list(mseed.write_files(named, reporter, "out"))) == 2
    assert contents_of_folder("out") == {name: ss.build(trace) for name, trace in named}
