import json
import shutil
import tempfile
import webbrowser
from pathlib import Path

import numpy as np
from helpers import KIT, ROOT, need, run, sac_file, save, unavailable

import sacschema as ss
from sacschema.demo import EXAMPLE


def segy_of_1000_traces():
    """A shot gather with one reflection."""
    delay = np.arange(400) - np.hypot(90, 0.5 * (np.arange(1000)[:, None] - 500))
    rows = np.exp(-((delay / 8) ** 2)) * np.cos(delay / 2)
    traces = [{"header": {"tracl": number + 1}, "samples": row} for number, row in enumerate(rows)]
    return ss.builtin_layout("segy").file_struct(byteorder="big").build({"traces": traces})


def test_the_viewer_in_chromium(cli):
    need("node", "chromium")
    if not (ROOT / "tools/node/node_modules/playwright-core").is_dir():
        unavailable("the browser driver is not installed: run npm install in tools/node")
    page = ROOT / "schema/generated/sac.html"
    awkward = sac_file(
        "<b>awkward", order=">", kevnm=b"<img src=x>", ka=b"<b>", a=2, leven=0, second=[0, 1, 5], imagtyp=286
    )
    samples = np.random.default_rng(0).standard_normal(8_640_000, np.float32)
    samples[5_000_001] = 30
    ss.Trace(data1=samples, delta=0.01, t1=40_000, kt1="PKiKP").write("day.sac")
    inputs = EXAMPLE, awkward, "day.sac", save("notes.txt", "hello " * 200)
    segy, records = save("<!--<b>.sgy", segy_of_1000_traces()), KIT / "cybershake"
    assert cli("view", segy, "--schema", "segy", "-o", "segy.html").status == 0
    assert cli("view", records / "Seismogram_big.grm", records / "RotD_little.rotd", "-o", "records.html").status == 0
    inputs += "segy.html", "records.html"
    seen = json.loads(run("node", ROOT / "tools/node/use_viewer.js", shutil.which("chromium"), page, *inputs))
    assert seen["errors"] == []
    pages = [page, Path("segy.html").resolve(), Path("records.html").resolve()]
    assert [url for url in seen["requests"] if not url.startswith("blob:")] == [each.as_uri() for each in pages]
    assert seen["subjects"] == ["station", "event", "time", "picks", "data", "parts"]
    assert seen["picture"].endswith("Picks: a, t0")
    assert seen["bytes"][:2] == ["In the header: bytes 124 to 127", "In the footer: bytes 10384 to 10391"]
    assert seen["refusals"] == [
        "Not changed: kstnm is longer than 8 characters",
        "Not changed: nzjday must be from 1 to 366, not 400",
        "Not changed: delta must be positive, not -1",
    ]
    assert seen["foreign"].startswith("notes.txt: not a SAC file")
    assert seen["awkward"] == ["<img src=x>", 0]
    wanted = (struct := ss.builtin_layout("sac").file_struct()).parse_file(EXAMPLE)
    wanted.header.update(stla=34.123456789, idep="IVEL")
    assert Path("downloaded.sac").read_bytes() == struct.build(wanted)

    assert seen["segy"][:2] == [segy.name, 1001] and seen["segy"][2].startswith("From -0.5 to 999.5. Section of 1000")
    assert seen["zoomed"].startswith("From 249.5 to 749.5.") and seen["panned"].startswith("From 499.5 to 999.5.")
    edited = bytearray(segy.read_bytes())
    edited[3600 + 999 * 1840 + 23] = 77
    assert Path("downloaded.sgy").read_bytes() == edited
    assert seen["records"] == ["records[0]: rup_var_id 7", "records[1]: rup_var_id 2"]
    assert seen["cell"] == "In the entries: bytes 72 to 75"


def test_view_opens_a_temporary_page(cli, monkeypatch, tmp_path):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    done = cli("view", EXAMPLE)
    (page,) = tmp_path.glob("*/viewer.html")
    assert opened == [page.as_uri()] and str(page) in done.err and done.status == 0
    assert page.read_bytes() == cli("view", EXAMPLE, "-o", "-").raw


def test_view_protects_data_and_goes_on_after_a_bad_file(cli):
    one, other = sac_file("data/one.sac"), sac_file("other.sac")
    raw = one.read_bytes()
    assert cli("view", "data", "-o", one, "--overwrite").status == cli("view", one, "-o", other).status == 2
    assert one.read_bytes() == other.read_bytes() == raw
    assert cli("view", one, "-o", other, "--overwrite").status == 0 and other.read_bytes() != raw
    done = cli("view", "none.sac", save("short.sac", raw[:-1]), one, "-o", "page.html")
    assert done.status == 1 and "none.sac" in done.err and "short.sac" in done.err
    assert '"one.sac"' in Path("page.html").read_text()
    assert "convert --binary" in cli("view", KIT / "v6_text.alpha", "-o", "empty.html").err
    assert cli("view", "none.sac", "-o", "empty.html").status == 1 and not Path("empty.html").exists()


def test_a_tables_text_cannot_end_the_script(cli):
    table = save(
        "t.yaml",
        "{table_format: 1, extends: sac, title: '</title><b>', doc: '</script><!--', "
        "groups: [station, event, time, picks, data, user, other, '</script>']}",
    )
    page = cli("export", "--to", "html", table).out
    assert (page.count("</script"), page.count("</title"), page.count("<!--"), page.count("<b>")) == (1, 1, 1, 0)
    assert "describes no whole file" in cli("export", "mseed", "--to", "html").err
