import random
import struct

import pytest
from helpers import save
from miniseed import record, samples_written, series


def span(first, stop, **keywords):
    return record(first / 10, range(first, stop), **keywords)


@pytest.mark.parametrize(
    "content",
    [series(0, 1, 1, 2), series(0, 1, 2) * 9, series(2, 0, 1, 0, 2), series(0, 2) + span(50, 150) + span(149, 230)],
    ids=range(4),
)
def test_filling_drops_repeats(cli, content):
    done = cli("mseed2sac", "--fill-gaps", "-1", save("in", content + series(4)))
    assert samples_written() == [[*range(300), *[-1] * 100, *range(400, 500)]] and "warning" not in done.err


@pytest.mark.parametrize("seed", range(10))
def test_any_overlapping_pieces_give_one_series(cli, seed):
    draw = random.Random(seed)
    spans = [(first, first + draw.randint(1, 100)) for first in [0, *draw.choices(range(2000), k=80)]]
    draw.shuffle(spans)
    done = cli("mseed2sac", "--fill-gaps", "-1", save("in", b"".join(span(*each) for each in spans)))
    present = {number for each in spans for number in range(*each)}
    assert samples_written() == [[n if n in present else -1 for n in range(max(present) + 1)]]
    assert "warning" not in done.err


def test_an_overlap_that_disagrees_is_reported_and_kept(cli):
    other = record(5, [50, 0, 52])
    done = cli("mseed2sac", "--fill-gaps", "0", save("in", series(0) + other + other))
    assert done.err.count("from 2020-03-01T12:00:05.000000, 1 of 3 overlapping samples disagree") == 1
    assert samples_written() == [list(range(100)), [50, 0, 52]]


def test_no_gap_is_negative(cli):
    done = cli("mseed2sac", "--fill-gaps", "0", save("in", series(0) + record(9.94, [7, 8])))
    assert "gap of" not in done.err and "disagree" in done.err


def test_a_damaged_repeat_is_reported(cli):
    done = cli("mseed2sac", "--fill-gaps", "0", save("in", series(0) + series(0, encoding=19)))
    assert done.status == 1 and samples_written() == [list(range(100))]


def test_a_damaged_record_after_an_overlap_brings_back_no_repeats(cli):
    first, second = save("a", series(0) + span(50, 150)), save("b", span(150, 200, encoding=19) + series(2))
    done = cli("mseed2sac", "--fill-gaps", "-1", first, second)
    assert done.status == 1 and samples_written() == [[*range(150), *[-1] * 50, *range(200, 300)]]


def fast_record(first, count, rate, has_microseconds):
    raw = bytearray(record(int(first / rate * 1e6) / 1e6, range(first, first + count), length=1024, rate=10_000))
    struct.pack_into(">h", raw, 34, rate // 10_000)
    if not has_microseconds:
        raw[39], raw[50:52] = 1, b"\0\0"
    return raw


@pytest.mark.parametrize("options", [[], ["--fill-gaps", "0"]])
@pytest.mark.parametrize("has_microseconds", [True, False])
@pytest.mark.parametrize("rate", [10_000_000, 30_000])
def test_time_stamps_coarser_than_the_samples(cli, rate, has_microseconds, options):
    content = b"".join(fast_record(first, 206, rate, has_microseconds) for first in range(0, 3090, 206))
    assert "warning" not in cli("mseed2sac", *options, save("in", content)).err
    assert samples_written() == [list(range(3090))]


def test_a_gap_that_the_stamps_can_show_is_one(cli):
    cli("mseed2sac", save("in", fast_record(0, 100, 10_000, False) + fast_record(101, 100, 10_000, False)))
    assert len(samples_written()) == 2


def test_verbose_tells_of_gaps_overlaps_and_whole_second_fractions(cli):
    wrapped = bytearray(record(99))
    struct.pack_into(">H", wrapped, 28, 10_000)
    path = save("in", series(0, 2) + span(250, 270) + wrapped)
    notes = [
        "XX.STA..BHZ: a gap of 10 s before 2020-03-01T12:00:20.000000\n",
        "XX.STA..BHZ: an overlap of 2 s from 2020-03-01T12:00:25.000000\n",
        "XX.STA..BHZ: a gap of 70 s before 2020-03-01T12:01:40.000000\n",
        "the record at byte 1536 has a fraction of 10000",
    ]
    loud, quiet = cli("mseed2sac", "-v", path).err, cli("mseed2sac", path).err
    assert [(note in loud, note in quiet) for note in notes] == [(True, False)] * len(notes)
