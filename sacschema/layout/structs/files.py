"""A whole file as a construct Struct. Its parts are constructs too, for use in Structs of the user's own."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import construct

from sacschema.layout.resolved import ResolvedFile
from sacschema.layout.structs.drafting import Draft, Piece, write_pieces
from sacschema.layout.structs.errors import PART_ERRORS, with_path
from sacschema.layout.structs.groups import MemberList, draft_member
from sacschema.layout.structs.members import Block, Member, Number, SafeFileBuilding
from sacschema.layout.structs.parsed import Parts, Words, byteorder_of
from sacschema.layout.structs.reading import AUTO, SKIP_ARRAYS, Reading
from sacschema.support.hints import Readable, Writable

Context = Mapping[str, Any]


class FileStruct(SafeFileBuilding, construct.Struct):
    """The parts of a file in order. The resolved layout says which are there and how large.

    It makes no context for its members as other Structs do: construct's is slow to make and refers to itself, so it
    would keep every array alive until the next garbage collection.
    """

    def __init__(self, file: ResolvedFile, byteorder: str) -> None:
        self._file, self._byteorder = file, byteorder
        self._list = MemberList(file.nodes, file.schema.probe)
        super().__init__(*(member.name / PartConstruct(self, member) for member in self._list.members))

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dict__.get("_subcons", ()):
            raise AttributeError(name)
        return self._subcons[name]

    def _parse(self, stream: Readable, context: Context, path: str) -> Parts:
        try:
            return self._list.read(Reading(stream, self._byteorder, SKIP_ARRAYS in context))
        except PART_ERRORS as error:
            raise with_path(error, path) from None

    def _build(self, given: object, stream: Writable, context: Context, path: str) -> Parts:
        built, pieces = self._lay_out(given, self._list.draft, path)
        write_pieces(pieces, stream)
        return built

    def _lay_out(self, given: object, lay: Callable[[Any, Draft], Parts], path: str) -> tuple[Parts, list[Piece]]:
        """The first attempt that is consistent. If none is, the error is that of deriving by the rules' own values."""
        doubts: list[tuple[int, ...]] = []
        failure: Exception | None = None
        for derives, assumed in _attempts(doubts):
            draft = Draft(self._file, self._byteorder, derives, assumed)
            try:
                built = lay(given, draft)
                if derives:
                    built = lay(built, draft := Draft(self._file, self._byteorder, False, assumed))
                return built, draft.pieces
            except PART_ERRORS as error:
                if not assumed:
                    doubts[:], failure = draft.doubts or doubts, with_path(error, path)
        assert failure is not None
        raise failure

    def _sizeof(self, context: Context, path: str) -> int:
        return sum(part._sizeof(context, path) for part in self.subcons)

    def _emitparse(self, code: object) -> str:
        raise NotImplementedError  # `compile` then calls the methods above, which are quicker than its code.

    _emitbuild = _emitparse


def _attempts(doubts: list[tuple[int, ...]]) -> Iterator[tuple[bool, dict[int, int]]]:
    """Whether to derive, and which values to assume. What was parsed builds as it is, so strict passes come first."""
    for derives in (False, True):
        yield derives, {}
        for value in doubts[-1][1:] if doubts else ():  # A file's size can decide only its last doubt.
            yield derives, {len(doubts) - 1: value}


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
        numbers: dict[str, Any] = {}
        for member in self._earlier:
            if siblings.get(member.name) is not None:
                member.provide(siblings[member.name], numbers)
        return numbers

    def _is_alone(self, member: Member, numbers: Mapping[str, Any]) -> bool:
        """Whether a part that the member depends on is missing."""
        needed = [key for each in (member.node, *member.node.rules) for key in each.inputs]
        return any(key not in numbers for key in needed if key in self._owner._file.variables)

    def _order(self, siblings: Mapping[str, Any]) -> str:
        orders = (byteorder_of(each) for each in siblings.values() if isinstance(each, Words))
        return next(filter(None, orders), AUTO) if self._owner._byteorder == AUTO else self._owner._byteorder

    def _parse(self, stream: Readable, context: Context, path: str) -> object:
        member, siblings = self._member, self._siblings(context)
        reading = Reading(stream, self._order(siblings), SKIP_ARRAYS in context)
        try:
            reading.numbers = self._numbers(siblings)
            if reading.is_auto and (finder := self._list.finder):
                passed = sum(each.node.part.item_size for each in self._earlier)
                if passed > finder.probe.start:
                    raise construct.ValidationError(f'with "auto", {member.name} needs the parts before it')
                finder.find(reading, passed)
            if self._is_alone(member, reading.numbers):
                return member.read_alone(reading) if isinstance(member, Block) else member.read(reading, siblings)
            for rule in member.node.rules:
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
            draft.order = draft.order if (order := self._order(siblings)) == AUTO else order
            for member in self._list.members:
                start, each = len(draft.pieces), siblings.get(member.name)
                if member is not self._member and each is None and not (isinstance(member, Number) and built):
                    continue
                draft.holders[member.node.key] = built
                if not self._is_alone(member, draft.numbers):
                    for rule in member.node.rules:
                        if rule.name not in draft.numbers:
                            draft.settle(rule)
                    built[member.name] = draft_member(member, each, draft, siblings)
                elif member is self._member:
                    draft.is_alone = True
                    built[member.name] = member.draft(each, draft, siblings)
                if member is self._member:
                    own[:] = draft.pieces[start:]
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
            for rule in member.node.rules:
                numbers[rule.name], *others = rule.candidates(numbers)
                if others:
                    raise construct.SizeofError("only the length of the data tells the size")
            return member.size(numbers) if member.node.is_present(numbers) else 0
        except KeyError as error:
            raise construct.SizeofError(f"{member.name} depends on {error}, which is not given", path=path) from None
        except PART_ERRORS as error:
            raise construct.SizeofError(str(error), path=path) from None
