"""Install the project in new venvs outside the checkout, and use it there.

By default: from a wheel, an sdist and a git URL (the last commit), with only the core, and then
with the extra `plot`, installed as our message advises, for the tutorial. With
--lowest: with the lowest declared version of every dependency, and run the tests.
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from environment import ROOT

SEGY_PARTS = "import sacschema as ss; print([part.name for part in ss.builtin_layout('segy').file_struct().subcons])"


def run(*command: str | Path, folder: Path, status: int = 0) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode != status:
        sys.exit(f"{' '.join(map(str, command))} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def install(folder: Path, *requirements: str | Path) -> Path:
    """Returns the folder of the new venv's programs."""
    venv.create(folder, with_pip=True)
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "python", "-m", "pip", "install", "--quiet", *requirements, folder=folder)
    return programs


def runs_tutorial(command: Path, folder: Path) -> bool:
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    for words in re.findall(r"^\$ sacschema (.*)", page, re.MULTILINE):
        run(command, *shlex.split(words), folder=folder)
    return (folder / "section.png").exists()


def check_core(folder: Path, source: str | Path) -> None:
    programs = install(folder, source)
    python, command = programs / "python", programs / "sacschema"
    example = run(python, "-c", "import sacschema.demo as demo; print(demo.EXAMPLE)", folder=folder).strip()
    run(python, "-m", "sacschema.docs", "pages", folder=folder)
    checks = {
        "the package is the installed one": Path(example).resolve().is_relative_to(folder),
        "the main job": "written: True" in run(python, "-m", "sacschema.demo", folder=folder),
        "the reference": (folder / "pages/sac.md").read_bytes() == (ROOT / "docs/format/sac.md").read_bytes(),
        "the reference's default folder": str(folder / "docs") in run(python, "-m", "sacschema.docs", folder=folder),
        "export": run(command, "export", "--to", "c", folder=folder) == (ROOT / "schema/generated/sac.h").read_text(),
        "SEG-Y": "traces" in run(python, "-c", SEGY_PARTS, folder=folder),
        "types": all((Path(example).parent / name).exists() for name in ("py.typed", "sac/attributes.pyi")),
    }
    for extra, arguments in {
        "plot": ["plot", example, "-o", "a.png"],
        "completion": ["completion", "bash"],
        "remote": ["list", "memory://a.sac"],
        "arrow": ["table", example, "-o", "a.parquet"],
        "dask": ["check", example, "--scheduler", "tcp://127.0.0.1:1"],
    }.items():
        checks[f"the extra {extra} is named"] = f"sacschema[{extra}]" in run(
            command, *arguments, folder=folder, status=1
        )
    advice = run(command, "plot", example, "-o", "a.png", folder=folder, status=1).partition("run: ")[2]
    run(*shlex.split(advice), "--quiet", folder=folder)
    checks["the tutorial"] = runs_tutorial(command, folder)
    if failed := [name for name, passed in checks.items() if not passed]:
        sys.exit(f"installed from {source}, these fail: {'; '.join(failed)}")
    print(f"ok: {folder.name}")


def check_lowest(folder: Path, wheel: Path) -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [
        each
        for name, group in project["optional-dependencies"].items()
        if name not in ("test", "dev")
        for each in group
    ]
    pins = [each.replace(">=", "==") for each in project["dependencies"] + extras if ">=" in each]
    programs = install(folder, f"{wheel}[test]", *pins)
    print(*pins)
    print(run(programs / "python", "-m", "pytest", "-q", folder=ROOT).splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lowest", action="store_true")
    lowest = parser.parse_args().lowest
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        run(sys.executable, "-m", "build", "--outdir", folder, ROOT, folder=folder)  # The wheel comes from the sdist.
        (wheel,), (sdist,) = folder.glob("*.whl"), folder.glob("*.tar.gz")
        if lowest:
            check_lowest(folder / "lowest", wheel)
            return
        for kind, source in (("wheel", wheel), ("sdist", sdist), ("git", f"git+{ROOT.as_uri()}")):
            check_core(folder / kind, str(source))


if __name__ == "__main__":
    main()
