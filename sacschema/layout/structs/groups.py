"""A list of members that follow each other, and groups of such lists."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import construct

from sacschema.errors import FieldError, did_you_mean, issue_warning
from sacschema.layout.expressions import ALWAYS, REST, Numbers, names_in
from sacschema.layout.model import Probe, Schema
from sacschema.layout.resolved import Node, OpenRule, arrange
from sacschema.layout.structs.drafting import Draft, Holder
from sacschema.layout.structs.errors import PART_ERRORS, TooManyReadingsError, add_step
from sacschema.layout.structs.members import Block, Member, Number, Siblings, WordTable
from sacschema.layout.structs.parsed import KEPT, Items, Parts, Words, byteorder_of, keep, kept, parts_class
from sacschema.layout.structs.reading import OrderFinder, Reading
from sacschema.layout.structs.regions import Aligned, AtOffset, Region, Wrapper
from sacschema.layout.structs.runs import Run, RunFinder
from sacschema.layout.structs.strings import Padding, String

_MOST_READINGS = 256
"""Open rules that are tried within each other multiply the work, so their combinations are limited."""


class Placed(NamedTuple):
    """A value that is not a group, with the member that read it and the byte of the stream at which it starts."""

    offset: int
    member: Member
    value: Any
    byteorder: str
    size: int


class _Placing(Wrapper):
    def read(self, reading: Reading, siblings: Siblings) -> Placed | None:
        offset, value = reading.stream.tell(), self.inner.read(reading, siblings)
        size = reading.stream.tell() - offset
        return None if value is None else Placed(offset, self.inner, value, reading.order, size)


class MemberList:
    """The parts of a file, or of one item of a group.

    `probe` is given if the byte order is to be found here. With `places`, each value is read as a `Placed`.
    """

    def __init__(self, nodes: list[Node], schema: Schema, probe: Probe | None, places: bool = False) -> None:
        self.nodes, self.probe = nodes, None if nodes[0].children else probe
        self.members = [_member(node, nodes, schema, probe if node is nodes[0] else None, places) for node in nodes]
        self.finder = OrderFinder(self.probe) if self.probe else None
        self._names = {node.name for node in nodes}
        self.parts_class = parts_class(self._names)
        self._steps = [
            (node.name, node.rules, REST in node.inputs, None if node.when == ALWAYS else node.is_present, member)
            for node, member in zip(nodes, self.members, strict=True)
        ]

    def read(self, reading: Reading, first: int = 0) -> Parts:
        parts, numbers, name = self.parts_class(), reading.numbers, self.nodes[0].name
        try:
            if self.finder and not first:
                self.finder.find(reading)
            for name, rules, names_rest, is_present, member in self._steps[first:] if first else self._steps:
                if names_rest:
                    numbers[REST] = reading.left()
                for rule in rules:
                    candidates = rule.candidates(numbers)
                    if len(candidates) == 1:
                        numbers[rule.name] = candidates[0]
                        continue
                    numbers[rule.name] = value = self.choose(rule, member, reading)
                    if value != candidates[0] and rule.name in member.node.kept_rules:
                        keep(parts, f"{rule.name} value", (candidates, value))
                parts[name] = member.read(reading, parts) if is_present is None or is_present(numbers) else None
        except PART_ERRORS as error:
            add_step(error, f" -> {name}")
            raise
        return parts

    def choose(self, rule: OpenRule, member: Member, reading: Reading) -> int:
        """The first value of an open rule with which the parts from `member` on end where the stream does.

        A value with which they end there too, but only by lacking their last part, comes second.
        """
        if rule.name in reading.trying:
            return int(reading.numbers[rule.name])
        candidates, lacking = rule.candidates(reading.numbers), []
        if reading.combinations * len(candidates) > _MOST_READINGS:
            raise TooManyReadingsError(
                f"the rules with certain_when leave too many ways to read it (over {_MOST_READINGS})"
            )
        rules = member.node.rules
        settled = [each.name for each in rules[: rules.index(rule)]] if rule in rules else []
        for value in candidates if len(candidates) > 1 else ():
            trial = reading.trial()
            trial.numbers[rule.name], trial.trying = value, (*reading.trying, *settled, rule.name)
            trial.combinations *= len(candidates)
            if self.fit(trial, self.members.index(member)) is not None:
                if not trial.lacked_a_part:
                    return value
                lacking.append(value)
        return (lacking or candidates)[0]

    def fit(self, trial: Reading, first: int = 0) -> Parts | None:
        """The parts if they end where the stream does. The stream is left where it was."""
        start = trial.stream.tell()
        try:
            parts = self.read(trial, first)
            return parts if trial.file.spans or not trial.left() else None
        except TooManyReadingsError as error:
            error.__dict__.pop("steps", None)  # The parts of a trial are not those that are being read.
            raise
        except PART_ERRORS:
            return None
        finally:
            trial.stream.seek(start)

    def draft(self, given: object, draft: Draft) -> Parts:
        siblings = self._checked(given)
        if draft.is_auto and self.probe:
            draft.order = order_in(siblings) or draft.order
        built = self.parts_class()
        for name, rules, _, _, member in self._steps:
            try:
                for rule in rules:
                    draft.settle(rule, kept(siblings, f"{rule.name} value"))
                siblings[name] = built[name] = draft_member(member, siblings.get(name), draft, siblings, built)
            except PART_ERRORS as error:
                add_step(error, f" -> {name}")
                raise
        if KEPT in siblings:
            built[KEPT] = siblings[KEPT]
        return built

    def _checked(self, given: object) -> Siblings:
        if given is not None and not isinstance(given, dict | Mapping):
            raise construct.FormatFieldError(f"expected a dict of parts, not {type(given).__name__}")
        siblings = {name: given[name] for name in given} if given else {}
        for name in siblings.keys() - self._names:  # As in any Struct, other keys are ignored, but not a misspelt one.
            if name.startswith("_"):
                continue
            if hint := did_you_mean(name, self._names, likeness=0.8):
                raise FieldError(f"there is no part {name!r}{hint}")
            if isinstance(given, Parts):  # It was assigned after parsing, most likely at the wrong level.
                parts = ", ".join(node.name for node in self.nodes)
                issue_warning(f"{name!r} is none of the parts {parts}, and is not built")
        return siblings

    def size(self, numbers: Numbers) -> int:
        return sum(member.size(numbers) for member in self.members if member.node.is_present(numbers))


def order_in(parts: object) -> str | None:
    """The byte order in which the first parsed table among these parts was read."""
    if isinstance(parts, Words):
        return byteorder_of(parts)
    inner = [parts[name] for name in parts] if isinstance(parts, dict) else parts if isinstance(parts, list) else ()
    return next(filter(None, map(order_in, inner[:100])), None)


def draft_member(member: Member, value: object, draft: Draft, siblings: Siblings, built: Parts) -> Any:
    """Lay out one part if the file has it. A deriving pass lays out all that is given, as its count may decide."""
    node = member.node
    if not node.is_present(draft.numbers) or (value is None and node.is_optional):
        if member.is_empty(value):
            return None
        names = " and ".join(key.rpartition(".")[2].rstrip("!#") for key in names_in(node.when))
        draft.disagree(f"by {names} the file has no such part; set it to None")
    draft.holders[node.key] = Holder(built, member)
    return member.draft(value, draft, siblings)


class Nested(Member):
    """A group that does not repeat, or one item of a group that does."""

    def __init__(self, node: Node, members: MemberList) -> None:
        super().__init__(node)
        self.members = members

    def read(self, reading: Reading, siblings: Siblings) -> Parts:
        return self.members.read(reading)

    def draft(self, value: object, draft: Draft, siblings: Siblings) -> Parts:
        return self.members.draft(value, draft)

    def size(self, numbers: Numbers) -> int:
        return self.members.size(numbers)


class FailedItem(NamedTuple):
    """The `item` of an error in a group: its number, its first byte in the stream, and the variables at that point."""

    number: int
    start: int
    numbers: Numbers


class Group(Member):
    """Parts that repeat: so many times, to the end, or until a condition holds. A damaged item is an error.

    Items of one form usually come in long runs. After two of one size, the rest of their run is found and read as one
    block. If arrays are skipped, the result is the list of the runs.
    """

    def __init__(self, node: Node, members: MemberList) -> None:
        super().__init__(node)
        self.members, self._item = members, _placed(Nested(node, members), node, is_item=True)
        is_flat = all(child.is_plain and not child.rules for child in node.children)
        is_flat = is_flat and not (node.until or node.is_scattered or node.part.align)
        self.runs = RunFinder(members.members, members.probe, members.parts_class) if is_flat else None

    def _count(self, numbers: Numbers) -> int | None:
        """None if the items go on to the end. With `until`, a count below 0 means that too."""
        if self.node.part.to_end or (self.node.until and self.node.shape[0].value(numbers) < 0):
            return None
        return self.node.shape_in(numbers)[0]

    def read(self, reading: Reading, siblings: Siblings) -> list[Any]:
        stream, numbers, count = reading.stream, reading.numbers, self._count(reading.numbers)
        until = self.node.until if count is None else None
        found, done, size, forms = Items(), 0, None, dict[object, Run]()
        while reading.left(1) > 0 if count is None else done < count:
            start, earlier_size, numbers[self.node.index] = stream.tell(), size, done
            try:
                item = self._item.read(reading, {})
                size = stream.tell() - start
                reading.count_item(size, self.node.is_scattered)
            except PART_ERRORS as error:
                add_step(error, f"[{done}]")
                vars(error).setdefault("item", FailedItem(done, start, numbers))
                raise
            run = Run(start, size, 1, item, start, {})
            if self.runs and (reading.skips_arrays or earlier_size in (None, size)):
                if (form := self.runs.form(size, reading)) not in forms:
                    forms[form] = run._replace(extents=arrange(self.node.children, numbers))
                run = forms[form]._replace(start=start)  # Items of one form share their description.
                if earlier_size in (None, size) and reading.is_seekable:
                    run = self.runs.extended(run, reading, sys.maxsize if count is None else count - done)
            if reading.skips_arrays:
                found.append(run)
                stream.seek(start + run.length * size)
            else:
                found.append(item)
                found += self.runs.read_rest(run, reading) if self.runs and run.length > 1 else ()
            done += run.length
            if until and REST in self.node.inputs:
                numbers[REST] = reading.left()
            if until and until.value(numbers):
                break
        found.parsed_length = done
        return found

    def is_empty(self, value: object) -> bool:
        return value is None or (isinstance(value, Sequence) and not value)

    def draft(self, value: object, draft: Draft, siblings: Siblings) -> list[Parts]:
        node, items = self.node, [] if value is None else value
        if not isinstance(items, Sequence) or isinstance(items, str | bytes):
            raise FieldError(f"expected a list, not {type(items).__name__}")
        is_counted = bool(node.shape) and not (node.until and node.shape[0].value(draft.numbers) < 0)
        if is_counted:
            draft.fit_shape(node, (len(items),))
        else:
            draft.echo(node, len(items), getattr(items, "parsed_length", None) != len(items))
        built, has_ended = Items(), False
        for index, item in enumerate(items):
            try:
                if has_ended:
                    draft.disagree("the item before this one ends the group")
                draft.numbers[node.index] = index
                built.append(self._item.draft(item, draft, {}))
                has_ended = bool(node.until and not is_counted and node.until.value(draft.numbers))
            except PART_ERRORS as error:
                add_step(error, f"[{index}]")
                raise
        if node.until and not is_counted and not has_ended:
            draft.open_ends.append((draft.position, f"no item of {node.name} ends it, so nothing can follow it"))
        built.parsed_length = len(built)
        return built

    def size(self, numbers: Numbers) -> int:
        if (count := self._count(numbers)) is None:
            raise construct.SizeofError("only the length of the data tells the size")
        return count * self._item.size(numbers)


def _member(node: Node, siblings: list[Node], schema: Schema, probe: Probe | None, places: bool) -> Member:
    member: Member
    if node.children:
        members = MemberList(node.children, schema, probe, places)
        member = Group(node, members) if node.part.repeats else Nested(node, members)
    elif not node.items:
        member = Padding(node) if node.part.type == "padding" else String(node, schema.text_encoding)
    elif node.shape:
        member = Block(node, siblings)
    else:
        member = WordTable(node, schema.probe) if node.part.table else Number(node)
    if places and not node.children:
        member = _Placing(member)
    if node.size:
        is_blank = node.part.type == "text" and schema.text_padding == "blank" and node.part.terminator is None
        member = Region(member, node.size, " ".encode(schema.text_encoding) if is_blank else b"\0")
    return _placed(member, node, is_item=False)


def _placed(member: Member, node: Node, is_item: bool) -> Member:
    """Add the offset or the alignment. In a repeated group they belong to each item, apart from a shared offset."""
    if node.at and is_item == node.is_scattered:
        return AtOffset(member, node.at)
    if node.part.align and not node.at and is_item == node.part.repeats:
        return Aligned(member, is_item)
    return member
