"""Running the examples of a page of the manual."""

import doctest
import re
import shlex

import numpy as np
from helpers import ROOT, save
from miniseed import series

import sacschema as ss
from sacschema import cybershake

EXTENSIONS = {"c": "c", "fortran": "f90", "js": "mjs", "matlab": "m"}
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(\w+)(?: (\S+))?\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def make_the_files_that_it_uses(example):
    save("example.sac", example.read_bytes())
    save("sacschema/example.sac", ss.build(trace := ss.read(example)))
    for station, latitude in (("ONE", 34.15), ("TWO", 33.5)):
        trace.update(kstnm=station, stla=latitude)
        save(f"data/{station.lower()}.sac", ss.build(trace))
    trace.depmax = 0
    save("old/odd.sac", ss.build(trace)[:-176])
    save("day.mseed", series(0, 1, 3))
    ids = {"site_name": "USC", "source_id": 12, "dt": 0.05}
    waves = [cybershake.Record(x=np.ones(8000), y=np.ones(8000), rup_var_id=number, **ids) for number in (144, 7)]
    cybershake.write("Seismogram_USC_12_0.grm", waves)
    entries = [(2.0, 0.013773664, 9, 0.011874624)]
    cybershake.write("RotD_USC_12_0.rotd", cybershake.Record("rotd", entries=entries, rup_var_id=144, **ids))


def run_examples(page, cli, example):
    make_the_files_that_it_uses(example)
    names = {}
    for language, file_name, text in blocks(page):
        if file_name:
            save(file_name, text)
        elif language == "python":
            exec(text, names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed == 0
            names = test.globs
        elif language in EXTENSIONS:  # Excerpts of the programs that the tests of the exports run.
            paths = [*(ROOT / "docs/examples").glob(f"*.{EXTENSIONS[language]}"), ROOT / "tools/node/read_sac.js"]
            programs = [path.read_text() for path in paths]
            assert [line for line in text.splitlines() if not any(line in program for program in programs)] == []
        elif language == "yaml":  # An excerpt of a built-in table.
            tables = [" ".join(path.read_text(encoding="utf-8").split()) for path in ROOT.glob("schema/**/*.yaml")]
            lacking = [[line for line in text.splitlines() if " ".join(line.split()) not in table] for table in tables]
            assert min(lacking, key=len) == []
        elif language == "console":
            for command, shown in re.findall(r"^\$ sacschema (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
                done = cli(*shlex.split(command))
                printed = done.out + done.err
                assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"{command}\n{printed}"
