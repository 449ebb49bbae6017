"""The shortcuts within the checks hide nothing, and many files are checked as each is alone."""

import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import corpus, corpus_names, pack_sac, save

import sacschema as ss
from sacschema.archive.checking import check_files
from sacschema.sac import checking
from sacschema.sac.header import contents_of
from sacschema.sac.rules import geometry

FLOATS = [None, 0.0, -1.0, 1e-42, 90.0, 90.01, 180.5, 1000.5, 3e38, math.inf, -math.inf, math.nan]
INTEGERS = [None, -1, 0, 1, 5, 23, 24, 59, 60, 365, 366, 367, 999, 1000, 2021, 10000]
BODIES = [None, "ISUN", "IMOON", "IEARTH", "IMARS"]


def sound(chance, body=None):
    scale = 10 ** chance.uniform(-4, 0)
    latitude, longitude = chance.uniform(-89, 89), chance.uniform(-179, 179)
    trace = ss.Trace(
        data1=[chance.gauss(5, 1) for _ in range(chance.randint(1, 40))], delta=chance.choice([0.01, 1 / 3, 20]),
        b=chance.uniform(-9, 9), reftime="2021-03-01", kstnm="ANMO", ibody=body, evla=latitude, evlo=longitude,
        stla=latitude + scale * (chance.uniform(-89, 89) - latitude), lcalda=True,
        stlo=longitude + scale * (chance.uniform(-179, 179) - longitude),
    )  # fmt: skip
    return contents_of(ss.parse(ss.build(trace, version=chance.choice([6, 7]))))


def spoil(contents, chance):
    fields = contents.format.header.fields
    near = ["e", "b", "delta", "depmin", "depmax", "depmen", "dist", "gcarc", "az", "baz", "stla"]
    name = chance.choice(near if chance.random() < 0.5 else sorted(fields.keys() - {"npts", "nvhdr"}))
    had_footer, value = contents.footer is not None, contents.get(name)
    if chance.random() < 0.05:
        contents.data1[0] = chance.choice([np.nan, np.inf, -np.inf, 1e38])
    elif fields[name].type == "text":
        contents.header = contents.format.header.with_stored(contents.header, name, b"A\0")
    elif not fields[name].is_float:
        number = chance.choice(INTEGERS)
        stored = fields[name].undefined if number is None else number
        contents.header = contents.format.header.with_stored(contents.header, name, stored)
    elif value and abs(value) < 1e30 and chance.random() < 0.7:  # To either side of every tolerance.
        contents.put(name, value * (1 + chance.choice([-1, 1]) * 10 ** chance.uniform(-7, -1)))
    else:
        contents.put(name, chance.choice(FLOATS))
    if not had_footer or chance.random() < 0.05:
        contents.footer = None
    elif chance.random() < 0.1:
        contents.footer = contents.format.footer.blank


@pytest.mark.parametrize("body", BODIES)
def test_the_estimated_distance_clears_nothing_that_the_geodesic_would_report(body, monkeypatch):
    chance = random.Random(str(body))
    files = [sound(chance, body) for _ in range(1000)]
    for contents in files[1:]:
        for _ in range(chance.randint(1, 4)):
            spoil(contents, chance)
    found = [list(checking.distance_faults(contents)) for contents in files]
    monkeypatch.setattr(checking, "_estimated_geometry", lambda *_: None)
    assert any(found) and found == [list(checking.distance_faults(contents)) for contents in files]


@pytest.mark.parametrize("body", BODIES)
def test_a_sound_file_has_no_fault_and_needs_no_geodesic(body, monkeypatch):
    chance = random.Random(0)
    files = [sound(chance, body) for _ in range(100)]
    monkeypatch.delattr(geometry, "solve")
    assert not any(map(checking.faults, files))


@pytest.mark.parametrize("threads", [0, 2])
def test_many_files_are_reported_in_order_as_each_alone(threads):
    contents = [pack_sac(), pack_sac(order=">"), pack_sac(()), pack_sac()[:-2], b"", pack_sac([1.0] * 70_000)]
    paths = [str(save(f"{number}.sac", contents[number % len(contents)])) for number in range(60)] + ["absent.sac"]
    paths += [str(corpus(name)) for name in corpus_names("sac", "sac-made")]
    with ThreadPoolExecutor(2) as pool:
        outcomes = list(check_files(paths, executor=pool if threads else None))
    assert [(each.path, each.result.findings) for each in outcomes] == [(path, ss.check(path)) for path in paths]
