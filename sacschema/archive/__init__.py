"""Many files at once: finding, scanning, editing, checking, converting and plotting them.

The batch functions take any `concurrent.futures` executor, go on past a bad file, and yield one
`Outcome` a file in the order of the inputs. They work as the outcomes are drawn.
"""

from typing import TYPE_CHECKING

from sacschema.support.optional import late_names

if TYPE_CHECKING:
    from sacschema.archive.checking import check_files
    from sacschema.archive.comparing import diff_files
    from sacschema.archive.converting import convert_files
    from sacschema.archive.editing import edit_files, edit_from_table
    from sacschema.archive.finding import find_files
    from sacschema.archive.from_cybershake import cybershake_to_sac
    from sacschema.archive.from_mseed import mseed_to_sac
    from sacschema.archive.plotting import plot_files
    from sacschema.archive.running import Outcome, open_executor
    from sacschema.archive.scanning import scan, scan_chunks
    from sacschema.archive.table import HeaderTable
    from sacschema.archive.table_output import write_table
else:
    __getattr__, __dir__ = late_names(
        globals(),
        {
            "checking": ["check_files"],
            "comparing": ["diff_files"],
            "converting": ["convert_files"],
            "from_cybershake": ["cybershake_to_sac"],
            "from_mseed": ["mseed_to_sac"],
            "editing": ["edit_files", "edit_from_table"],
            "finding": ["find_files"],
            "plotting": ["plot_files"],
            "running": ["Outcome", "open_executor"],
            "scanning": ["scan", "scan_chunks"],
            "table": ["HeaderTable"],
            "table_output": ["write_table"],
        },
    )

__all__ = [
    "HeaderTable",
    "Outcome",
    "check_files",
    "convert_files",
    "cybershake_to_sac",
    "diff_files",
    "edit_files",
    "edit_from_table",
    "find_files",
    "mseed_to_sac",
    "open_executor",
    "plot_files",
    "scan",
    "scan_chunks",
    "write_table",
]
