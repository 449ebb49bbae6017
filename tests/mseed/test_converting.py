import io
import math
import random
import struct
import tracemalloc

import numpy as np
import pymseed
import pytest
from helpers import save
from miniseed import NAME, outputs, record, samples_written, series

import sacschema as ss
from sacschema import mseed
from sacschema.mseed.indexing import walking


def packed(values, version=2, station="STA", rate=100.0):
    traces = pymseed.MS3TraceList()
    traces.add_data(f"FDSN:XX_{station}__B_H_Z", values, "i", rate, starttime=1583064000 * 10**9)
    return list(traces.generate(max_record_length=512, encoding=pymseed.DataEncoding.STEIM2, format_version=version))


NOISE = np.random.default_rng(0).integers(-500, 500, 700_000, np.int32)


def test_the_library_yields_traces_and_raises_at_the_end():
    traces = mseed.convert([io.BytesIO(series(0)), "nosuch", save("in", series(1))], station="NEW", version=7)
    trace = next(traces)
    assert (trace.kstnm, trace.npts, trace.delta, trace.depmin) == ("NEW", 200, 0.1, None)
    with pytest.raises(ss.SacError, match="nosuch"):
        next(traces)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("jobs", [1, 3])
def test_long_interleaved_channels_across_windows(version, jobs, monkeypatch):
    monkeypatch.setattr(walking, "WINDOW", 500_000)
    first, second = packed(NOISE, version), packed(-NOISE, version, "TWO")
    mixed = (
        [each for pair in zip(first, second, strict=False) for each in pair]
        + first[len(second) :]
        + second[len(first) :]
    )
    one, two = mseed.convert(save("in", b"".join(mixed)), jobs=jobs)
    assert np.array_equal(one.data1, NOISE) and np.array_equal(two.data1, -NOISE)


@pytest.mark.parametrize("version", [2, 3])
def test_the_ordinary_path_does_not_take_records_one_by_one(version, monkeypatch):
    calls, detect = [], walking.detect
    monkeypatch.setattr(walking, "detect", lambda *arguments: calls.append(1) or detect(*arguments))
    monkeypatch.setattr(pymseed.MS3Record, "from_buffer", None)
    assert next(mseed.convert(io.BytesIO(b"".join(packed(NOISE, version))))).npts == len(NOISE)
    assert len(calls) < 10


def test_memory_follows_the_longest_segment():
    records = np.frombuffer(b"".join(packed(NOISE)), np.uint8).reshape(-1, 512).copy()
    with open("in", "wb") as stream:
        for number in range(30):
            records[:, 8:11] = list(f"{number:03d}".encode())
            stream.write(records.data)
    tracemalloc.start()
    total = sum(trace.data1.nbytes for trace in mseed.convert("in"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == 30 * NOISE.nbytes and peak < total / 4


def test_shuffled_records_are_joined(cli):
    numbers = [*range(40), *range(50, 60)]
    random.Random(0).shuffle(numbers)
    cli("mseed2sac", save("a", series(*numbers[:25])), save("b", series(*numbers[25:], order="<")))
    assert samples_written() == [list(range(4000)), list(range(5000, 6000))]


def test_a_damaged_record_splits_its_series(cli):
    claims_too_much = bytearray(series(4))
    struct.pack_into(">H", claims_too_much, 30, 60000)
    done = cli("mseed2sac", save("in", series(0) + series(1, encoding=19) + series(2, 3) + claims_too_much))
    assert done.status == 1 and "record at byte 512" in done.err and "record at byte 2048" in done.err
    assert samples_written() == [list(range(100)), list(range(200, 400))]


@pytest.mark.parametrize("before", [b"", b"000001V 010".ljust(512), series(5)], ids=["first", "filler", "data"])
def test_a_damaged_header_is_a_failure_wherever_it_stands(cli, before):
    damaged = bytearray(series(0))
    damaged[24] = 25
    done = cli("mseed2sac", save("in", before + damaged + series(1)))
    assert done.status == 1 and f"record at byte {len(before)} has a damaged header" in done.err
    assert list(range(100, 200)) in samples_written()


def test_a_record_that_only_libmseed_refuses_is_named(cli):
    done = cli("mseed2sac", save("in", series(0) + b"x" + series(1)[1:] + series(2)))
    assert done.status == 1 and "in: cannot decode the record at byte 512" in done.err
    assert samples_written() == [list(range(100)), list(range(200, 300))]


@pytest.mark.parametrize("left", [0, 20, 512, 700])
def test_a_file_that_shrinks_between_its_two_readings(left):
    def sources():
        yield save("in", series(0, 1).ljust(1 << 20, b"\0"))
        save("in", series(0, 1)[:left])

    reporter = mseed.Reporter()
    named = list(mseed.convert_named(sources(), mseed.Options(), reporter))
    assert reporter.failures == ["in: the file changed while it was being read"]
    assert [trace.npts for _, trace in named] == [100] * (left // 512)


def test_a_failed_checksum_is_reported(cli):
    records = [bytearray(each) for each in packed(NOISE[:1000], 3)]
    records[1][200] ^= 1
    done = cli("mseed2sac", save("in", b"".join(records)))
    assert done.status == 1 and "CRC" in done.err and len(outputs()) == 2


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (record(samples=b"log", kind="B", rate=0), "holds text"),
        (record(rate=0), "rate is zero"),
        (record(samples=[2**24 + 1]), "float32 cannot hold"),
        (record(samples=[1e300], kind="d"), "float32 cannot hold"),
    ],
    ids=range(4),
)
def test_warnings(cli, content, warning):
    done = cli("mseed2sac", save("in", content))
    assert done.status == 0 and warning in done.err


def test_exact_large_samples_need_no_warning(cli):
    assert "warning" not in cli("mseed2sac", save("in", record(samples=[2**30, -(2**24)]))).err


def test_fill_gaps(cli):
    path = save("in", series(3, 0, 9) + record(10**8))
    done = cli("mseed2sac", "--fill-gaps", "-1", "--max-gap=30", path)
    assert samples_written()[1] == [*range(100), *[-1] * 200, *range(300, 400)] and len(outputs()) == 3
    assert "gap of 50 s is not filled" in done.err
    done = cli("mseed2sac", "--output-dir", "nan", "--fill-gaps", "nan", "--max-gap", "1e9", path)
    assert math.isnan(ss.read(f"nan/{NAME}").data1[899]) and "50,000,000 samples" in done.err


@pytest.mark.parametrize(
    ("template", "name"),
    [("{hour}:{minute}.sac", "12_00.sac"), ("{station}/{station}.sac", "_PRN/_PRN.sac"), ("C:{channel}.", "C_BHZ_")],
)
def test_names_on_windows(monkeypatch, template, name):
    monkeypatch.setattr("sacschema.files.paths.on_windows", lambda: True)
    path = save("in", series(0, codes="XX.PRN..BHZ"))
    assert [each for each, _ in mseed.convert_named(path, mseed.Options(name=template), mseed.Reporter())] == [name]
