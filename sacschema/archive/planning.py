"""Settles where every output of a job goes before anything is written, so that none replaces an input or another."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from sacschema.archive.inputs import Inputs
from sacschema.errors import Failure, FieldError, RefusedOutputError, SacError
from sacschema.files.packed import without_packing
from sacschema.files.paths import exists, identity, same_file
from sacschema.files.searching import Found, name_below
from sacschema.files.streams import Path, checked_path
from sacschema.outputs.folder import Places

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Outputs(NamedTuple):
    """Where and how a job writes. With neither `output` nor `output_dir`, each output lies beside its input."""

    output: Path | None = None
    output_dir: Path | None = None
    name: str | None = None
    """A template for the names within `output_dir`."""
    overwrite: bool = False
    dry_run: bool = False

    def with_destination(self) -> Outputs:
        """For a job whose outputs have no place beside its inputs."""
        if (self.output is None) == (self.output_dir is None):
            raise FieldError("give one of output and output_dir")
        return self

    def checked(self) -> Outputs:
        if self.output is not None and not os.fspath(self.output):
            raise FieldError("the name of the output is empty")
        if self.output is not None and self.output_dir is not None:
            raise FieldError("give output or output_dir, not both")
        if self.name is not None and self.output_dir is None:
            raise FieldError("a name template needs an output folder (--output-dir)")
        return self


class Output(NamedTuple):
    """One file that a group is going to give."""

    source: Found
    """The input whose header fills a name template."""
    name: str | None = None
    """The name within the output folder if there is no template. By default it is the name that the source has."""
    changed: Mapping[str, object] = {}
    """The header fields, or starttime, in which the output will differ from its source, for a template."""


class Group(NamedTuple):
    """Inputs that are worked on together, and their outputs. Messages name a group by its first input."""

    inputs: Sequence[Found]
    outputs: Sequence[Output]
    detail: object = None
    """Whatever else the job's function needs to know about this group. It must be picklable."""


Grouping = Callable[[list[Found | Failure]], Iterable[Group | Failure]]
"""Sorts the inputs into groups. It passes each Failure on, and adds one for each input that it cannot use."""


def one_each(files: list[Found | Failure]) -> Iterator[Group | Failure]:
    """Make a group of each input, with one output of the same name."""
    return (path if isinstance(path, Failure) else Group((path,), (Output(path),)) for path in files)


class Rules(NamedTuple):
    """What the planner must know about a kind of job."""

    done: str
    """The job's verb for messages, as in "not converted"."""
    grouping: Grouping = one_each
    ending: str = ""
    """The ending that takes the place of .sac, if the outputs are of another format."""
    may_replace_input: bool = False
    changed: Mapping[str, object] = {}
    """The header fields that the job sets in every output, for a name template."""
    own_fields: tuple[str, ...] = ()
    """The template fields of this job that are in no header. Each `Output.changed` gives their text."""
    prefix: str = ""
    """What the outputs' names start with, if that tells them from inputs."""


class Target(NamedTuple):
    path: str
    is_input: bool
    """Whether the path is a name of the group's own input, which is then changed in place."""


Planned = tuple[Group, list[Target]]


def plan(inputs: Inputs, outputs: Outputs, rules: Rules, executor: Executor | None) -> list[Planned | Failure]:
    """Give each group its targets, or a Failure that says why it is left out. A group that repeats is dropped."""
    groups = list(rules.grouping(inputs.files))
    if outputs.output is not None:
        count = sum(1 if isinstance(group, Failure) else len(group.outputs) for group in groups)
        if count != 1:
            what = "inputs" if rules.grouping is one_each else "outputs"
            shown = checked_path(outputs.output)
            raise FieldError(f"{shown} can hold one file, and there are {count} {what}; name a folder")
    planner = _Planner(inputs, outputs, rules, groups, executor)
    planned: list[Planned | Failure] = []
    for group in groups:
        if isinstance(group, Failure):
            planned.append(group)
            continue
        try:
            if targets := planner.targets_of(group):
                planned.append((group, targets))
        except RefusedOutputError:
            raise
        except SacError as error:
            planned.append(Failure(str(group.inputs[0]), str(error)))
    return planned


class _Planner:
    """Hands out the targets of one run, and remembers which are taken."""

    def __init__(
        self, inputs: Inputs, outputs: Outputs, rules: Rules, groups: list[Group | Failure], executor: Executor | None
    ) -> None:
        self._protected, self._rules, self._places = inputs.protected, rules, Places()
        self._single, self._folder = (None if path is None else checked_path(path) for path in outputs[:2])
        self._names = None
        if outputs.name is not None:
            from sacschema.archive.naming import HeaderNames  # It imports the header tables.

            sources = (each.source for group in groups if isinstance(group, Group) for each in group.outputs)
            self._names = HeaderNames(outputs.name, sources, executor, rules.own_fields)

    def _path_of(self, output: Output) -> str:
        source, folder, ending = output.source, self._folder, self._rules.ending
        if self._single is not None:
            return self._single
        if self._names:
            return os.path.join(folder or "", self._names.name_of(source, {**self._rules.changed, **output.changed}))
        if output.name is not None:
            return os.path.join(os.path.dirname(source) if folder is None else folder, output.name)
        is_beside = folder is None and (not ending or os.path.isfile(source))  # Nothing can lie beside a URL.
        path = str(source) if is_beside else os.path.join(folder or "", name_below(source, source.root))
        return re.sub(r"(?i)\.saca?$", "", without_packing(path)) + ending if ending else path

    def _target_of(self, output: Output, group: Group) -> Target:
        path = self._path_of(output)
        there = identity(path) if exists(path) else None
        is_input = path in group.inputs or (there is not None and there in map(identity, group.inputs))
        if is_input and not self._rules.may_replace_input:
            raise self._refusal(group, "the output would replace it; name another output")
        if there and not is_input and path in self._protected:
            raise self._refusal(group, f"{path} is another input")
        return Target(path, is_input)

    def _refusal(self, group: Group, cause: str) -> SacError:
        return SacError(f"{group.inputs[0]}: not {self._rules.done}, as {cause}")

    def targets_of(self, group: Group) -> list[Target]:
        """Return the group's targets, or none if the same input has them already under another spelling."""
        targets = [self._target_of(output, group) for output in group.outputs]
        for output, (path, _) in zip(group.outputs, targets, strict=True):
            if (earlier := self._places.take(path, output.source)) is None:
                continue
            is_repeat = earlier == output.source or same_file(earlier, output.source)
            if is_repeat and self._rules.grouping is one_each:
                return []
            if self._names:
                rivals = f"two outputs of {earlier}" if is_repeat else f"both {earlier} and {output.source}"
                example = "".join(f", such as {{{field}}}" for field in self._rules.own_fields[:1] if is_repeat)
                raise RefusedOutputError(
                    f"the name template gives {path} to {rivals}, so nothing was written; "
                    f"add a field in which they differ{example}"
                )
            raise self._refusal(group, f"{path} is the output of {earlier}")
        return targets
