"""The lowered form of a circuit: operations on numbered wires that have no place on a chip yet.

It is the reversible logic of `synthesis.logic`, and the operations here. Reflections stay whole, as a `Phase` or a
`Query`, so that their ANDs can be shaped to the layout later; and repetitions stay loops.
"""

import dataclasses
import functools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cirq
import numpy as np

from cirq_amplify.compiler.matrices import is_diagonal
from cirq_amplify.logic.operations import Op, wires_of
from cirq_amplify.synthesis import Source

# The tag of an operation that must not be merged with others or optimized away, as in Cirq's own transformers.
NO_COMPILE = "no_compile"


@dataclass(eq=False)
class Gate(Op):
    """A unitary on one wire or two. One that is `kept` merges with no other."""

    wires: tuple[int, ...]
    matrix: np.ndarray
    kept: bool = False

    def __post_init__(self) -> None:
        self.diagonal = is_diagonal(self.matrix) and not self.kept


@dataclass(eq=False)
class Relabel(Op):
    """A SWAP, done by exchanging the names of two qubits."""

    wires: tuple[int, int]
    diagonal = False


@dataclass(frozen=True)
class Delay:
    """How long each of some qubits waits."""

    durations: tuple[cirq.Duration, ...]

    @property
    def nanos(self) -> float:
        """The longest of the waits whose length is a number."""
        return max((float(time.total_nanos()) for time in self.durations if not cirq.is_parameterized(time)), default=0)


@dataclass(eq=False)
class Wait(Op):
    """The `waiting` wires wait, all at once. Every qubit decays meanwhile, so no gate on any of `wires` may pass it."""

    wires: tuple[int, ...]
    waiting: tuple[int, ...]
    delay: Delay
    diagonal = False


class Alternative(NamedTuple):
    """One way to carry out a `Choice`, with a lower bound on its gates, and for an oracle what it was built from."""

    least_gates: int
    ops: Sequence[Op]
    source: Source | None = None


@dataclass(eq=False)
class Choice(Op):
    """A diagonal in several equivalent forms. The one that routes in the fewest gates is used."""

    alternatives: Sequence[Alternative]

    def __post_init__(self) -> None:
        self.wires = wires_of(self.parts)

    @property
    def parts(self) -> Sequence[Op]:
        return [op for alternative in self.alternatives for op in alternative.ops]


class Query(Choice):
    """One oracle call."""


@dataclass(eq=False)
class Series:
    """Operations in order, between which the router may move qubits for good."""

    ops: Sequence[Op]

    @functools.cached_property
    def wires(self) -> tuple[int, ...]:
        return wires_of(self.ops)


@dataclass(eq=False)
class Conjugate(Op):
    """The inverse of `outer`, then `body`, then `outer`. The swaps that route one side are undone by the other."""

    outer: Series
    body: Sequence[Op]
    diagonal = False

    def __post_init__(self) -> None:
        self.wires = wires_of(self.parts)

    @property
    def parts(self) -> Sequence[Op]:
        return [*self.outer.ops, *self.body]


@dataclass(eq=False)
class Repeat(Op):
    """`body`, `count` times."""

    body: Series
    count: int
    diagonal = False

    def __post_init__(self) -> None:
        self.wires = self.body.wires

    @property
    def parts(self) -> Sequence[Op]:
        return self.body.ops


@dataclass(eq=False)
class LoweredCircuit:
    """A whole circuit on the wires 0 … width − 1, cut before its first reflection.

    The layout is chosen for that point, since the reflections all return to it. `head` is routed backwards from there.
    Two circuits are equal if they have the same operations, down to the last digit of every matrix.
    """

    width: int
    head: Series
    rest: Series

    @property
    def ops(self) -> list[Op]:
        return [*self.head.ops, *self.rest.ops]

    @functools.cached_property
    def _key(self) -> Hashable:
        return self.width, _content((self.head, self.rest), {})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LoweredCircuit) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


def _content(value: object, seen: dict[int, int]) -> Hashable:
    """A value as nested tuples. An operation that comes again stands as the number of its first appearance."""
    if isinstance(value, Op | Series):
        if id(value) in seen:
            return seen[id(value)]
        seen[id(value)] = len(seen)
        fields = dataclasses.fields(value)  # type: ignore[arg-type]
        return type(value).__name__, *[_content(getattr(value, field.name), seen) for field in fields]
    if isinstance(value, tuple | list):
        return tuple([_content(item, seen) for item in value])
    if isinstance(value, dict):
        return tuple(value.items())
    return value.tobytes() if isinstance(value, np.ndarray) else value
