import json
import os

import generate
import pytest
from helpers import KIT, ROOT, save

import sacschema as ss
from sacschema import demo, docs
from sacschema.codegen.generated_files import sync_files
from sacschema.codegen.markdown import render_markdown


def test_committed_files_are_fresh():
    assert sync_files(generate.generated_files(), check=True) == []


@pytest.mark.parametrize("name", ["sac.json", "sac.h", "cybershake.f90", "cybershake.ksy"])
def test_export_prints_the_committed_files(cli, name):
    table, extension = name.split(".")
    target = {"h": "c", "f90": "fortran", "ksy": "kaitai"}.get(extension, extension)
    assert cli("export", table, "--to", target).raw == (ROOT / "schema/generated" / name).read_bytes()


def test_docs_check_fails_on_a_stale_page():
    assert docs.main(["pages", "--check"]) == 1 and not os.path.exists("pages")
    assert (docs.main(["pages"]), docs.main(["pages", "--check"])) == (0, 0)
    save("pages/sac.md", "edited by hand")
    assert docs.main(["pages", "--check"]) == 1


def test_users_text_stays_text_in_the_reference(tmp_path):
    docs.main(["pages", "--schema", str(save("a.yaml", "{table_format: 1, extends: sac, doc: '<b>[x](y) | *z*'}"))])
    assert "&lt;b>\\[x\\](y) \\| \\*z\\*" in (tmp_path / "pages/sac.md").read_text()


def test_the_kit_gives_its_expected_values():
    answers = json.loads((KIT / "expected.json").read_text())
    assert len(answers) > 12 and set(os.listdir(KIT)) - set(answers) == {"expected.json", "damaged", "cybershake"}
    for name in answers.keys() - {"$comment"}:
        trace = ss.read(KIT / name)
        assert trace.to_dict() == answers[name]["fields"] and trace.data1.tolist() == answers[name]["blocks"][0]


def test_demo(capsys):
    assert demo.main([]) == 0 and "equal to what was written: True" in capsys.readouterr().out
    assert demo.main(["none"]) == 1


def test_a_doc_stays_text_in_markdown():
    layout = ss.load_layout(save("t.yaml", "table_format: 1\nextends: sac\ndoc: '1. $x$ and ~~y~~'"))
    assert r"1\. \$x\$ and \~\~y\~\~" in render_markdown(layout.schema)


def test_python_agrees_with_the_rest_of_the_kit():
    for name in json.loads((KIT / "damaged/expected.json").read_text()).keys() - {"$comment"}:
        with pytest.raises(ss.SacError, match=name):
            ss.read(KIT / "damaged" / name)
    answers = json.loads((KIT / "cybershake/expected.json").read_text())
    for name in answers.keys() - {"$comment"}:
        if "refusal" in answers[name]:
            with pytest.raises(ss.SacError, match="cut off"):
                ss.cybershake.read(KIT / "cybershake" / name)
        else:
            ids = [record.rup_var_id for record in ss.cybershake.read(KIT / "cybershake" / name)]
            assert ids == [each["header"]["rup_var_id"] for each in answers[name]["records"]] == [7, 2]
