"""Cuts the window of each event of a catalog out of continuous files."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, cast

from sacschema.archive.piecework import group_of, pieces_in, read_pieces, source_of
from sacschema.archive.pipeline import Batch, Task
from sacschema.archive.planning import Group, Output, Outputs, Rules
from sacschema.archive.running import Outcome
from sacschema.archive.staging import Written
from sacschema.errors import Failure, FieldError, RefusedOutputError, SacError, ignore_warning
from sacschema.files.paths import file_name_part, plain_file_name
from sacschema.files.searching import Found, Paths
from sacschema.files.streams import Path
from sacschema.layout.values import shortest
from sacschema.metadata.events import Event
from sacschema.metadata.filling import picks_at
from sacschema.metadata.matching import channel_of
from sacschema.metadata.slots import Slots
from sacschema.preparing.events import (
    EventWindow,
    Recording,
    event_folders,
    event_window,
    events_in_order,
    warn_of_missed,
)
from sacschema.preparing.pieces import Piece, by_channel
from sacschema.sac.contents import Contents
from sacschema.sac.rules import times
from sacschema.sac.rules.windows import make_window

if TYPE_CHECKING:
    from concurrent.futures import Executor

_MOST_WINDOWS = 256  # A task is reported as a whole, so an interruption waits for this many.


class _Window(NamedTuple):
    """The window of one event in one channel. `folder` is the event's name in paths and messages."""

    event: Event
    folder: str
    output: Output


def _template_values(contents: Contents) -> dict[str, object]:
    """Return what a name template may ask of a window's header. Floats are as short as in a header table."""
    values = {name: contents.get(name) for name in contents.format.header.fields}
    values |= {name: shortest(value) for name, value in values.items() if isinstance(value, float)}
    return values | {"reftime": times.reference_time(contents), "starttime": times.absolute_time(contents, values["b"])}


def _channel_groups(
    pieces: list[Piece], events: dict[str, Event], wanted: EventWindow, has_template: bool, found: set[str]
) -> Iterator[Group | Failure]:
    """Make a group of the windows that need the same files. Add the folder of each event with data to `found`."""
    header, by_path = pieces[0].contents, {piece.name: piece for piece in pieces}
    file_name = plain_file_name(
        ".".join(code and file_name_part(code) for code in channel_of(header)).lstrip(".") + ".sac"
    )
    windows: dict[tuple[str, ...], list[_Window]] = {}
    with Recording(pieces) as recording:
        for folder, event in events.items():
            try:
                if not (parts := recording.parts(event, wanted)):
                    continue
                cut = recording.cut(event, wanted, ignore_warning) if has_template else None
            except SacError as error:
                yield Failure(pieces[0].name, f"{header.codes}, event {folder}: {error}")
            else:
                changed = {"event": folder, **_template_values(cut)} if cut else {}
                output = Output(source_of(parts[0]), os.path.join(folder, file_name), changed)
                own = event._replace(picks=tuple(picks_at(header, event.picks))) if event.picks else event
                windows.setdefault(tuple(part.name for part in parts), []).append(_Window(own, folder, output))
            found.add(folder)
    for paths, alike in windows.items():
        for first in range(0, len(alike), _MOST_WINDOWS):
            some = alike[first : first + _MOST_WINDOWS]
            yield group_of(
                [by_path[path] for path in paths], (each.output for each in some), [each[:2] for each in some]
            )


def _groups(
    files: list[Found | Failure],
    events: list[Event],
    wanted: EventWindow,
    has_template: bool,
    executor: Executor | None,
) -> Iterator[Group | Failure]:
    named, found = dict(zip(event_folders(events), events, strict=True)), set[str]()
    pieces, failures = read_pieces(files, executor)
    yield from failures
    for channel in by_channel(pieces):
        yield from _channel_groups(channel, named, wanted, has_template, found)
    if pieces:
        warn_of_missed([event for folder, event in named.items() if folder not in found], len(events))


def _cut_windows(task: Task, wanted: EventWindow) -> None:
    """Write each window of a group. One that fails does not stop the others."""
    (pieces, windows), faults = pieces_in(task), []
    with Recording(pieces) as recording:
        for number, (event, folder) in enumerate(cast("list[tuple[Event, str]]", windows)):
            remarks: list[str] = []
            try:
                if contents := recording.cut(event, wanted, remarks.append):
                    task.write_made(contents, number)
            except (FieldError, RefusedOutputError) as error:
                faults.append(f"event {folder}: {error}")
            for remark in remarks:
                task.warn(f"event {folder}: {remark}")
    if faults:
        raise SacError("; ".join(faults))


def cut_event_files(
    paths: Paths,
    events: object,
    start: object,
    end: object = None,
    pad: float | None = None,
    *,
    samples: int | None = None,
    strict: bool = False,
    picks: bool = False,
    slots: str | Slots | None = None,
    output: Path | None = None,
    output_dir: Path | None = None,
    name: str | None = None,
    overwrite: bool = False,
    dry_run: bool = False,
    executor: Executor | None = None,
    match: str | None = None,
) -> Iterator[Outcome[list[Written]]]:
    """Cut each event of the catalog `events` out of continuous files, as `preparing.cut_events` does.

    Each window goes to `output_dir`/EVENT/NET.STA.LOC.CHAN.sac. The template `name` replaces that; its fields are
    those of the window, and `{event}`. Yields an `Outcome` for each file, or run of files, that gave windows.
    """
    outputs = Outputs(output, output_dir, name, overwrite, dry_run).with_destination()
    wanted = event_window(make_window(start, end, pad, samples, strict), picks, slots)
    grouping = functools.partial(
        _groups, events=events_in_order(events, wanted), wanted=wanted, has_template=bool(name), executor=executor
    )
    rules = Rules("cut", grouping, own_fields=("event",))
    spared = events if isinstance(events, list | tuple) else [events]
    return Batch(paths, outputs, rules, executor, match, spared).run(functools.partial(_cut_windows, wanted=wanted))
