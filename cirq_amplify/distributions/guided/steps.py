"""The steps of a guided A. Bits from the oracle's width up are hidden: they hold flags and running sums for a while."""

import math
from dataclasses import dataclass

import numpy as np

from cirq_amplify.expressions.formulas import Formula, Literal
from cirq_amplify.expressions.integers import Integer, Register, indicator, weighted_sum

# An adder nests one level for each digit, and Python's stack must hold them.
MAX_SUM_BITS = 100

Chances = tuple[float, float]
"""The probabilities of 0 and of 1. Both are kept, since 1 − p would round a tiny one away."""


@dataclass(frozen=True)
class Turn:
    """Draws a bit. `chances` has a row for each combination of the selectors' values, the last the fastest."""

    bit: int
    selectors: tuple[Integer, ...]
    chances: tuple[Chances, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(selector.high + 1 for selector in self.selectors)

    @property
    def angles(self) -> np.ndarray:
        """For each row, that of the ry which gives its chances."""
        zero, one = np.sqrt(self.chances).T
        return 2 * np.arctan2(one, zero)

    @property
    def row(self) -> Integer:
        """The row of `chances` that applies."""
        return weighted_sum((math.prod(self.shape[place + 1 :]), one) for place, one in enumerate(self.selectors))


@dataclass(frozen=True)
class Given:
    """Some turns, during which a hidden register holds `flags`. They read only that and each other's bits."""

    register: Register
    flags: tuple[Formula, ...]
    turns: tuple[Turn, ...]

    @property
    def value(self) -> Integer:
        return weighted_sum((1 << place, indicator(flag)) for place, flag in enumerate(reversed(self.flags)))


@dataclass(frozen=True)
class Store:
    """Writes `value` into a register, modulo its size."""

    register: Register
    value: Integer


@dataclass(frozen=True)
class Add:
    """Adds `weight` to a hidden register where the literal holds, modulo its size. It is then known as `new`."""

    old: Register
    new: Register
    weight: int
    literal: Literal


@dataclass(frozen=True)
class Erase:
    """Clears a hidden register, which holds `value` modulo its size."""

    register: Register
    value: Integer


Action = Turn | Given | Store | Add | Erase
