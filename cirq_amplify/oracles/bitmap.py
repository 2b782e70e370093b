"""The solutions of a formula by trying every input, 64 to a machine word."""

import functools

import numpy as np

from cirq_amplify.oracles.formula import Column, Formula
from cirq_amplify.oracles.value_sets import FEW, Intervals, ValueSet
from cirq_amplify.support import progress

# One bit an input: 128 MiB.
MAX_EVALUATED_VARIABLES = 30

# Inputs are evaluated 2^20 at a time, so that the columns stay in the processor's cache.
_BLOCK_BITS = 20
_WORD_BITS = 6
_ROW = 4096


def block_columns(bits: int, block: int = 0) -> list[Column]:
    """Each bit's values over one block of consecutive inputs. Bits above the block are constant in it."""
    inner = min(bits, _BLOCK_BITS)
    return [-(block >> place & 1) for place in reversed(range(bits - inner))] + list(_counting_columns(inner))


@functools.cache
def _counting_columns(bits: int) -> tuple[np.ndarray, ...]:
    inputs = np.arange(2 ** max(bits, _WORD_BITS), dtype=np.uint32)
    return tuple(
        np.packbits(inputs & (1 << place) != 0, bitorder="little").view(np.int64) for place in reversed(range(bits))
    )


def evaluate_all(formula: Formula, bits: int) -> np.ndarray:
    """The formula's value on every input, packed eight to a byte, lowest input in the lowest bit."""
    inner = min(bits, _BLOCK_BITS)
    words = np.empty((2 ** (bits - inner), 2 ** max(0, inner - _WORD_BITS)), np.int64)
    with progress.bar("Evaluating the formula", total=len(words), unit="blocks") as advance:
        for block, row in enumerate(words):
            row[:] = formula.evaluate(block_columns(bits, block))
            advance(1)
    return words.reshape(-1).view(np.uint8)


def truth_table(formula: Formula, bits: int) -> np.ndarray:
    """The formula's value on every input, as a Boolean array."""
    return _unpacked(evaluate_all(formula, bits))[: 2**bits]


def solutions(formula: Formula, size: int, bits: int) -> ValueSet:
    """The inputs on which the formula is true. It must be false from `size` up."""
    if size <= FEW:
        return Intervals.of_table(truth_table(formula, bits)[:size])
    return Bitmap(evaluate_all(formula, bits), size).compact()


class Bitmap(ValueSet):
    """One bit a value, with a running count for every row of 4096."""

    def __init__(self, packed: np.ndarray, size: int) -> None:
        self._rows, self.size = packed.reshape(-1, _ROW // 8), size
        counts = np.bitwise_count(self._rows.view(np.uint64)).sum(axis=1, dtype=np.int64)
        self._members_before = np.concatenate([[0], np.cumsum(counts)])
        self._others_before = _ROW * np.arange(len(self._members_before)) - self._members_before
        self.count = int(self._members_before[-1])

    def rank(self, x: int) -> int:
        row, rest = divmod(x, _ROW)
        return int(self._members_before[row]) + (int(np.count_nonzero(self._row(row)[:rest])) if rest else 0)

    def select(self, index: int, member: bool = True) -> int:
        before = self._members_before if member else self._others_before
        row = int(before.searchsorted(index, "right")) - 1
        return row * _ROW + int(np.flatnonzero(self._row(row) == member)[index - before[row]])

    def listed(self) -> Intervals:
        rows = np.flatnonzero(np.diff(self._members_before)).tolist()
        members = (x for row in rows for x in (row * _ROW + np.flatnonzero(self._row(row))).tolist())
        return Intervals.of_values(members, self.size)

    def _row(self, row: int) -> np.ndarray:
        return _unpacked(self._rows[row])


def _unpacked(packed: np.ndarray) -> np.ndarray:
    return np.unpackbits(packed, bitorder="little").view(bool)
