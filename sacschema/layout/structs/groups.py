"""A list of members that follow each other, and a group that repeats such a list."""

import functools
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import construct
import numpy as np

from sacschema.errors import FieldError, did_you_mean
from sacschema.layout.expressions import ALWAYS, Numbers
from sacschema.layout.model import Probe
from sacschema.layout.resolved import Extent, Node, OpenRule, arrange
from sacschema.layout.structs.arrays import read_array, read_strided
from sacschema.layout.structs.drafting import Draft
from sacschema.layout.structs.errors import PART_ERRORS, add_step
from sacschema.layout.structs.members import Block, Member, Number, Siblings, WordTable
from sacschema.layout.structs.parsed import Parts, Words, byteorder_of, parts_class
from sacschema.layout.structs.reading import OrderFinder, Reading
from sacschema.support.hints import Array, Seekable


class MemberList:
    """The parts of a file, or of one item of a group. `probe` is given if the byte order is to be found here."""

    def __init__(self, nodes: list[Node], probe: Probe | None) -> None:
        starts_with_group = bool(nodes[0].children)
        self.nodes, self.probe = nodes, None if starts_with_group else probe
        self.members = [_member(node, nodes, probe if node is nodes[0] else None) for node in nodes]
        self.finder = OrderFinder(self.probe) if self.probe else None
        self._names = {node.name for node in nodes}
        self.parts_class = parts_class(self._names)
        self._steps, settled = [], set[str]()
        for member, node in zip(self.members, nodes, strict=True):
            rules = [rule for rule in node.rules if rule.name not in settled]
            settled.update(rule.name for rule in rules)
            self._steps.append((node.name, rules, None if node.when == ALWAYS else node.is_present, member))

    def read(self, reading: Reading, first: int = 0) -> Parts:
        parts, numbers, name = self.parts_class(), reading.numbers, self.nodes[0].name
        try:
            if self.finder and not first:
                self.finder.find(reading)
            for name, rules, is_present, member in self._steps[first:] if first else self._steps:
                for rule in rules:
                    candidates = rule.candidates(numbers)
                    numbers[rule.name] = self.choose(rule, member, reading) if candidates[1:] else candidates[0]
                parts[name] = member.read(reading, parts) if is_present is None or is_present(numbers) else None
        except PART_ERRORS as error:
            add_step(error, f" -> {name}")
            raise
        return parts

    def choose(self, rule: OpenRule, member: Member, reading: Reading) -> int:
        """The first value of an open rule with which the parts from `member` on end where the stream does."""
        candidates = rule.candidates(reading.numbers)
        if len(candidates) > 1 and rule.name in reading.trying:
            return int(reading.numbers[rule.name])
        return (
            min(candidates, key=functools.partial(self._misfit, rule, member, reading))
            if candidates[1:]
            else candidates[0]
        )

    def _misfit(self, rule: OpenRule, member: Member, reading: Reading, value: int) -> int:
        """0 if the rest of the stream fits this value, 1 if it does but lacks its last part, and 2 if not."""
        start, trial = reading.stream.tell(), reading.trial()
        trial.numbers[rule.name], trial.trying = value, (*reading.trying, rule.name)
        try:
            self.read(trial, self.members.index(member))
            return 2 if trial.left() else int(trial.lacked_a_part)
        except PART_ERRORS:
            return 2
        finally:
            reading.stream.seek(start)

    def draft(self, given: object, draft: Draft) -> Parts:
        siblings = self._checked(given)
        if draft.is_auto and self.probe:
            orders = (byteorder_of(each) for each in siblings.values() if isinstance(each, Words))
            draft.order = next(filter(None, orders), draft.order)
        built = self.parts_class()
        for name, rules, _, member in self._steps:
            try:
                for rule in rules:
                    draft.settle(rule)
                draft.holders[member.node.key] = built
                siblings[name] = built[name] = draft_member(member, siblings.get(name), draft, siblings)
            except PART_ERRORS as error:
                add_step(error, f" -> {name}")
                raise
        return built

    def _checked(self, given: object) -> Siblings:
        if given is not None and not isinstance(given, dict | Mapping):
            raise construct.FormatFieldError(f"expected a dict of parts, not {type(given).__name__}")
        siblings = {name: given[name] for name in given} if given else {}
        for name in siblings.keys() - self._names:  # As in any Struct, other keys are ignored, but not a misspelt one.
            if not name.startswith("_") and (hint := did_you_mean(name, self._names, likeness=0.8)):
                raise FieldError(f"there is no part {name!r}{hint}")
        return siblings

    def size(self, numbers: Numbers) -> int:
        return sum(member.size(numbers) for member in self.members if member.node.is_present(numbers))


def draft_member(member: Member, value: object, draft: Draft, siblings: Siblings) -> Any:
    """Lay out one part if the file has it. A deriving pass lays out all that is given, as its count may decide."""
    if not member.node.is_present(draft.numbers):
        if member.is_empty(value):
            return None
        names = " and ".join(key.rpartition(".")[2] for key in member.node.conditions)
        draft.disagree(f"by {names} the file has no such part; set it to None")
    return member.draft(value, draft, siblings)


class Run(NamedTuple):
    """Items of one form that follow each other, from byte `start` of the stream. `first` has its arrays skipped."""

    start: int
    size: int
    length: int
    first: Parts
    extents: dict[str, Extent]
    """Where the parts lie in each item. It is empty if the items hold groups."""

    def rows(self, stream: Seekable, part: str) -> Array:
        """The bytes of one part of every item."""
        extent = self.extents[part]
        return read_strided(stream, self.start + extent.offset, self.size, self.length, extent.size)


class FailedItem(NamedTuple):
    """The `item` of an error in a group: its number, its first byte in the stream, and the variables at that point."""

    number: int
    start: int
    numbers: Numbers


class Group(Member):
    """Parts that repeat, so many times or to the end. Unlike in a GreedyRange, a damaged item is an error.

    Items of one form usually come in long runs. After two of one size, the rest of their run is found by comparing the
    bytes that decide the form, and is read as one block. If arrays are skipped, the result is the list of the runs.
    """

    def __init__(self, node: Node, siblings: list[Node], probe: Probe | None) -> None:
        super().__init__(node, siblings)
        self.item = MemberList(node.children, probe)
        self._is_flat = not any(child.children or child.rules for child in node.children)

    def read(self, reading: Reading, siblings: Siblings) -> list[Any]:
        stream, to_end = reading.stream, self.node.part.to_end
        count = sys.maxsize if to_end else self.node.shape_in(reading.numbers)[0]
        found: list[Any] = construct.ListContainer()
        done, size = 0, None
        while done < count and (not to_end or reading.left(1)):
            start, earlier_size = stream.tell(), size
            try:
                item = self.item.read(reading)
            except PART_ERRORS as error:
                add_step(error, f"[{done}]")
                vars(error).setdefault("item", FailedItem(done, start, reading.numbers))
                raise
            size, more, extents = stream.tell() - start, 0, {}
            if self._is_flat and (earlier_size in (None, size) or reading.skips_arrays):
                extents = arrange(self.node.children, reading.numbers)
                if earlier_size in (None, size) and reading.is_seekable:
                    more = self._count_alike(
                        stream, start, size, extents, min(count - done - 1, reading.left() // size)
                    )
            if reading.skips_arrays:
                found.append(Run(start, size, 1 + more, item, extents))
                stream.seek(start + (1 + more) * size)
            else:
                found += [item, *self._read_alike(reading, size, extents, more)]
            done += 1 + more
        return found

    def _count_alike(self, stream: Seekable, start: int, size: int, extents: dict[str, Extent], most: int) -> int:
        """How many of the `most` items after the one at `start` agree with it in every byte that decides its form."""
        deciding = [extents[name].offset + at for name, at in self._deciding_bytes() if name in extents]
        if not deciding or not most:
            return most
        low, span, columns = min(deciding), max(deciding) - min(deciding) + 1, np.array(deciding) - min(deciding)
        model, alike = read_strided(stream, start + low, size, 1, span)[:, columns], 0
        while alike < most:  # Looking ever further ahead keeps the cost of a short run small.
            ahead = min(8 * alike + 4, most - alike, 1 << 14)
            differs = (
                read_strided(stream, start + (1 + alike) * size + low, size, ahead, span)[:, columns] != model
            ).any(1)
            alike += int(differs.argmax()) if differs.any() else ahead
            if differs.any():
                break
        stream.seek(start + size)
        return alike

    def _deciding_bytes(self) -> list[tuple[str, int]]:
        """The part and the byte in it of each variable, each mark and the probe."""
        found = []
        for member in self.item.members:
            fields = [variable.field for variable in member.node.provides]
            if isinstance(member, WordTable):
                probe = self.item.probe
                fields += [
                    *member.marks,
                    *(each for each in member.codec.table.fields if probe and each == probe.field),
                ]
            for field in fields:
                offset, size = (field.offset, field.size) if field else (0, member.node.part.item_size)
                found += [(member.name, at) for at in range(offset, offset + size)]
        return found

    def _read_alike(self, reading: Reading, size: int, extents: dict[str, Extent], count: int) -> list[Parts]:
        if not count:
            return []
        rows = read_array(reading.stream, np.dtype(np.uint8), (count, size))
        columns: dict[str, list[Any]] = {}
        for member in self.item.members:
            extent = extents.get(member.name)
            if extent is None:
                columns[member.name] = [None] * count
            else:
                columns[member.name] = member.read_rows(
                    rows[:, extent.offset : extent.end], extent, reading.order, columns
                )
        make = self.item.parts_class
        return [make(zip(columns, values)) for values in zip(*columns.values(), strict=True)]  # noqa: B905

    def is_empty(self, value: object) -> bool:
        return value is None or (isinstance(value, Sequence) and not value)

    def draft(self, value: object, draft: Draft, siblings: Siblings) -> list[Parts]:
        items = [] if value is None else value
        if not isinstance(items, Sequence):
            raise FieldError(f"expected a list, not {type(items).__name__}")
        if not self.node.part.to_end:
            draft.fit_shape(self.node, (len(items),))
        built: list[Parts] = construct.ListContainer()
        for index, item in enumerate(items):
            try:
                built.append(self.item.draft(item, draft))
            except PART_ERRORS as error:
                add_step(error, f"[{index}]")
                raise
        return built

    def size(self, numbers: Numbers) -> int:
        if self.node.part.to_end:
            raise construct.SizeofError("only the length of the data tells the size")
        return int(self.node.dimensions[0](numbers) * self.item.size(numbers))


def _member(node: Node, siblings: list[Node], probe: Probe | None) -> Member:
    if node.children:
        return Group(node, siblings, probe)
    if node.shape:
        return Block(node, siblings)
    return WordTable(node, siblings) if node.part.table else Number(node, siblings)
