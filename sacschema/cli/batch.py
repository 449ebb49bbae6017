"""Runs a command on many files: it opens the workers, selects the files, calls the library and prints the report."""

import argparse
from collections.abc import Callable, Iterable
from typing import Any

from sacschema.archive.running import Outcome, Result, open_executor
from sacschema.archive.staging import Written
from sacschema.cli.arguments import chosen_files
from sacschema.cli.console import Console, as_usage
from sacschema.layout import Layout

_HANDLED_HERE = ("files", "where", "sort", "jobs", "scheduler", "schema")


def show_paths(console: Console, outcomes: Iterable[Outcome[Any]]) -> None:
    """Print the files that were written. Each result is a path or a list of `Written`."""
    for outcome in console.results(outcomes):
        result: str | list[Written] = outcome.result or []
        for path in [result] if isinstance(result, str) else [written.path for written in result]:
            console.has_changed = True
            console.result(path)


def run_batch(
    function: Callable[..., Iterable[Outcome[Result]]],
    options: argparse.Namespace,
    show: Callable[[Console, Iterable[Outcome[Result]]], None] = show_paths,
    console: Console | None = None,
    layout: Layout | None = None,
) -> int:
    """Call `function(files, executor=...)` with every other option as a keyword, and return the exit status.

    A FieldError from that call is wrong usage. `show` reports the outcomes, and `layout` is for --where.
    """
    console = console or Console(changes_files=True)
    keywords = {name: value for name, value in vars(options).items() if name not in _HANDLED_HERE}
    with open_executor(options.jobs, options.scheduler) as executor:
        with as_usage():
            outcomes = function(chosen_files(options, console, executor, layout), executor=executor, **keywords)
        show(console, outcomes)
    console.conclude(keywords.get("dry_run", False))
    return console.status
