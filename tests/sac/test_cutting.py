import io
import re
import tracemalloc
from datetime import UTC, datetime

import numpy as np
import pytest
from helpers import NOON, Trickle, contents_of_folder, pack_sac, sac_file, save

import sacschema as ss

RAMP = {"samples": range(1, 1001), "delta": 0.25, "b": 10.0, "e": 259.75, "a": 50.1, "t1": 100.0, **NOON}
FROM_LIBSACIO = [
    ("a-5", "a+30", None, 141, 45, 141, 281),
    (20.125, 30.375, None, 42, 20.25, 42, 83),
    (9.875, 20, 0, 42, 9.75, 0, 41),
    ("t1", "e+5", 0, 660, 100, 361, 0),
    (300, 400, 0, 401, 300, 0, 0),
]


@pytest.mark.filterwarnings("ignore:.*only padding")
@pytest.mark.parametrize("form", [{}, {"order": ">"}, {"nvhdr": 7}])
@pytest.mark.parametrize(("start", "end", "pad", "npts", "b", "first", "last"), FROM_LIBSACIO)
def test_every_way_of_cutting_gives_what_libsacio_gives(cli, form, start, end, pad, npts, b, first, last):
    path = sac_file(**RAMP, **form)
    window = {"start": start, "end": end, "pad": pad}
    ss.convert(path, "text.sac", alpha=True, warn=lambda message: None)
    assert cli("cut", "--start", start, "--end", end, *["--pad", 0] * (pad == 0), path, "-o", "out.sac").status == 0
    sources = path, "text.sac", Trickle(path.read_bytes())
    for cut in (ss.read(path).cut(**window), ss.read("out.sac"), *(ss.read(each, **window) for each in sources)):
        assert (cut.npts, cut.b, cut.data[0], cut.data[-1], cut.t1) == (npts, b, first, last, 100)
        assert (cut.e, cut.depmax) == (b + (npts - 1) / 4, cut.data.max())
    assert np.array_equal(ss.gather([path, "text.sac"], **window).data, [cut.data] * 2)


def test_an_overhang_is_trimmed_with_a_warning():
    with pytest.warns(ss.SacWarning, match="a.sac: the window .* overhangs"):
        cut = ss.read(sac_file(**RAMP), start=0, end=20)
    assert (cut.npts, cut.b, cut.data[-1]) == (41, 10, 41)


def test_absolute_times_and_open_ends():
    trace = ss.read(sac_file(**RAMP))
    assert trace.cut(datetime(2020, 3, 1, 12, 0, 20, tzinfo=UTC), "2020-03-01T12:00:21").data.tolist() == [
        41,
        42,
        43,
        44,
        45,
    ]
    assert (trace.cut(end=11).npts, trace.cut("e-1").npts) == (5, 5)
    whole = trace.cut()
    whole.data[0] = -1
    assert trace.data[0] == 1


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        ({"start": "t2"}, "t2 is undefined"),
        ({"start": 300, "end": 400}, "outside"),
        ({"start": 300, "pad": 0}, "outside"),
        ({"start": "t1", "end": "a"}, "before it starts"),
        ({"start": 0, "end": 1e12, "pad": 0}, "100,000,000"),
        ({"start": "t10-5"}, "a marker is one of"),
        ({"start": "a+-5"}, "a marker is one of"),
        ({"start": float("nan")}, "finite"),
        ({"start": 0, "pad": True}, "value to fill"),
    ],
)
def test_bad_windows(window, cause):
    for read in (ss.read, ss.gather):
        with pytest.raises(ss.SacError, match=cause):
            read(sac_file(**RAMP), **window)


def test_uneven_data_are_cut_by_x_and_spectra_are_refused():
    cut = ss.read(sac_file(samples=(1, 2, 3, 4), second=(0, 0.1, 0.7, 3), leven=0), start=0.1, end=0.7)
    assert (cut.data.tolist(), cut.npts, cut.e) == ([2, 3], 2, np.float32(0.7))
    with pytest.raises(ss.SacError, match="spectrum"):
        ss.read(sac_file(second=(1, 2, 3), iftype=2), start=0)


def test_a_window_costs_no_more_memory_than_it_holds():
    ss.Trace(data=np.arange(4e6), delta=0.01).write("long.sac")
    ss.read("long.sac", end=1)
    tracemalloc.start()
    cut = ss.read("long.sac", start=39000, end=39001)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (cut.data[0], cut.npts) == (3_900_000, 101) and peak < 200_000


def test_a_stream_is_read_from_where_it_stands():
    stream = io.BytesIO(b"junk" + pack_sac(**RAMP))
    stream.seek(4)
    assert ss.read(stream, start=11, end=11).data.tolist() == [5]


def test_cut_never_replaces_an_input(cli):
    sac_file("d/a.sac", **RAMP), sac_file("d/b.sac", **RAMP, kstnm=b"B")
    before = contents_of_folder("d")
    for words in (
        ["d", "--output-dir", "d"],
        ["d/a.sac", "-o", "d/./a.sac"],
        ["d", "--where", "kstnm=B", "-o", "d/a.sac"],
    ):
        assert cli("cut", "--start", "a", *words).status == 1
    assert contents_of_folder("d") == before


def test_cut_keeps_subfolders_and_can_be_run_twice(cli):
    sac_file("d/x/a.sac", **RAMP), sac_file("d/y/a.sac", **RAMP, dist=500)
    for _ in range(2):
        done = cli("cut", "--start", "a", "d", "--where", "dist=undef", "--output-dir", "d/cut", "-j", 2)
        assert done[:3] == (0, "d/cut/x/a.sac\n", "")


def test_a_field_of_a_users_table_keeps_the_names_id_and_cut():
    table = "table_format: 1\nextends: sac\ntables:\n  header:\n    fields:\n"
    table += "      - {word: 40, name: id, type: f32}\n      - {word: 41, name: cut, type: f32}\n"
    path = sac_file(user0=1, user1=2, kstnm=b"ANMO", kcmpnm=b"BHZ")
    trace = ss.read(path, layout=ss.load_layout(save("mine.yaml", table)))
    assert (trace.id, trace.cut, ss.read(path).id) == (1, 2, ".ANMO..BHZ")


def test_a_notebook_gets_text_as_text():
    path = sac_file("<i>.sac", kstnm=b"<b>$x$", kevnm=b"<script>")
    pages = ss.read(path)._repr_html_(), ss.read_header(path)._repr_html_(), ss.scan(path)._repr_html_()
    assert all("&lt;script&gt;" in page and "<b>" not in page and "$x$" not in page for page in pages)
    assert "<polyline" in pages[0] and "<i>" not in pages[2]


def test_a_window_of_nothing_but_padding_gets_a_warning(cli):
    done = cli("cut", "--start", 300, "--end", 400, "--pad", 0, sac_file(**RAMP), "-o", "out.sac")
    assert done.status == 0 and "lies outside the data (10 to 259.75 s), so the result is only padding" in done.err
    cut = ss.read("out.sac")
    assert (cut.npts, cut.b, cut.data.any()) == (401, 300, False)


@pytest.mark.parametrize(
    ("start", "pad", "first", "last"), [("a-5", None, 141, 150), (None, None, 1, 10), ("e", 0, 1000, 0)]
)
def test_a_number_of_samples_in_place_of_the_end(cli, start, pad, first, last):
    path, words = sac_file(**RAMP), ["--start", start] * bool(start) + ["--pad", 0] * (pad == 0)
    assert cli("cut", *words, "--samples", 10, path, "-o", "out.sac")[::2] == (0, "")
    window = {"start": start, "pad": pad, "samples": 10}
    for cut in (ss.read("out.sac"), ss.read(path, **window), ss.read(path).cut(**window)):
        assert (cut.npts, cut.data[0], cut.data[-1]) == (10, first, last)


def test_samples_and_strict_on_uneven_data():
    trace = ss.read(sac_file(samples=(1, 2, 3, 4), second=(0, 0.1, 0.7, 3), leven=0))
    assert trace.cut(0.1, samples=2, strict=True).data.tolist() == [2, 3]
    with pytest.raises(ss.SacError, match="strict forbids"):
        trace.cut(0.1, samples=4, strict=True)


@pytest.mark.parametrize("words", [["--end", 100], ["--samples", 200]])
def test_strict_fails_only_the_files_that_do_not_cover_the_window(cli, words):
    files = sac_file("short.sac", **RAMP | {"samples": range(300)}), sac_file("long.sac", **RAMP)
    done = cli("cut", "--start", "a", *words, "--strict", *files, "--output-dir", "cut")
    assert done.status == 1 and "short.sac: the window" in done.err and list(contents_of_folder("cut")) == ["long.sac"]


@pytest.mark.parametrize(
    "window",
    [{"end": 20, "samples": 3}, {"pad": 0, "strict": True}, *({"samples": each} for each in (0, 2.5, True, 10**400))],
)
def test_samples_and_strict_that_make_no_sense(window):
    with pytest.raises(ss.SacError, match=r"not both|whole number"):
        ss.read(sac_file(**RAMP)).cut(**window)


def test_a_late_window_of_a_version_6_file_keeps_its_time_or_says_how_far_it_moves(cli):
    path = sac_file(samples=range(100), delta=0.01, b=86000.0, **NOON)
    said = r"moves the samples by -2\.19 ms"  # The float32 nearest to 86000.01 is 86000.0078125.
    assert re.search(said, cli("cut", "--start", 86000.01, path, "-o", "out.sac").err)
    window = ss.read(path, start=86000.01)
    assert window.starttime.microsecond == 10_000
    with pytest.warns(ss.SacWarning, match=said):
        window.write("six.sac")
    window.write("seven.sac", version=7)
    assert ss.read("seven.sac").starttime == window.starttime
    assert cli("cut", "--start", 86000.5, path, "-o", "exact.sac").err == ""


def test_an_edge_half_way_between_samples_counts_by_the_simplest_step():
    # With the stored float32, which is a little over 0.1, the edge would round down to sample 2.
    assert ss.read(sac_file(samples=range(10), delta=0.1), start=0.25).data[0] == 3
