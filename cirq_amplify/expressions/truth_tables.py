"""The value of a formula on every input, 64 to a machine word."""

import functools

import numpy as np

from cirq_amplify.expressions.bit_slicing import Column
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.support import bitsets, progress

# One bit an input: 128 MiB.
MAX_EVALUATED_VARIABLES = 30

# Inputs are evaluated 2^20 at a time, so that the columns stay in the processor's cache.
BLOCK_BITS = 20
_WORD_BITS = 6


def block_columns(bits: int, block: int = 0) -> list[Column]:
    """Each bit's values over one block of consecutive inputs. Bits above the block are constant in it."""
    inner = min(bits, BLOCK_BITS)
    return [-(block >> place & 1) for place in reversed(range(bits - inner))] + list(_counting_columns(inner))


def columns_over(support: int, width: int) -> list[Column]:
    """A column for each of `width` bits. Those in `support`, of which there are few, take all their values together."""
    varying = dict(zip(bitsets.members(support), block_columns(support.bit_count()), strict=True))
    return [varying.get(bit, 0) for bit in range(width)]


@functools.cache
def _counting_columns(bits: int) -> tuple[np.ndarray, ...]:
    inputs = np.arange(2 ** max(bits, _WORD_BITS), dtype=np.uint32)
    return tuple(
        np.packbits(inputs & (1 << place) != 0, bitorder="little").view(np.int64) for place in reversed(range(bits))
    )


def evaluate_all(formula: Formula, bits: int) -> np.ndarray:
    """The formula's value on every input, packed eight to a byte, lowest input in the lowest bit."""
    inner = min(bits, BLOCK_BITS)
    words = np.empty((2 ** (bits - inner), 2 ** max(0, inner - _WORD_BITS)), np.int64)
    with progress.bar("Evaluating the formula", total=len(words), unit="blocks") as advance:
        for block, row in enumerate(words):
            row[:] = formula.evaluate(block_columns(bits, block))
            advance(1)
    return words.reshape(-1).view(np.uint8)


def truth_table(formula: Formula, bits: int) -> np.ndarray:
    """The formula's value on every input, as a Boolean array."""
    return unpacked(evaluate_all(formula, bits))[: 2**bits]


def unpacked(packed: np.ndarray) -> np.ndarray:
    """Packed values as a Boolean array."""
    return np.unpackbits(packed, bitorder="little").view(bool)
