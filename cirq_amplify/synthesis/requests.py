"""What a construction is asked for, and what it gives."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.logic.operations import Ancillas, Angle, Bit, Op
from cirq_amplify.oracles.rules import Rule
from cirq_amplify.synthesis.styles import TOFFOLI, Prices

# The values of `synthesis=`: whether an oracle may be evaluated to build its gates, or never.
MODES = ("auto", "structure")


class Source(enum.IntEnum):
    """What an oracle's gates were built from. The higher it is, the more of the answer a circuit holds."""

    STRUCTURE = 1  # the problem's text, rewritten in polynomial time
    LISTED_VALUES = 2  # marked values or a pattern, which state their answers
    TRUTH_TABLE = 3  # the problem, evaluated on every input

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Request:
    """The phase `angle` where `rule` and all the `controls` hold, with bit i of the value on `wires[i]`.

    Attributes:
        ancilla_budget: The most clean ancillas to hold at once.
        may_evaluate: Whether gates may come from the oracle's truth table.
        plain: Whether to keep to Toffolis, CNOTs and the phase itself, and to leave out slow optimization.
        measured: Whether an AND into a clean ancilla will be undone by a measurement, and so for nothing.
    """

    rule: Rule
    wires: Sequence[int]
    controls: Sequence[Bit]
    angle: Angle
    ancilla_budget: int
    ancillas: Ancillas
    may_evaluate: bool = False
    plain: bool = False
    measured: bool = False
    prices: Prices = TOFFOLI.prices

    @property
    def formula(self) -> Formula:
        return self.rule.formula


class Shape(enum.Enum):
    """What a construction is made of, by which a caller can tell how well it will suit a machine."""

    PHASE = enum.auto()  # one phase on one cube
    CUBES = enum.auto()  # a phase on each of several cubes, perhaps after some CNOTs
    TOFFOLIS = enum.auto()
    FOURIER = enum.auto()
    PHASE_POLYNOMIAL = enum.auto()


class Construction(NamedTuple):
    """One way to meet a request."""

    ops: Sequence[Op]
    shape: Shape
    source: Source = Source.STRUCTURE


class NoRoomError(Exception):
    """A construction takes `missing` more ancillas than there are, at the least."""

    def __init__(self, missing: int) -> None:
        self.missing = missing
