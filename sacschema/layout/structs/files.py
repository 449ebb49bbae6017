"""A whole file as a construct Struct. Its parts are constructs too, for use in Structs of the user's own."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import construct

from sacschema.layout.expressions import REST
from sacschema.layout.model import ORDER_MARKS
from sacschema.layout.resolved import OpenRule, ResolvedFile
from sacschema.layout.structs.drafting import (
    AS_PARSED,
    CONFIRMING,
    DERIVING,
    ConflictError,
    Draft,
    Holder,
    Piece,
    write_pieces,
)
from sacschema.layout.structs.errors import PART_ERRORS, with_path
from sacschema.layout.structs.groups import MemberList, Placed, draft_member, order_in
from sacschema.layout.structs.members import Block, Member, Number, SafeFileBuilding
from sacschema.layout.structs.parsed import Parts
from sacschema.layout.structs.reading import AUTO, SKIP_ARRAYS, Reading
from sacschema.layout.structs.regions import keep_gaps, place_islands
from sacschema.layout.structs.runs import Run
from sacschema.support.hints import Readable, Writable

Context = Mapping[str, Any]
_MOST_PASSES, _MOST_DOUBTS, _MOST_READINGS = 8, 3, 32


class _NamedPart(SafeFileBuilding, construct.Renamed):
    """What `name / part` gives, with the `build_file` that spares the old file."""


class FileStruct(SafeFileBuilding, construct.Struct):
    """The parts of a file in order. The resolved layout says which are there and how large.

    It makes no context for its members as other Structs do: construct's is slow to make and refers to itself, so it
    would keep every array alive until the next garbage collection.
    """

    def __init__(self, file: ResolvedFile, byteorder: str) -> None:
        self._file, self._byteorder = file, byteorder
        self._list = MemberList(file.nodes, file.schema, file.schema.probe)
        self._is_unusual = file.has_offsets or (byteorder == AUTO and not file.schema.probe)
        super().__init__(*(_NamedPart(PartConstruct(self, member), member.name) for member in self._list.members))

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dict__.get("_subcons", ()):
            raise AttributeError(name)
        return self._subcons[name]

    def _parse(self, stream: Readable, context: Context, path: str) -> Parts:
        reading = Reading(stream, self._byteorder, SKIP_ARRAYS in context, self._file.initial.copy())
        try:
            return read_file(self._file, self._list, reading) if self._is_unusual else self._list.read(reading)
        except PART_ERRORS as error:
            raise with_path(error, path) from None

    def _build(self, given: object, stream: Writable, context: Context, path: str) -> Parts:
        built, pieces = self._lay_out(given, self._draft_file, path)
        write_pieces(pieces, stream)
        return built

    def _draft_file(self, given: object, draft: Draft) -> Parts:
        if draft.is_auto:
            draft.order = order_in(given) or draft.order
        built = self._list.draft(given, draft)
        draft.finish()
        if self._file.has_offsets:
            place_islands(draft, built)
        return built

    def _lay_out(self, given: object, lay: Callable[[Any, Draft], Parts], path: str) -> tuple[Parts, list[Piece]]:
        """The first attempt that is consistent. If none is, the error is that of deriving by the rules' own values."""
        doubts: list[tuple[int, ...]] = []
        failure: Exception | None = None
        for kind, assumed in _attempts(doubts):
            draft = Draft(self._file, self._byteorder, kind, assumed)
            try:
                built = lay(given, draft)
                for _ in range(_MOST_PASSES if kind == DERIVING else 0):
                    next_kind = DERIVING if draft.derived else CONFIRMING
                    built = lay(built, draft := Draft(self._file, self._byteorder, next_kind, assumed))
                    if next_kind == CONFIRMING:
                        break
                if draft.is_deriving:
                    raise construct.RangeError("its counts and sizes depend on each other, and never settle")
                return built, draft.pieces
            except PART_ERRORS as error:
                if not assumed:
                    doubts[:], failure = draft.doubts or doubts, with_path(error, path)
                    if isinstance(error, ConflictError):
                        break
        assert failure is not None
        raise failure

    def _sizeof(self, context: Context, path: str) -> int:
        return sum(part._sizeof(context, path) for part in self.subcons)

    def _emitparse(self, code: object) -> str:
        raise NotImplementedError  # `compile` then calls the methods above, which are quicker than its code.

    _emitbuild = _emitparse


def read_file(file: ResolvedFile, members: MemberList, reading: Reading) -> Parts:
    """Read a file of any table, with its parts at offsets, and in the byte order that fits if nothing marks it."""
    has_parts_at_offsets = any(node.at for node in file.by_key.values())
    reading.start_file(has_parts_at_offsets)
    if reading.is_auto and not file.schema.probe:
        reading.order, reading.is_auto = _fitting_order(members, reading), False
    parts = members.read(reading)
    if reading.file.spans:
        keep_gaps(reading, parts)
    return parts


def _fitting_order(members: MemberList, reading: Reading) -> str:
    """The byte order in which the file ends where its parts do. If both fit, the one that gives smaller integers."""
    fitting = {}
    for order in ORDER_MARKS:
        trial = reading.trial()
        trial.order, trial.is_auto = order, False
        if (parts := members.fit(trial)) is not None:
            fitting[order] = _bits_in(parts)
    return min(fitting, key=fitting.__getitem__, default="little")


def _bits_in(value: object) -> int:
    """The bits that the integers in parsed parts need, looking at the first item of each group."""
    if isinstance(value, Run | Placed):
        return _bits_in(value.model if isinstance(value, Run) else value.value)
    if isinstance(value, Mapping):
        return sum(_bits_in(value[name]) for name in value)
    if isinstance(value, list):
        return sum(map(_bits_in, value[:1]))
    return value.bit_length() if isinstance(value, int) else 0


def _attempts(doubts: list[tuple[int, ...]]) -> Iterator[tuple[str, dict[int, int]]]:
    """Each kind of first pass, with the values to assume for open rules. What was parsed builds as it is."""
    for kind in (AS_PARSED, DERIVING):
        yield kind, {}
        last = list(enumerate(doubts))[-_MOST_DOUBTS:]  # A file's size can decide only its last doubts.
        for values in itertools.islice(itertools.product(*(each for _, each in last)), 1, _MOST_READINGS):
            yield kind, {place: value for (place, _), value in zip(last, values, strict=True)}


class PartConstruct(SafeFileBuilding):
    """One part of a file outside its FileStruct. It finds the other parts in construct's context, if they are there."""

    def __init__(self, owner: FileStruct, member: Member) -> None:
        super().__init__()
        self._owner, self._list, self._member = owner, owner._list, member
        self._earlier = self._list.members[: self._list.members.index(member)]
        self.flagbuildnone = True

    def _siblings(self, context: Context) -> dict[str, Any]:
        scopes = (context.get("_params") or {}, context)
        return {node.name: scope[node.name] for scope in scopes for node in self._list.nodes if node.name in scope}

    def _numbers(self, siblings: Mapping[str, Any]) -> dict[str, Any]:
        numbers: dict[str, Any] = dict(self._owner._file.initial)
        for member in self._earlier:
            if siblings.get(member.name) is not None:
                member.provide(siblings[member.name], numbers)
        return numbers

    def _rules(self, member: Member) -> list[OpenRule]:
        """The open rules that a member needs, which in a FileStruct an earlier member may have settled."""
        named = {name for node in member.node.walk() for name in node.inputs}
        return [rule for node in self._list.nodes for rule in node.rules if rule.name in named]

    def _is_alone(self, member: Member, numbers: Mapping[str, Any]) -> bool:
        """Whether a part that the member depends on is missing."""
        needed = member.node.inputs + [key for rule in self._rules(member) for key in rule.inputs]
        return any(key not in numbers for key in needed if key in self._owner._file.variables)

    def _order(self, siblings: Mapping[str, Any]) -> str:
        return (order_in(siblings) or AUTO) if self._owner._byteorder == AUTO else self._owner._byteorder

    def _refuse_offsets(self) -> None:
        if any(node.at or (node.part.align and self._earlier) for node in self._member.node.walk()):
            raise construct.ValidationError("a part with at or align needs the Struct of its whole file")

    def _parse(self, stream: Readable, context: Context, path: str) -> object:
        member, siblings = self._member, self._siblings(context)
        reading = Reading(stream, self._order(siblings), SKIP_ARRAYS in context, {})
        try:
            self._refuse_offsets()
            reading.numbers = self._numbers(siblings)
            if REST in member.node.inputs:
                reading.numbers[REST] = reading.left()
            if reading.is_auto and not self._owner._file.schema.probe:
                reading.order = _fitting_order(self._list, reading) if not self._earlier else "little"
            if reading.is_auto and (finder := self._list.finder):
                passed = sum(each.node.part.item_size for each in self._earlier)
                if passed > finder.probe.start:
                    raise construct.ValidationError(f'with "auto", {member.name} needs the parts before it')
                finder.find(reading, passed)
            if self._is_alone(member, reading.numbers):
                return member.read_alone(reading) if isinstance(member, Block) else member.read(reading, siblings)
            for rule in self._rules(member):
                reading.numbers[rule.name] = self._list.choose(rule, member, reading)
            return member.read(reading, siblings) if member.node.is_present(reading.numbers) else None
        except KeyError as error:
            raise construct.ValidationError(
                f"{member.name} depends on {error}, which is not given", path=path
            ) from None
        except PART_ERRORS as error:
            raise with_path(error, path) from None

    def _build(self, value: object, stream: Writable, context: Context, path: str) -> object:
        """Lays out all the parts that are given, so that counts follow their arrays, and writes its own."""
        own: list[Piece] = []

        def lay(given: Mapping[str, Any], draft: Draft) -> Parts:
            siblings, built = {name: given[name] for name in given}, Parts()
            self._refuse_offsets()
            draft.order = draft.order if (order := self._order(siblings)) == AUTO else order
            for member in self._list.members:
                start, each = len(draft.pieces), siblings.get(member.name)
                if member is not self._member and each is None and not (isinstance(member, Number) and built):
                    continue
                if not self._is_alone(member, draft.numbers):
                    for rule in self._rules(member):
                        if rule.name not in draft.numbers:
                            draft.settle(rule)
                    built[member.name] = draft_member(member, each, draft, siblings, built)
                elif member is self._member:
                    draft.is_alone, draft.holders[member.node.key] = True, Holder(built, member)
                    built[member.name] = member.draft(each, draft, siblings)
                if member is self._member:
                    own[:] = draft.pieces[start:]
            draft.finish()
            return built

        try:
            built, _ = self._owner._lay_out(self._siblings(context) | {self._member.name: value}, lay, path)
        except KeyError as error:
            raise construct.ValidationError(f"it depends on {error}, which is not given", path=path) from None
        write_pieces(own, stream)
        return built[self._member.name]

    def _sizeof(self, context: Context, path: str) -> int:
        member = self._member
        try:
            numbers = self._numbers(self._siblings(context))
            for rule in self._rules(member):
                numbers[rule.name], *others = rule.candidates(numbers)
                if others:
                    raise construct.SizeofError("only the length of the data tells the size")
            return member.size(numbers) if member.node.is_present(numbers) else 0
        except KeyError as error:
            raise construct.SizeofError(f"{member.name} depends on {error}, which is not given", path=path) from None
        except PART_ERRORS as error:
            raise construct.SizeofError(str(error), path=path) from None
