import io
import random
import shlex
import struct
import zipfile

import numpy as np
import pymseed
import pytest
from helpers import contents_of_folder, corpus, corpus_names, save
from miniseed import from_both, outputs, record, samples_written, series

from sacschema import mseed

# The samples in each file that we write, where we differ on purpose.
DELIBERATE = {
    "mseed-made/junk100": [200],
    "mseed-made/lead100": [100],
    "mseed-made/mixtype": [400],
    "mseed-made/o132": [300],
    "mseed-made/slash": [100],
    "mseed-made/trunc256": [100],
    "mseed/libmseed_testdata-oneseries-mixedlengths-mixedorder.mseed2": [3952],
}
NAMES = corpus_names("mseed", "mseed-made")


@pytest.mark.parametrize("form", ["1", "2"])
@pytest.mark.parametrize("name", [name for name in NAMES if not name.endswith("mseed3")])
def test_corpus(cli, name, form):
    ours, theirs = from_both(cli, "-f", form, corpus(name))
    if name in DELIBERATE:
        assert ours != theirs and [trace.npts for trace in outputs("ours").values()] == DELIBERATE[name]
    else:
        assert ours == theirs


@pytest.mark.parametrize("name", NAMES)
def test_a_pipe_gives_the_same_files(cli, name):
    by_path = cli("mseed2sac", "--output-dir", "path", corpus(name))
    assert cli("mseed2sac", "--output-dir", "pipe", "-", stdin=corpus(name).read_bytes()).status == by_path.status
    assert contents_of_folder("pipe") == contents_of_folder("path")


@pytest.mark.parametrize("name", [name for name in NAMES if name.endswith(("mseed3", "absent"))])
def test_miniseed_3(cli, name):
    path, twin = corpus(name), corpus(name[:-1] + "2")
    ours = sorted(mseed.convert(path, version=7) if "nsec" not in name else [], key=lambda trace: trace.kcmpnm)
    if "nsec" in name:
        with pytest.warns(match="float32"):
            ours = list(mseed.convert(path, version=7))
    segments = [segment for trace in pymseed.MS3TraceList(path, unpack_data=True) for segment in trace]
    for trace, segment in zip(ours, segments, strict=True):
        assert np.array_equal(trace.data1, segment.np_datasamples.astype(np.float32))
        assert (trace.delta, trace.b) == (1 / segment.samprate, segment.starttime % 10**6 / 1e9)
        assert round(trace.reftime.timestamp() * 1000) == segment.starttime // 10**6
    if twin.exists():
        cli("mseed2sac", "--output-dir", "three", path)
        cli("mseed2sac", "--output-dir", "two", twin)
        assert contents_of_folder("three") == contents_of_folder("two") != {}


METADATA = """#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip|SensorDescription
XX|STA||BHZ|1|2|3|4|5|-90|Old|1|1|M/S|10|2001-01-01T00:00:00|2010-01-01T00:00:00
XX|STA|--|BHZ|47.66|-122.31|30.5|0|0|-89.3|Güralp 3T, 120 s|6e8|1|M/S|10|2010-01-01T00:00:00.00Z|2599-12-31T23:59:59
XX|*|*|*N|10||||90|0|||||||
XX|OTHER|00|BH?|1|1
"""
OPTIONS = [
    "", "-f 1", "-f 3", "-f 4", "-O", "-v", "-vv", "-v -v -v", "-i", "-ic", "-i -ic", "-dr", "-r 512", "-r 0",
    "-N NN -S LONGSTATION",
    "-L 10 -C XYZ", "-L '' -N ''", "-S ' x '", "-k -47.6/122.3", "-k /5", "-k 5/", "-k -999/400",
    "-k 1/2 -k 3/4", "-k 1x/2y",
    "-E 2020,061,11:59:58.25/-20.33/-174.03/65.5/Tonga -k 47.66/-122.31", "-E 2020", "-E 2020,61",
    "-E 2020.061.11.59.58//5",
    "-E '2020-061T11:59:58/1/2/3/A name/with a slash, too long'", "-m {meta}", "-m {meta} -k 3/", "-m {meta} -msi -f 1",
    "-m {meta} -E 2020,061/10/20", "-M XX,STA,,BHZ,1,2,3,4,5,6,Sensor,2.5", "-msi -M XX,STA,--,BHZ,1,2,3,4,5,-6.1",
    "-M 'XX|STA||BHZ|1|2|3|4|5||' -m {meta}", "-M '*,*,*,BHN,9,9' -M '*,*,*,*,8,8'", "-N NN -M NN,STA,,BHZ,1,2",
    "-M XX,STA,,BHZ,1,2,,,,,,,,,,,2020-03-01T12:00:01 -M XX,STA,,BHZ,3,4", "-l {select}", "-l {window}", "@{list}",
    "-k 1/2 -E 2020,061/-999/-999/-999", "-E 2020-61-11", "-E 2020,061,/1/2", "-E 2020:061:11:59:58",
]  # fmt: skip


@pytest.mark.parametrize("options", OPTIONS)
def test_options(cli, options, tmp_path):
    drifting = b"".join(record(10.03 * n, codes="XX.OTHER.00.BHZ", order="<") for n in range(9))
    first = save(tmp_path / "first", series(0) + series(0, codes="XX.STA..BHN") + series(1) + drifting)
    second = save(tmp_path / "second", series(2, 3, 7) + series(1, codes="XX.STA..BHN", quality="Q"))
    files = {
        "meta": METADATA,
        "select": "# a comment\nXX STA -- BH[^N]\nX? O* ?? [A-C]HZ D\nXX STA * BH[!X] Q\n",
        "window": "* * * BHZ * 2020,061,12:00:09.9 2020,061,12:00:20\nXX\tSTA\t*\tBHN\tQ\t2020.061\n",
        "list": f"\nD 512 {first}\r\n",
    }
    words = shlex.split(options.format(**{name: save(tmp_path / name, text) for name, text in files.items()}))
    from_both(cli, first, *words, second)
    ours, theirs = from_both(cli, first, *words, second)  # The second run meets the files of the first.
    assert ours == theirs != {}


@pytest.mark.parametrize("flag", ["-z", "-z0"])
@pytest.mark.parametrize("form", ["1", "4"])
def test_zip_members(cli, flag, form, tmp_path):
    def members(raw):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        return [(each.filename, each.compress_type, archive.read(each)) for each in archive.infolist()]

    path = save(tmp_path / "in", series(5, 0, 1))
    ours, theirs = from_both(cli, flag, "o.zip", "-f", form, path)
    assert list(ours) == ["o.zip"] and members(ours["o.zip"]) == members(theirs["o.zip"]) != []
    assert members(cli("mseed2sac", flag, "-", "-f", form, path).raw) == members(theirs["o.zip"])


def test_unlike_the_original_an_epoch_that_ends_at_the_first_sample_yields(cli, tmp_path):
    old, new = "XX,STA,,BHZ,1,2,,,,,,,,,,,2020-03-01T12:00:00", "XX,STA,,BHZ,3,4"
    from_both(cli, "-M", old, "-M", new, save(tmp_path / "in", series(0)))
    assert [trace.stla for side in ("theirs", "ours") for trace in outputs(side).values()] == [1, 3]


def test_stdin_mixes_with_files(cli, tmp_path):
    ours, theirs = from_both(cli, save(tmp_path / "in", series(0)), "-", stdin=series(1, 5))
    assert ours == theirs and len(ours) == 2


@pytest.mark.parametrize("spread", [180, 1, 0.01])
def test_distances(cli, spread, tmp_path):
    draw = random.Random(spread).uniform
    stations = [(draw(-spread, spread) / 2.1 + 3, draw(-spread, spread)) for _ in range(200)]
    meta = save(tmp_path / "meta", "".join(f"XX,S{n},,BHZ,{lat},{lon}\n" for n, (lat, lon) in enumerate(stations)))
    data = save(tmp_path / "in", b"".join(record(codes=f"XX.S{n}..BHZ") for n in range(200)))
    ours, theirs = from_both(cli, "-m", meta, "-E", "2020,061/3/0", data)
    assert ours == theirs and len(ours) == 200


@pytest.mark.parametrize("options", ["", "-dr", "-f 1"])
def test_rates_and_times(cli, options, tmp_path):
    draw, records = random.Random(0), []
    for number in range(400):
        factor, multiplier = draw.choice([1, -1]) * draw.randint(1, 300), draw.choice([1, 1, 3, -7, -100])
        rate = (factor if factor > 0 else -1 / factor) * (multiplier if multiplier > 0 else -1 / multiplier)
        start, stretch = round(draw.uniform(-1, 1) * 10 ** draw.uniform(0, 9), 3), draw.choice([1, 1.003, 0.998])
        for step in range(draw.randint(1, 6)):
            packed = bytearray(record(start + step * 100 / rate * stretch, codes=f"XX.S{number}..BHZ", rate=factor))
            struct.pack_into(">h", packed, 34, multiplier)
            records.append(packed)
    ours, theirs = from_both(
        cli, *options.split(), "-E", "2020,061,1:2:3.456", save(tmp_path / "in", b"".join(records))
    )
    assert ours == theirs and len(ours) == 400


@pytest.mark.parametrize("seed", range(8))
def test_gaps_jitter_and_records_sent_again(cli, seed, tmp_path):
    draw, records, time = random.Random(seed), [], 0.0
    for _ in range(300):
        count = draw.randint(1, 100)
        records.append(
            record(time, [draw.randint(-9, 9) for _ in range(count)], length=draw.choice([512] * 9 + [1024]))
        )
        time += count / 10 + draw.choice([0] * 20 + [0.000123, -0.03, 0.04, 0.06, 50])
        if draw.random() < 0.02:
            records += records[-4:]
    ours, theirs = from_both(cli, save(tmp_path / "in", b"".join(records)))
    assert ours == theirs and samples_written("ours")
