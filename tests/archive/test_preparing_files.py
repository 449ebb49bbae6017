"""The functions behind merge, rotate, sacpz and cut --events."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import NOON, contents_of_folder, sac_file, save, stations_with_responses

import sacschema as ss
from sacschema import archive

JOBS = {
    "merge": (lambda paths, **more: archive.merge_files(paths, **more), 2),
    "rotate": (lambda paths, **more: archive.rotate_files(paths, "rt", **more), 2),
    "sacpz": (lambda paths, **more: archive.sacpz_files(paths, "stations.xml", **more), 2),
    "events": (lambda paths, **more: archive.cut_event_files(paths, "events.txt", "o", "o+1", **more), 4),
}
each_job = pytest.mark.parametrize(("job", "outputs"), JOBS.values(), ids=JOBS)


@pytest.fixture(autouse=True)
def inputs(in_temporary_folder):
    for code, cmpaz in (("BH1", 30), ("BH2", 120)):
        fields = {"knetwk": b"XX", "kstnm": b"STA", "kcmpnm": code.encode(), "cmpaz": cmpaz, "cmpinc": 90, "baz": 10}
        sac_file(f"in/{code}.sac", samples=range(10), **fields, **NOON)
    save("events.txt", "1|2020-03-01T12:00:01|10|20|5\n2|2020-03-01T12:00:02|10|20|5\n")
    save("stations.xml", stations_with_responses("BH1", "BH2"))


def written(outcomes):
    return [each.path for outcome in outcomes for each in outcome.result or []]


@each_job
def test_a_bad_file_is_an_outcome_and_the_others_are_written(job, outputs):
    save("in/bad.sac", b"not seismic")
    outcomes = list(job("in", output_dir="out"))
    assert [outcome.path for outcome in outcomes if outcome.error] == ["in/bad.sac"]
    assert sorted(written(outcomes)) == sorted(f"out/{name}" for name in contents_of_folder("out"))
    assert len(written(outcomes)) == outputs


@each_job
def test_an_archive_an_executor_and_a_repeated_input_give_the_same_files(job, outputs):
    list(job("in", output_dir="plain"))
    with ThreadPoolExecutor(2) as pool:
        list(job(shutil.make_archive("in", "zip", "in"), output_dir="packed", executor=pool))
    assert len(written(job(["in", "./in/BH1.sac"], output_dir="twice"))) == outputs
    assert contents_of_folder("packed") == contents_of_folder("twice") == contents_of_folder("plain")


@each_job
def test_outputs_inside_the_searched_folder_are_not_taken_as_inputs(job, outputs):
    first = list(job("in", output_dir="in/out"))
    assert list(job("in", output_dir="in/out")) == first and len(written(first)) == outputs


@each_job
def test_one_name_for_two_outputs_is_refused_before_anything_is_written(job, outputs):
    with pytest.raises(ss.SacError, match="nothing was written"):
        job("in", output_dir="out", name="{kstnm}")
    assert not os.path.exists("out")


@pytest.mark.parametrize(("job", "metadata"), [("sacpz", "stations.xml"), ("events", "events.txt")])
def test_not_even_overwrite_replaces_the_metadata_in_use(job, metadata):
    save("events.txt", "1|2020-03-01T12:00:01|10|20|5\n")
    before = contents_of_folder(".")
    (outcome,) = JOBS[job][0]("in/BH1.sac", output_dir=".", name=metadata, overwrite=True)
    assert "is another input" in outcome.error and contents_of_folder(".") == before
