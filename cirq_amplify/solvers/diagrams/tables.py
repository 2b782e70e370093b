"""Tries every value of the last few bits at once, by matrix products. That is the way where states hardly merge."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from cirq_amplify.expressions.elementwise import MAX_MACHINE_INTEGER
from cirq_amplify.solvers.diagrams.conjuncts import Conjunct
from cirq_amplify.solvers.diagrams.layers import Layers, unchanged

# The entries that are worked out together, so that they stay in the processor's cache.
_BLOCK = 2**17
# The integers that single and double precision hold exactly.
_SINGLE, _DOUBLE = 2**24, 2**53
# Sums of larger numbers could overflow a float.
_LARGEST = 2 ** (sys.float_info.max_exp - 24)


def is_quick(conjunct: Conjunct) -> bool:
    """Whether a table of the constraint can be worked out in machine arithmetic."""
    if conjunct.is_polynomial:
        return conjunct.magnitude < _LARGEST
    return max(conjunct.spans) < _DOUBLE and conjunct.magnitude < MAX_MACHINE_INTEGER


class Table:
    """Which values of the remaining bits complete the states of one level."""

    def __init__(self, layers: Layers, level: int) -> None:
        fixed, layout, free = layers.fixed(level), layers.layout(level), layers.order[level:]
        self._values = np.arange(2 ** len(free))
        self._weights = {1 << bit: 1 << place for place, bit in enumerate(reversed(free))}
        self._parts = {
            conjunct: self._matrices(conjunct, layout.get(conjunct), fixed)
            for conjunct in layers.conjuncts
            if conjunct.bits & ~fixed
        }

    def _matrices(
        self, conjunct: Conjunct, layout: list[dict[int, int]] | None, fixed: int
    ) -> list[tuple[list[int], np.ndarray, np.ndarray]]:
        """Each polynomial's rows, and the matrix, exact and rounded, that takes them and a 1 to its values."""
        found = []
        for i, polynomial in enumerate(conjunct.polynomials):
            rows = layout[i] if layout else {}
            matrix = np.zeros((len(rows) + 1, len(self._values)), np.int64 if conjunct.spans[i] < _DOUBLE else object)
            for row, key in zip(matrix, rows, strict=False):
                row[self._monomial(key)] = 1
            for key, coefficient in unchanged(polynomial, rows, fixed).items():
                matrix[-1, self._monomial(key)] += coefficient
            rounded = matrix.astype(np.float32 if conjunct.spans[i] < _SINGLE else np.float64)
            found.append((list(rows.values()), matrix, rounded))
        return found

    def _monomial(self, key: int) -> np.ndarray:
        mask = sum(weight for bit, weight in self._weights.items() if key & bit)
        return self._values & mask == mask

    def blocks(self, states: np.ndarray) -> Iterator[np.ndarray]:
        """The table, with a row for each state and a column for each value, some rows at a time."""
        size = max(1, _BLOCK // len(self._values))
        for start in range(0, states.shape[1], size):
            block = states[:, start : start + size]
            table = np.ones((block.shape[1], len(self._values)), bool)
            for conjunct, parts in self._parts.items():
                table &= conjunct.holds([_values(conjunct, i, block, *part) for i, part in enumerate(parts)])
            yield table


def _values(
    conjunct: Conjunct, i: int, states: np.ndarray, rows: list[int], exact: np.ndarray, rounded: np.ndarray
) -> Any:
    """The values of a polynomial; or, if it is too wide for floats and only compared, numbers of their signs."""
    coefficients = np.concatenate([states[rows], np.ones_like(states[:1])]).T
    values = coefficients.astype(rounded.dtype) @ rounded
    if conjunct.spans[i] >= _DOUBLE:
        rounding_error = (len(rows) + 2) * sys.float_info.epsilon * conjunct.spans[i]
        if (doubtful := abs(values) <= rounding_error).any():
            state, value = np.nonzero(doubtful)
            values[doubtful] = (coefficients[state].astype(object) * exact.T[value]).sum(axis=1)
    return values if conjunct.is_polynomial else values.astype(np.int64)
