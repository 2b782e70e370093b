"""The structures that a guided A prepares whole and uniformly. They read no other bit, and so come first."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cirq_amplify.distributions.draws import Draw, Write, number
from cirq_amplify.expressions.formulas import Literal, disjunction
from cirq_amplify.expressions.integers import comparison, constant, indicator, weighted_sum


@dataclass(frozen=True)
class Subset:
    """Makes any `ones` of the literals true, uniformly."""

    literals: tuple[Literal, ...]
    ones: int

    @property
    def bits(self) -> tuple[int, ...]:
        return tuple(literal.bit for literal in self.literals)

    @property
    def outcomes(self) -> int:
        return math.comb(len(self.literals), self.ones)

    def draws(self) -> Iterator[Write]:
        """Each literal is true with the share of the missing ones among the literals that are left."""
        for place, literal in enumerate(self.literals):
            left = len(self.literals) - place
            missing = (self.ones - np.arange(self.ones + 1)).clip(max=left)
            table = np.stack([left - missing, missing][:: 1 if literal.positive else -1], axis=1) / left
            yield Draw((literal.bit,), weighted_sum((1, indicator(one)) for one in self.literals[:place]), table)


@dataclass(frozen=True)
class Shuffle:
    """Gives the registers distinct values below `size`, uniformly: in binary, or with a bit for each value."""

    registers: tuple[tuple[int, ...], ...]
    size: int
    one_hot: bool = False

    @property
    def bits(self) -> tuple[int, ...]:
        return tuple(bit for register in self.registers for bit in register)

    @property
    def outcomes(self) -> int:
        return math.perm(self.size, len(self.registers))

    def draws(self) -> Iterator[Write]:
        """Each register takes one of the values that the earlier ones have left."""
        for place, register in enumerate(self.registers):
            yield from (_draw_row if self.one_hot else _draw_number)(register, self.registers[:place], self.size)


Block = Subset | Shuffle


def _draw_row(new: Sequence[int], earlier: Sequence[Sequence[int]], size: int) -> Iterator[Write]:
    """A free column is taken with one over the number of those that are left, unless an earlier one was."""
    for column, bit in enumerate(new):
        is_shut = disjunction(map(Literal, [*new[:column], *(row[column] for row in earlier)]))
        later = [(1, number([taken])) for row in earlier for taken in row[column + 1 :]]
        left = (size - column - np.arange(len(earlier) + 1)).clip(min=1)
        table = np.stack([left - 1, left * 0 + 1, left, left * 0], axis=1) / left[:, None]
        yield Draw((bit,), weighted_sum([(2, weighted_sum(later)), (1, indicator(is_shut))]), table.reshape(-1, 2))


def _draw_number(new: Sequence[int], earlier: Sequence[Sequence[int]], size: int) -> Iterator[Write]:
    """Each value of a bit weighs as much as there are free values that begin with it."""
    for place, bit in enumerate(new):
        half, prefix = 2 ** (len(new) - 1 - place), number(new[:place])
        most = min(len(earlier), half) + 1
        terms = [(most**2, indicator(comparison(prefix, "==", constant((size - 1) // (2 * half)))))]
        for register, side in itertools.product(earlier, (0, 1)):
            is_same = comparison(number(register[: place + 1]), "==", weighted_sum([(2, prefix)], side))
            terms.append((1 if side else most, indicator(is_same)))
        last = (size - 1) % (2 * half) + 1
        rows = itertools.product([(half, half), (min(last, half), max(last - half, 0))], range(most), range(most))
        free = [(max(zeros - taken, 0), max(ones - other, 0)) for (zeros, ones), taken, other in rows]
        yield Draw(
            (bit,), weighted_sum(terms), np.array([(a / (a + b), b / (a + b)) if b else (1, 0) for a, b in free])
        )
