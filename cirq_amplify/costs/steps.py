"""A logical circuit as steps on numbered wires, with its repetitions kept as loops.

`resources` counts these steps and `logical_circuit` writes them out, so the two cannot disagree.
"""

import enum
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cirq
import sympy

# A fixed-point search has another phase in each iteration. With this in their place, its oracle is lowered only once.
ANY_PHASE = sympy.Symbol("any_phase")


class Tally(NamedTuple):
    """The counts that add up over a circuit.

    Attributes:
        rotations: Gates on one or two qubits that are not Clifford gates.
        t_gates: The T gates that those hold exactly.
        arbitrary_angles: The Z rotations that they hold besides, each of which has to be approximated.
        gates: About how many operations the written circuit has.
    """

    toffolis: int = 0
    rotations: int = 0
    t_gates: int = 0
    arbitrary_angles: int = 0
    measurements: int = 0
    gates: int = 0


def total(terms: Iterable[tuple[Tally, int]]) -> Tally:
    """The sum of tallies, each taken a number of times."""
    return Tally(*map(sum, zip(Tally(), *([times * n for n in tally] for tally, times in terms), strict=True)))


class Kind(enum.IntEnum):
    """What a `Step` does. The first four act on at most three wires, of which the last is the target."""

    FLIP = enum.auto()  # X, CNOT or Toffoli
    SIGN = enum.auto()  # Z, CZ or CCZ
    AND = enum.auto()  # a Toffoli onto a wire at zero, which a measurement may undo
    UNAND = enum.auto()  # that measurement, with its CZ
    GATE = enum.auto()  # a unitary gate without any Toffoli
    INVERSE = enum.auto()  # its inverse
    OWN = enum.auto()  # a measurement or a reset of the user's; the wires of its keys follow those of its qubits


_INVERSES = {Kind.AND: Kind.UNAND, Kind.UNAND: Kind.AND, Kind.GATE: Kind.INVERSE, Kind.INVERSE: Kind.GATE}


@dataclass(frozen=True, eq=False)
class Priced:
    """A gate with its counts. One on more than two qubits stands for its decomposition, which joins all of them."""

    gate: cirq.Gate
    tally: Tally


class Step(NamedTuple):
    """One gate. Bit i of `negated` is set if X is applied to `wires[i]` before and after it."""

    kind: Kind
    wires: tuple[int, ...]
    negated: int = 0
    priced: Priced | None = None

    def inverted(self) -> "Step":
        kind = _INVERSES.get(self.kind)
        return self if kind is None else Step(kind, self.wires, self.negated, self.priced)


class Call(NamedTuple):
    """A block, or its inverse, run `times` over on `wires` and on `ancillas`, which are at zero before and after.

    It runs only if the classical `conditions` hold, whose keys are on the wires `keys`. If it has a `phase`, that is
    the value of `ANY_PHASE` in the block.
    """

    block: "Block"
    wires: tuple[int, ...]
    ancillas: Sequence[int]
    times: int = 1
    inverse: bool = False
    conditions: tuple[cirq.Condition, ...] = ()
    keys: tuple[int, ...] = ()
    phase: float | None = None

    def inverted(self) -> "Call":
        return self._replace(inverse=not self.inverse)


class Block:
    """Steps on `width` wires and on `ancillas` further ones, which start and end at zero.

    Attributes:
        tabulated: Whether any step comes from a truth table.
    """

    def __init__(self, steps: Sequence[Step | Call], width: int, ancillas: int, *, tabulated: bool = False) -> None:
        self.steps, self.width, self.ancillas = steps, width, ancillas
        calls = [step for step in steps if isinstance(step, Call)]
        self.tabulated: bool = tabulated or any(call.block.tabulated for call in calls)
        kinds = Counter((step.kind, len(step.wires), step.priced) for step in steps if isinstance(step, Step))
        self._tallies = [
            total(
                [
                    *((_tally(*kind, inverse=inverse), times) for kind, times in kinds.items()),
                    *((call.block.tally(inverse=call.inverse != inverse), call.times) for call in calls),
                ]
            )
            for inverse in (False, True)
        ]

    def tally(self, *, inverse: bool = False) -> Tally:
        """The counts of the block or of its inverse, in which ANDs and their measurements change places."""
        return self._tallies[inverse]

    def in_order(self, *, inverse: bool) -> Iterable[Step | Call]:
        """The steps of the block or of its inverse."""
        return (step.inverted() for step in reversed(self.steps)) if inverse else self.steps


def _tally(kind: Kind, width: int, priced: Priced | None, *, inverse: bool) -> Tally:
    if priced is not None:
        return priced.tally
    if kind is (Kind.AND if inverse else Kind.UNAND):
        return Tally(measurements=1, gates=4)
    return Tally(toffolis=int(width == 3), gates=1)
