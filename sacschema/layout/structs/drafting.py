"""The state of one pass of a build, which lays the parts out as pieces before anything is written.

A strict pass requires every count to agree with its array. A deriving pass changes the counts instead, and a strict
pass over its result then confirms that everything fits together.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import construct
import numpy as np

from sacschema.files.streams import write_all
from sacschema.layout.expressions import evaluator
from sacschema.layout.resolved import ACTUAL, Node, OpenRule, ResolvedFile
from sacschema.layout.structs.arrays import write_array
from sacschema.layout.structs.parsed import Given, Parts, Words, byteorder_of, given_values, with_given
from sacschema.layout.structs.reading import AUTO
from sacschema.support.hints import Array, Writable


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


class Draft:
    """`assumed` gives the value of an open rule, by its place among the `doubts` that an earlier pass met."""

    def __init__(self, file: ResolvedFile, order: str, is_deriving: bool, assumed: Mapping[int, int]) -> None:
        self._variables, self._assumed = file.variables, assumed
        self.order, self.is_auto, self.is_deriving = "little" if order == AUTO else order, order == AUTO, is_deriving
        self.is_alone = False
        """Whether a part is built without the parts that give its shape."""
        self.pieces: list[Piece] = []
        self.numbers: dict[str, Any] = {}
        self.holders: dict[str, Parts] = {}
        """For the key of each table and number, the built parts among which it stands."""
        self.doubts: list[tuple[int, ...]] = []
        """The candidates of each open rule that was not certain."""
        self._claims: dict[tuple[int, str], tuple[int, str]] = {}
        self._derived: set[tuple[int, str]] = set()

    def settle(self, rule: OpenRule) -> None:
        candidates = rule.candidates(self.numbers)
        self.numbers[rule.name] = candidates[0]
        if len(candidates) > 1:
            self.numbers[rule.name] = self._assumed.get(len(self.doubts), candidates[0])
            self.doubts.append(candidates)

    def disagree(self, message: str) -> None:
        """Raise, unless a count may yet change and mend it."""
        if not self.is_deriving:
            raise construct.RangeError(message)

    def fit_shape(self, node: Node, given: tuple[int, ...]) -> tuple[int, ...]:
        """The shape for an array or a list of the `given` shape, after its counts have followed it."""
        if self.is_deriving:
            for axis in range(len(node.shape)):
                if (length := self._length_along(node, axis, given)) is not None:
                    self._follow(node, axis, length)
        shape = tuple([dimension(self.numbers) for dimension in node.dimensions])
        if shape != given and (len(given) > 1 or math.prod(given) != math.prod(shape) or min(shape, default=0) < 0):
            self.disagree(f"{node.name} must have the shape {shape}, not {given}")
            return given
        for key in node.echoes:
            if self._value(key) != shape[0] and (self._is_new(key) or self._was_changed(node)):
                self.disagree(f"{self._variables[key].name} must follow {node.name}")
                self._derive(key, shape[0])
        return shape

    def _length_along(self, node: Node, axis: int, given: tuple[int, ...]) -> int | None:
        """A flat array may be given for several dimensions; its length is then shared among them."""
        if len(given) == len(node.shape):
            return given[axis]
        others = math.prod(each(self.numbers) for place, each in enumerate(node.dimensions) if place != axis)
        return math.prod(given) // others if others > 0 else None

    def _follow(self, node: Node, axis: int, length: int) -> None:
        numbers = self.numbers | {ACTUAL: length}
        for when, key, value in node.solutions[axis]:
            if key in self._variables and evaluator(when)(numbers):
                count = evaluator(value)(numbers)
                first, owner = self._claims.setdefault(self._place(key), (count, node.name))
                if count != first:
                    name = self._variables[key].name
                    raise construct.RangeError(f"{name} cannot be {first} for {owner} and {count} for {node.name}")
                if count != numbers[key]:
                    self._derive(key, count)
                return

    def _derive(self, key: str, count: int) -> None:
        variable = self._variables[key]
        parts, part = self.holders[variable.holder], variable.holder.rpartition(".")[2]
        if variable.field is None:
            parts[part] = count
        elif (given := given_values(parts[part]).get(variable.name)) and given.turn:
            raise construct.RangeError(f"{variable.name} was set to {given.value}, but its array has {count}")
        else:
            parts[part] = with_given(parts[part], variable.name, Given(count, 0))
        self.numbers[key] = count
        self._derived.add(self._place(key))

    def _place(self, key: str) -> tuple[int, str]:
        """Tells a variable in one item of a group from the same variable in another."""
        return id(self.holders[self._variables[key].holder]), key

    def _holder(self, key: str) -> Any:
        holder = self._variables[key].holder
        return self.holders[holder][holder.rpartition(".")[2]]

    def _value(self, key: str) -> object:
        holder = self._holder(key)
        return holder[self._variables[key].name] if isinstance(holder, Words) else holder

    def _is_new(self, key: str) -> bool:
        """Whether the variable's table was made from a dict, and not parsed."""
        return isinstance(holder := self._holder(key), Words) and byteorder_of(holder) is None

    def _was_changed(self, node: Node) -> bool:
        """Whether the count of the node's first dimension was assigned or derived."""
        for _, key, _ in node.solutions[0]:
            holder = self._holder(key) if key in self._variables else None
            if holder is not None and self._place(key) in self._derived:
                return True
            if isinstance(holder, Words) and self._variables[key].name in given_values(holder):
                return True
        return False
