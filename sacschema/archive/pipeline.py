"""Runs a job that writes files: it finds the inputs, plans the outputs, and calls the job's function for each group.

A job is a function that takes a `Task`, and the `Rules` for planning it. `cutting` is a short example.
"""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from sacschema.archive.inputs import earlier_outputs, find_inputs, is_backup, is_unasked
from sacschema.archive.planning import Outputs, Rules, Target, plan
from sacschema.archive.running import FileItem, Outcome, locator, map_files
from sacschema.archive.staging import Written
from sacschema.errors import Failure, SacError, Warn
from sacschema.files.paths import exists, working_folder
from sacschema.files.replacing import make_folder
from sacschema.files.searching import Paths
from sacschema.files.streams import write_all
from sacschema.outputs.guard import open_output
from sacschema.sac.codec.forms import in_form
from sacschema.sac.contents import Contents
from sacschema.sac.converting import write_over
from sacschema.sac.rules.times import rounding_remark

if TYPE_CHECKING:
    from concurrent.futures import Executor


class _Order(NamedTuple):
    """What a worker is sent for one group."""

    inputs: tuple[str, ...]
    targets: list[Target]
    detail: object
    unasked: bool


class Task:
    """The work on one group, as a job's function sees it. `inputs` and `targets` are in the order of the plan.

    The function writes through `write_sac` or `write_bytes`, which see to the guard, the folders, a dry run and the
    report. It may leave a target unwritten. If it raises a SacError, what it has written is still reported.
    """

    def __init__(self, order: _Order, outputs: Outputs, locate: Callable[[str], str], warn: Warn) -> None:
        self.inputs = list(map(locate, order.inputs))
        self.targets = [locate(target.path) for target in order.targets]
        self.detail, self.overwrite, self.dry_run = order.detail, outputs.overwrite, outputs.dry_run
        self.is_in_place, self.is_unasked = order.targets[0].is_input, order.unasked
        self.written: list[Written] = []
        self._order, self._warn = order, warn

    def as_typed(self, message: str) -> str:
        """Spell the targets in a message as the user did. A worker in another folder uses longer paths."""
        for used, target in zip(self.targets, self._order.targets, strict=True):
            message = message.replace(used, target.path)
        return message

    def warn(self, message: str) -> None:
        self._warn(self.as_typed(message))

    def prepare(self, number: int = 0) -> str:
        """Make the folder of a target, and return the target's path."""
        target = self.targets[number]
        if not (self.dry_run or self.is_in_place or exists(target[: target.rfind(os.sep) + 1])):
            make_folder(os.path.dirname(target))
        return target

    def report(self, samples: int, number: int = 0) -> None:
        """Note that a target holds its output now. The two methods that write do this themselves."""
        self.written.append(Written(self._order.targets[number].path, samples))

    def write_sac(self, contents: Contents, number: int = 0) -> None:
        """Write contents that `in_form` has made ready. A warning tells if an earlier file there held other things."""
        write_over(contents, self.prepare(number), self.warn, self.inputs[0], self.overwrite, self.dry_run)
        self.report(contents.get("npts"), number)

    def write_made(self, exact: Contents, number: int = 0) -> None:
        """Write contents that the job has computed, and warn if their version cannot hold their times."""
        stored = in_form(exact, None, None, None)
        if moved := rounding_remark(exact, stored):
            self.warn(f"{self.targets[number]}: {moved}")
        self.write_sac(stored, number)

    def write_bytes(self, content: bytes, kind: str, number: int = 0, samples: int = 0) -> None:
        """Write any other kind of output. `kind` is as for `check_output`."""
        target = self.prepare(number)
        with open_output(target, kind, warn=self.warn, overwrite=self.overwrite, dry_run=self.dry_run) as stream:
            write_all(stream, content)
        self.report(samples, number)


Function = Callable[[Task], None]
_Done = tuple[list[Written], str | None]


def _perform(path: str, warn: Warn, order: _Order, function: Function, outputs: Outputs, folder: str | None) -> _Done:
    """Run the job's function on a worker. Return what it wrote, and the error that ended it early, if any."""
    if is_backup(path, order.unasked, warn):
        return [], None
    task = Task(order, outputs, str if folder is None else locator(folder), warn)
    try:
        function(task)
    except SacError as error:
        if not task.written:
            raise SacError(task.as_typed(str(error))) from None
        message = task.as_typed(str(error)).replace(path, order.inputs[0])
        return task.written, message if order.inputs[0] in message else f"{order.inputs[0]}: {message}"
    return task.written, None


class Batch:
    """A job whose inputs have been found and whose outputs have been planned. Nothing is written before `run`.

    `spared` names the job's other inputs, such as a file of stations, so that no output replaces them.
    """

    def __init__(
        self,
        paths: Paths,
        outputs: Outputs,
        rules: Rules,
        executor: Executor | None = None,
        match: str | None = None,
        spared: Iterable[object] = (),
    ) -> None:
        self._outputs, self._executor = outputs.checked(), executor

        is_earlier_output = earlier_outputs(outputs.output_dir, rules.ending, rules.prefix)
        self._items: list[Failure | _Order] = []
        for planned in plan(find_inputs(paths, match, is_earlier_output, spared), outputs, rules, executor):
            if isinstance(planned, Failure):
                self._items.append(planned)
                continue
            group, targets = planned
            unasked = targets[0].is_input and is_unasked(group.inputs[0].root, match)
            self._items.append(_Order(tuple(map(str, group.inputs)), targets, group.detail, unasked))

    def run(self, function: Function) -> Iterator[Outcome[list[Written]]]:
        """Yield an outcome for each group, in order, with the files that it gave."""
        return self._run(function, self._items, self._outputs)

    def rehearse_changes(self, function: Function) -> Iterator[Outcome[list[Written]]]:
        """Make a dry run of the groups that replace their input, to hear the warnings while the originals exist."""
        changes = [item for item in self._items if isinstance(item, _Order) and item.targets[0].is_input]
        return self._run(function, changes, self._outputs._replace(dry_run=True))

    def _run(
        self, function: Function, orders: Iterable[Failure | _Order], outputs: Outputs
    ) -> Iterator[Outcome[list[Written]]]:
        folder = None if self._executor is None else working_folder()  # Only a worker can be in another.
        job = functools.partial(_perform, function=function, outputs=outputs, folder=folder)
        items: Iterator[FileItem] = (
            order if isinstance(order, Failure) else (order.inputs[0], {"order": order}) for order in orders
        )
        outcomes = map_files(job, items, self._executor, effect="reads" if outputs.dry_run else "writes")
        for path, done, warnings, error in outcomes:
            written, error = done or ([], error)
            yield Outcome(path, written or None, warnings, error)


def only_paths(outcomes: Iterable[Outcome[list[Written]]]) -> Iterator[Outcome[str]]:
    """Turn the outcomes of a job with one output for each input into outcomes whose result is that output's path."""
    for path, written, warnings, error in outcomes:
        yield Outcome(path, written[0].path if written else None, warnings, error)
