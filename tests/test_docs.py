"""The manual's examples run, and print what the manual says."""

import os
import re
from pathlib import Path

import pytest
from helpers import ROOT
from manual import blocks, run_examples

import sacschema as ss
from sacschema.demo import EXAMPLE
from sacschema.sac.checking import SEVERITIES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples(page, cli):
    run_examples(page, cli, Path(EXAMPLE))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not os.path.exists(page.parent / target)] == []


def test_the_manual_covers_every_public_name_and_finding():
    api, commands = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "command-line.md"))
    names = [name for module in (ss, ss.archive, ss.cybershake, ss.mseed, ss.words) for name in module.__all__]
    assert [name for name in names if not re.search(rf"\b{name}\b", api)] == []
    assert [code for code, severity in SEVERITIES.items() if f"| `{code}` | {severity} |" not in commands] == []
