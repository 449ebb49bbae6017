import json
import shutil
from pathlib import Path

import numpy as np
from helpers import ROOT, need, run, sac_file, save, unavailable

import sacschema as ss
from sacschema.demo import EXAMPLE


def test_the_viewer_in_chromium():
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
    seen = json.loads(run("node", ROOT / "tools/node/use_viewer.js", shutil.which("chromium"), page, *inputs))
    assert seen["errors"] == [] and [url for url in seen["requests"] if not url.startswith("blob:")] == [page.as_uri()]
    assert seen["subjects"] == ["station", "event", "time", "picks", "data"] and seen["picture"].endswith(
        "Picks: a, t0"
    )
    assert seen["bytes"][:2] == ["In the header: bytes 124 to 127", "In the footer: bytes 10384 to 10391"]
    assert "kstnm is longer than 8" in seen["refusal"] and seen["foreign"].startswith("notes.txt: not a SAC file")
    assert seen["awkward"] == ["<img src=x>", 0]
    wanted = (struct := ss.builtin_layout("sac").file_struct()).parse_file(EXAMPLE)
    wanted.header.update(stla=34.123456789, idep="IVEL")
    assert Path("downloaded.sac").read_bytes() == struct.build(wanted)


def test_a_tables_text_cannot_end_the_script(cli):
    table = save(
        "t.yaml",
        "{table_format: 1, extends: sac, title: '</title><b>', doc: '</script><!--', "
        "groups: [station, event, time, picks, data, user, other, '</script>']}",
    )
    page = cli("export", "--to", "html", table).out
    assert (page.count("</script"), page.count("</title"), page.count("<!--"), page.count("<b>")) == (1, 1, 1, 0)
    assert "does not support repeated records" in cli("export", "cybershake", "--to", "html").err
