import csv
import io

import numpy as np
import pytest
from helpers import corpus, corpus_names, expected

from sacschema import SacError, cybershake


def close(value, answer):
    return value == pytest.approx(answer, rel=1e-8)


@pytest.mark.parametrize("name", corpus_names("cybershake", "cybershake-made"))
def test_expected_values_and_exact_rewrite(name):
    path, answers = corpus(name), expected(name)["records"]
    headerless = "first_block" in answers[0]
    if headerless:
        with pytest.raises(SacError, match=r"no header.*give periods.*27"):
            cybershake.read(path)
    records = cybershake.read(path, periods=27 if headerless else None)
    for record, answer in zip(records, answers, strict=True):
        if headerless:
            assert close(record.x[[0, -1]], answer["first_block"]) and close(record.y[[0, -1]], answer["second_block"])
            assert record.periods[[0, 25, 26]].tolist() == [10, 2, 0.01]
            continue
        assert (record.version, record.site_name, record.padding.hex()) == (
            answer["version"],
            answer["site"],
            answer["padding_hex"],
        )
        for key in ("source_id", "rupture_id", "rup_var_id", "dt", "nt", "comps", "det_max_freq", "stoch_max_freq"):
            assert close(getattr(record, key), answer[key])
        for component in answer.keys() & set("XYZ"):
            values, facts = record.component(component), answer[component]
            assert np.abs(values).argmax() == facts["peak_index"]
            assert close(values[[0, -1, facts["peak_index"]]], [facts["first"], facts["last"], facts["peak"]])
        if "entries" in answer:
            assert (record.count, len(record.entries)) == (answer["count"], answer["entries"])
            assert close(list(record.entries[0].item()), answer["first"])
            assert close(list(record.entries[-1].item()), answer["last"])
    cybershake.write(stream := io.BytesIO(), records)
    assert stream.getvalue() == path.read_bytes()


def test_list_is_not_misled_by_a_duration_file(cli):
    assert "CyberShake duration, 4 records" in cli("list", corpus("cybershake-made/Duration_PAS_231_0_first4.dur")).out


def test_table_reproduces_the_published_rotd50(cli):
    published = {"12 0 144": 11.6450272, "124 261 38": 11.8086367, "124 262 50": 11.5885191, "124 266 25": 11.7677097}
    files = [corpus(f"cybershake-made/RotD_USC_9306_{ids.replace(' ', '_')}.rotd") for ids in published]
    rows = csv.DictReader(io.StringIO(cli("cybershake", "table", *files).out))
    found = {
        "{source_id} {rupture_id} {rup_var_id}".format(**row): float(row["value"])
        for row in rows
        if (row["period"], row["component"], row["unit"]) == ("2.0", "RotD50", "cm/s2")
    }
    assert found == pytest.approx(published, rel=1e-6)


def test_pgv_and_its_azimuth_match_the_seismogram():
    wave = cybershake.read(corpus("cybershake/Seismogram_USC_9306_12_0_144.grm"))[0]
    record = cybershake.read(corpus("cybershake-made/RotD_USC_9306_12_0_144.rotd"))[0]
    pgv = {row.component: row.value for row in cybershake.measures(record, "g") if row.metric == "PGV"}
    peak = np.hypot(wave.x, wave.y).argmax()
    assert pgv["RotD100"] == pytest.approx(np.hypot(wave.x, wave.y)[peak], rel=1e-3)
    assert pgv["RotD100_azimuth"] == pytest.approx(np.degrees(np.arctan2(wave.y[peak], wave.x[peak])) % 180, abs=1)
