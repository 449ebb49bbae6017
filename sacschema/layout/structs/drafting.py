"""The state of one pass of a build, which lays the parts out as pieces before anything is written.

A strict pass requires every count, size and offset to agree with the parts. A deriving pass changes them instead. It is
repeated until nothing changes, and a strict pass over its result then confirms that everything fits together.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import construct
import numpy as np

from sacschema.files.streams import write_all
from sacschema.layout.expressions import REST, Solution
from sacschema.layout.resolved import ACTUAL, Measure, Node, OpenRule, ResolvedFile
from sacschema.layout.structs.arrays import write_array
from sacschema.layout.structs.parsed import Given, Parts, Words, byteorder_of, given_values, with_given
from sacschema.layout.structs.reading import AUTO
from sacschema.support.hints import Array, Writable

AS_PARSED, DERIVING, CONFIRMING = "as parsed", "deriving", "confirming"
"""The kinds of pass. The first and the last are strict, and only the first keeps the faults of a parsed file."""
_UNBOUNDED = 1 << 62
"""What `rest` stands for on writing."""


class ConflictError(construct.RangeError):
    """Two arrays that share a count have different lengths."""


class ArrayPiece(NamedTuple):
    array: Array
    stored: np.dtype[Any]


Piece = bytes | ArrayPiece


def write_pieces(pieces: list[Piece], stream: Writable) -> None:
    for piece in pieces:
        if isinstance(piece, bytes):
            write_all(stream, piece)
        else:
            write_array(stream, *piece)


class Provider(Protocol):
    name: str

    def provide(self, value: Any, numbers: dict[str, Any]) -> None: ...


class Holder(NamedTuple):
    """A part that holds variables: the built parts among which it stands, and its member."""

    parts: Parts
    member: Provider


class Target(NamedTuple):
    """One variable in one item of the file, with the value that it should get."""

    holder: Holder
    key: str
    value: int
    position: int | None
    """The element, if the variable is an array."""

    @property
    def place(self) -> tuple[int, str, int | None]:
        return id(self.holder.parts), self.key, self.position


class Draft:
    """`assumed` gives the value of an open rule, by its place among the `doubts` that an earlier pass met."""

    def __init__(self, file: ResolvedFile, order: str, kind: str, assumed: Mapping[int, int]) -> None:
        self._variables, self._assumed = file.variables, assumed
        self.order, self.is_auto = "little" if order == AUTO else order, order == AUTO
        self.is_deriving, self.is_as_parsed = kind == DERIVING, kind == AS_PARSED
        self.is_alone = False
        """Whether a part is built without the parts that give its shape."""
        self.pieces: list[Piece] = []
        self.position = 0
        self.open_ends: list[tuple[int, str]] = []
        """Each position at which the enclosing region must end, as a part stopped early there, with the complaint."""
        self.islands: list[Any] = []
        self.numbers: dict[str, Any] = {REST: _UNBOUNDED, **file.initial}
        self.holders: dict[str, Holder] = {}
        self.doubts: list[tuple[int, ...]] = []
        """The candidates of each open rule that was not certain."""
        self.derived: set[object] = set()
        self._claims: dict[object, tuple[int, str]] = {}
        self._echoes: dict[object, list[tuple[Target, list[Target], bool]]] = {}

    def add(self, piece: Piece) -> None:
        self.pieces.append(piece)
        self.position += len(piece) if isinstance(piece, bytes) else piece.array.size * piece.stored.itemsize

    def settle(self, rule: OpenRule, as_read: tuple[tuple[int, ...], int] | None = None) -> None:
        """Give an open rule its value. `as_read` has its candidates and its value when the file was parsed."""
        candidates = rule.candidates(self.numbers)
        self.numbers[rule.name] = candidates[0]
        if len(candidates) > 1:
            self.numbers[rule.name] = self._assumed.get(len(self.doubts), candidates[0])
            if as_read and self.is_as_parsed and as_read[0] == candidates:  # Another value could add a part.
                self.numbers[rule.name] = as_read[1]
            self.doubts.append(candidates)

    def disagree(self, message: str) -> None:
        """Raise, unless a count may yet change and mend it."""
        if not self.is_deriving:
            raise construct.RangeError(message)

    def is_open(self, measure: Measure) -> bool:
        """Whether a length is simply all that is left, so that any is right."""
        solution = measure.solution(self.numbers)
        return solution is not None and solution.name == REST

    def target(self, measure: Measure, actual: int) -> Target | None:
        """The variable that must change, and to what, for a measure to be `actual`."""
        solution: Solution | None = measure.solution(self.numbers)
        variable = solution and self._variables.get(solution.name)
        if not (solution and variable and variable.holder in self.holders):
            return None
        numbers = self.numbers | {ACTUAL: actual}
        position = None if solution.index is None else measure.compiled(solution.index)(numbers)
        return Target(self.holders[variable.holder], variable.key, measure.compiled(solution.value)(numbers), position)

    def follow(self, measure: Measure, actual: int, owner: str) -> None:
        """In a deriving pass, make a measure equal `actual` by changing its variable."""
        if not self.is_deriving or not (target := self.target(measure, actual)):
            return
        if measure.value(self.numbers) == actual:
            target = target._replace(value=self.current(target))
        first, earlier = self._claims.setdefault(target.place, (target.value, owner))
        if target.value != first:
            name = self._variables[target.key].name
            raise ConflictError(f"{name} cannot be {first} for {earlier} and {target.value} for {owner}")
        self.set(target)

    def fit_shape(self, node: Node, given: tuple[int, ...]) -> tuple[int, ...]:
        """The shape for an array or a list of the `given` shape, after its counts have followed it."""
        shape = tuple([measure.value(self.numbers) for measure in node.shape])
        if shape == given and not (self.is_deriving or node.echoes):
            return given
        if len(given) == 1 < len(shape):  # A flat array is shared among the dimensions, of which one may change.
            free = next((axis for axis, measure in enumerate(node.shape) if measure.solution(self.numbers)), 0)
            others = math.prod(shape[:free] + shape[free + 1 :])
            if math.prod(shape) == given[0] and min(shape) >= 0:
                given = shape
            elif others > 0 and given[0] % others == 0:
                given = (*shape[:free], given[0] // others, *shape[free + 1 :])
        if len(given) == len(shape):
            self.echo(node, given[0])
            for measure, length in zip(node.shape, given, strict=True):
                self.follow(measure, length, node.name)
            shape = tuple(
                length if self.is_open(each) else each.value(self.numbers)
                for each, length in zip(node.shape, given, strict=True)
            )
        if shape != given:
            self.disagree(f"{node.name} must have the shape {shape}, not {given}")
        return given

    def echo(self, node: Node, length: int, has_changed: bool = False) -> None:
        """Note the values that repeat a length. They follow it at the end, if it has changed and all items agree."""
        if not node.echoes:
            return
        counts = [self.target(measure, length) for measure in (*node.shape[:1], node.size) if measure]
        for target in filter(None, (self.target(measure, length) for measure in node.echoes)):
            field = self._variables[target.key].field
            if field and not field.kind.low <= target.value <= field.kind.high:  # type: ignore[attr-defined]
                target = target._replace(value=0)
            words = target.holder.parts[target.holder.member.name]
            is_new = isinstance(words, Words) and byteorder_of(words) is None
            if is_new and target.key.startswith(node.key.rpartition(".")[0]):
                self._require(target)
            self._echoes.setdefault(target.place, []).append(
                (target, list(filter(None, counts)), is_new or has_changed)
            )

    def settle_echoes(self) -> None:
        for noted in self._echoes.values():
            target = noted[0][0]
            has_changed = any(changed or any(map(self._has_changed, counts)) for _, counts, changed in noted)
            if has_changed and all(each.value == target.value for each, _, _ in noted):
                self._require(target)

    def close(self, first: int) -> None:
        """End a region, in which the open ends from number `first` on were noted."""
        for position, complaint in self.open_ends[first:]:
            if position != self.position:
                self.disagree(complaint)
        del self.open_ends[first:]

    def _require(self, target: Target) -> None:
        if self.current(target) != target.value:
            self.disagree(f"{self._variables[target.key].name} must be {target.value}")
            self.set(target)

    def _has_changed(self, target: Target) -> bool:
        words = target.holder.parts[target.holder.member.name]
        is_given = isinstance(words, Words) and self._variables[target.key].name in given_values(words)
        return is_given or target.place in self.derived

    def current(self, target: Target) -> Any:
        held = target.holder.parts[target.holder.member.name]
        if target.position is not None:
            return int(held[target.position]) if 0 <= target.position < len(held) else None
        return held[self._variables[target.key].name] if isinstance(held, Words) else held

    def set(self, target: Target) -> None:
        (parts, member), name = target.holder, self._variables[target.key].name
        if (current := self.current(target)) == target.value:
            return
        held = parts[member.name]
        if target.position is not None:
            if current is not None:  # Otherwise the next pass makes the array long enough.
                held[target.position] = target.value
        elif not isinstance(held, Words):
            parts[member.name] = target.value
        elif (given := given_values(held).get(name)) and given.turn:
            raise construct.RangeError(f"{name} was set to {given.value}, but its array has {target.value}")
        else:
            parts[member.name] = with_given(held, name, Given(target.value, 0))
        self.derived.add(target.place)
        if target.position is None and self.holders[self._variables[target.key].holder] is target.holder:
            member.provide(parts[member.name], self.numbers)
