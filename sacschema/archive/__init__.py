"""Finds, scans, edits, checks, converts and plots many files at once.

The batch functions take any `concurrent.futures` executor, go on past a bad file, and yield one
`Outcome` a file in the order of the inputs. They work as the outcomes are drawn.

inputs                       finds the inputs of a job, and tells backups from them
table                        header tables: scanning, selecting, writing, and reading edits back
planning, naming             settle where each output goes, also by a name template
running                      runs a function for each file, with an `Outcome` for each
dispatch, executors          keep the workers busy and survive their loss; open a pool or a cluster
shipping                     sends a large job to each worker once
pipeline                     joins those steps for a job that writes files
staging                      does so for conversions whose output names come from the samples
channels                     names the channels that a replacement drops
records                      what the jobs do with one file of another format than SAC
checking, comparing,         the jobs, each of which applies one of the tools of `sac`
converting, cutting, editing
piecework                    reads the headers for a job that works on several files at a time
event_cutting, merging,      the jobs that apply the tools of `preparing`
rotating
poles_zeros                  writes the responses that the files need
from_cybershake, from_mseed, the conversions between formats
to_mseed
gathering                    reads one window of many files into an array
listing, plotting            show a file as text, and files as a picture, whether SAC or CyberShake
"""

from typing import TYPE_CHECKING

from sacschema.files.searching import find_files
from sacschema.support.late_imports import late_names

if TYPE_CHECKING:
    from sacschema.archive.checking import Report, check_files
    from sacschema.archive.comparing import diff_files
    from sacschema.archive.converting import convert_files
    from sacschema.archive.cutting import cut_files
    from sacschema.archive.editing import edit_files, edit_from_table
    from sacschema.archive.event_cutting import cut_event_files
    from sacschema.archive.from_cybershake import cybershake_to_sac
    from sacschema.archive.from_mseed import mseed_to_sac
    from sacschema.archive.gathering import Gather, gather
    from sacschema.archive.merging import merge_files
    from sacschema.archive.plotting import plot_files
    from sacschema.archive.poles_zeros import sacpz_files
    from sacschema.archive.rotating import rotate_files
    from sacschema.archive.running import Outcome, open_executor
    from sacschema.archive.staging import Written
    from sacschema.archive.table.header_table import HeaderTable
    from sacschema.archive.table.scanning import scan, scan_chunks
    from sacschema.archive.table.selecting import select
    from sacschema.archive.table.writing import write_table
    from sacschema.archive.to_mseed import sac_to_mseed
else:
    __getattr__, __dir__ = late_names(
        globals(),
        {
            "checking": ["Report", "check_files"],
            "comparing": ["diff_files"],
            "converting": ["convert_files"],
            "to_mseed": ["sac_to_mseed"],
            "cutting": ["cut_files"],
            "event_cutting": ["cut_event_files"],
            "merging": ["merge_files"],
            "rotating": ["rotate_files"],
            "poles_zeros": ["sacpz_files"],
            "gathering": ["Gather", "gather"],
            "table.selecting": ["select"],
            "from_cybershake": ["cybershake_to_sac"],
            "from_mseed": ["mseed_to_sac"],
            "editing": ["edit_files", "edit_from_table"],
            "staging": ["Written"],
            "plotting": ["plot_files"],
            "running": ["Outcome", "open_executor"],
            "table.scanning": ["scan", "scan_chunks"],
            "table.header_table": ["HeaderTable"],
            "table.writing": ["write_table"],
        },
    )

__all__ = [
    "Gather",
    "HeaderTable",
    "Outcome",
    "Report",
    "Written",
    "check_files",
    "convert_files",
    "cut_event_files",
    "cut_files",
    "cybershake_to_sac",
    "diff_files",
    "edit_files",
    "edit_from_table",
    "find_files",
    "gather",
    "merge_files",
    "mseed_to_sac",
    "open_executor",
    "plot_files",
    "rotate_files",
    "sac_to_mseed",
    "sacpz_files",
    "scan",
    "scan_chunks",
    "select",
    "write_table",
]
