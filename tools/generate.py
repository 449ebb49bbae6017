"""Regenerate every file that is made from the tables or the docstrings. With --check, only report the stale ones."""

import argparse
import sys
from pathlib import Path

import api_reference
from sample_files import conformance_kit, cybershake_kit, damaged_kit, example

import sacschema
from sacschema.codegen import TARGETS, export
from sacschema.codegen.generated_files import sync_files
from sacschema.codegen.stub import render_stub
from sacschema.detection import kinds
from sacschema.detection.signatures import CYBERSHAKE, SAC
from sacschema.docs import pages
from sacschema.layout.loading.schema import builtin_names, builtin_path
from sacschema.layout.loading.snapshot import render_snapshot, snapshot_path
from sacschema.layout.loading.yaml_reader import read_document

ROOT = Path(__file__).resolve().parent.parent
EXPORTED = ("sac", "cybershake")
GENERATED_FOLDERS = ("docs/format", "schema/generated", "schema/conformance", "schema/parsed")


def generated_files() -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {
        "sacschema/sac/attributes.pyi": render_stub(sacschema.builtin_layout("sac").schema),
        "sacschema/example.sac": sacschema.build(example()),
        kinds.SNAPSHOT_PATH: kinds.render_snapshot(),
        "docs/api.md": api_reference.render(),
        **pages("docs/format"),
        **{f"schema/conformance/{name}": content for name, content in conformance_kit().items()},
        **{f"schema/conformance/damaged/{name}": content for name, content in damaged_kit().items()},
        **{f"schema/conformance/cybershake/{name}": content for name, content in cybershake_kit().items()},
    }
    for table in map(builtin_path, builtin_names()):
        files[snapshot_path(table)] = render_snapshot(table, read_document(table))
    for name in EXPORTED:
        for to, target in TARGETS.items():
            if (name, to) != ("cybershake", "html"):
                folder = "schema/generated/matlab" if to == "matlab" else "schema/generated"
                files[f"{folder}/{name}{target.extension}"] = export(sacschema.builtin_layout(name), to)
    return {str(ROOT / path): content for path, content in files.items()}


def _kind(path: str) -> str:
    if path.endswith((".sac", ".alpha")):
        return SAC
    return CYBERSHAKE if Path(path).parent.name == "cybershake" and not path.endswith(".json") else "generated text"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if a file is stale")
    check, files = parser.parse_args().check, generated_files()
    stale = sync_files(files, check, kind_of=_kind)
    found = [path for folder in GENERATED_FOLDERS for path in (ROOT / folder).rglob("*") if path.is_file()]
    strays = [path for path in found if str(path) not in files]
    for path in stale:
        print(f"{'stale' if check else 'wrote'}: {path}")
    for stray in strays:
        print(f"not generated any more; delete it: {stray}")
    return int(bool(strays or (check and stale)))


if __name__ == "__main__":
    sys.exit(main())
