"""The manual's examples run, and print what the manual says."""

import os
import re
import shlex
import sys
from pathlib import Path

import pytest
from helpers import ROOT, run, save
from manual import blocks, make_the_files_that_it_uses, run_examples

import sacschema as ss
from sacschema.cli import COMMANDS
from sacschema.cli.cybershake_command import ACTIONS
from sacschema.demo import EXAMPLE
from sacschema.sac.checking import SEVERITIES

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("docs/languages/*.md"))]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples(page, cli):
    run_examples(page, cli, Path(EXAMPLE))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not os.path.exists(page.parent / target)] == []


def test_the_equivalents_of_sacs_commands_run(cli):
    make_the_files_that_it_uses(Path(EXAMPLE))
    page = (ROOT / "docs/coming-from.md").read_text(encoding="utf-8")
    rows = re.findall(r"\| `sacschema (.*?)` \| `(.*)` \|", page)
    assert len(rows) > 5
    for command, code in rows:
        exec(code, {"ss": ss, "trace": ss.read(EXAMPLE)})
        assert cli(*shlex.split(command)).status == 0, command


@pytest.mark.parametrize("command", [*COMMANDS, *(f"cybershake {action}" for action in ACTIONS)])
def test_help_ends_with_an_example_that_runs(cli, command):
    make_the_files_that_it_uses(Path(EXAMPLE))
    cli("example", "quake")
    cli(
        "mseed2sac", "quake/waveforms.mseed", "-m", "quake/stations.xml", "-E", "quake/event.xml", "--output-dir", "sac"
    )
    program, *words = shlex.split(cli(*command.split(), "--help").out.splitlines()[-1])
    done = cli(*words)
    assert program == "sacschema" and done.status == (command == "diff") and "error" not in done.err


def test_the_example_replaces_no_download(cli):
    assert cli("example", "quake").status == cli("example", "quake").status == 0
    Path("quake/event.xml").write_text("mine")
    assert cli("example", "quake").status == 2 and Path("quake/event.xml").read_text() == "mine"


def test_the_manual_covers_every_public_name_and_finding():
    api, commands = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "command-line.md"))
    modules = ss, ss.archive, ss.cybershake, ss.metadata, ss.mseed, ss.preparing, ss.words
    names = [name for module in modules for name in module.__all__]
    assert [name for name in names if not re.search(rf"\b{name}\b", api)] == []
    assert [code for code, severity in SEVERITIES.items() if f"| `{code}` | {severity} |" not in commands] == []


def test_the_launcher_lets_an_unchanged_script_read_version_7():
    (launcher,) = [text for _, name, text in blocks(ROOT / "docs/recipes.md") if name == "launch.py"]
    save("theirs/reading.py", "from obspy import read")
    script = save("theirs/main.py", "import reading, sys; print(reading.read(sys.argv[1])[0].id)")
    assert run(sys.executable, save("launch.py", launcher), script, EXAMPLE) == "XX.EXMP.00.BHZ\n"
