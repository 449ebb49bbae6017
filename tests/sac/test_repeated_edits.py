"""Doing an edit twice is doing it once."""

import contextlib
import tempfile
import warnings
from pathlib import Path

import pandas
import pytest
from helpers import pack_sac, sac_file, save
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import sacschema as ss
from sacschema.demo import EXAMPLE

MOMENTS = st.sampled_from(["2020-03-01T12:00:07.5", "2020-03-01T13:00:00.000444", "2000-01-01", "2020,061,11:59:58"])
SECONDS = st.sampled_from([None, 0.1, -5.0, 86400.123456789]) | MOMENTS
VALUES = {
    **dict.fromkeys(["b", "e", "o", "t0"], SECONDS),
    **dict.fromkeys(["stla", "evlo", "dist"], st.sampled_from([None, 34.123456789, 120.0, -190.1])),
    **dict.fromkeys(["delta", "frequency"], st.sampled_from([0.01, 1 / 3, 43.975])),
    **dict.fromkeys(["lcalda", "leven"], st.sampled_from([None, True, False])),
    "reftime": MOMENTS | st.none(),
    "starttime": MOMENTS,
    "nzhour": st.sampled_from([None, 3, 12]),
    "nzmsec": st.sampled_from([0, 999]),
    "ibody": st.sampled_from([None, "IMARS"]),
    "iftype": st.sampled_from([None, "ITIME", "IXY", "IRLIM"]),
    "kevnm": st.sampled_from([None, "", " é", "Sixteen letters!"]),
}
EDITS = st.lists(st.sampled_from(list(VALUES)), min_size=1, max_size=4, unique=True).flatmap(
    lambda names: st.fixed_dictionaries({name: VALUES[name] for name in names})
)


class Edits(RuleBasedStateMachine):
    @initialize(
        version=st.sampled_from([6, 7]), form=st.sampled_from([("little", False), ("big", False), (None, True)])
    )
    def two_copies(self, version, form):
        self.folder = tempfile.TemporaryDirectory()
        self.once, self.twice = (Path(self.folder.name, name) for name in ("once", "twice"))
        trace = ss.read(EXAMPLE)
        trace.npts = 7
        for path in (self.once, self.twice):
            path.write_bytes(ss.build(trace, version, *form))

    @rule(fields=EDITS)
    def edit(self, fields):
        for path in (self.once, self.twice, self.twice):
            with contextlib.suppress(ss.errors.FieldError), warnings.catch_warnings():
                warnings.simplefilter("ignore", ss.SacWarning)
                ss.edit(path, **fields)

    @invariant()
    def are_the_same(self):
        assert self.once.read_bytes() == self.twice.read_bytes()

    def teardown(self):
        if hasattr(self, "folder"):
            self.folder.cleanup()


TestEdits = Edits.TestCase
TestEdits.settings = settings(max_examples=80, stateful_step_count=15)


def test_a_reference_time_with_one_of_its_parts_is_refused(cli):
    path = save("a.sac", before := Path(EXAMPLE).read_bytes())
    done = cli("set", "reftime=2020-03-01T12:00:00", "nzhour=3", path)
    assert done.status == 2 and "again at each run" in done.err
    with pytest.raises(ss.SacError, match="reftime and nzhour"):
        ss.edit(path, reftime="2020-03-01T12:00:00", nzhour=3)
    assert path.read_bytes() == before


def test_a_value_that_is_there_already_still_has_its_rules():
    path = sac_file(stla=0, stlo=1, evla=0, evlo=0, lcalda=1, e=9)
    assert [change.name for change in ss.edit(path, lcalda=True)] == ["dist", "az", "baz", "gcarc"]
    assert ss.edit(path, b=0) == [("e", 9, 1)] and ss.edit(path, b=0, lcalda=True) == []


def test_a_missing_value_of_pandas_clears():
    path = sac_file(stla=1, kstnm=b"A", nevid=4, lpspol=1)
    ss.edit(path, **dict.fromkeys(["stla", "kstnm", "nevid", "lpspol", "t0"], pandas.NA))
    assert path.read_bytes() == pack_sac()
