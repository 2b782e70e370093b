"""Orders in which to fix the bits. The width of a diagram depends on the order, and no one rule suits all models."""

from collections.abc import Sequence

import numpy as np

from cirq_amplify.oracles.diagrams.conjuncts import Conjunct

# Opening a constraint counts against a bit half as much as closing one counts for it.
_OPENING_COST = 0.5


def candidates(conjuncts: Sequence[Conjunct], width: int) -> list[tuple[int, ...]]:
    """The orders that are worth a trial."""
    heaviest = _heaviest_first(conjuncts, width)
    return list(dict.fromkeys([heaviest, _neighbours_first(conjuncts, heaviest), tuple(range(width))]))


def _heaviest_first(conjuncts: Sequence[Conjunct], width: int) -> tuple[int, ...]:
    """The bits that move the constraints most come first, so that bounds decide early. It interleaves integers."""
    weights = [0.0] * width
    for conjunct in conjuncts:
        for polynomial, span in zip(conjunct.polynomials, conjunct.spans, strict=True):
            for key, coefficient in polynomial.items():
                for bit in _bits(key):
                    weights[bit] += abs(coefficient) / span
    return tuple(sorted(range(width), key=lambda bit: -weights[bit]))


def _neighbours_first(conjuncts: Sequence[Conjunct], ties: Sequence[int]) -> tuple[int, ...]:
    """Greedily, the bit that does most to close the open constraints and products, so that states stay few."""
    keys = dict.fromkeys(key for conjunct in conjuncts for polynomial in conjunct.polynomials for key in polynomial)
    groups = [_bits(key) for key in (*(c.bits for c in conjuncts), *(key for key in keys if key.bit_count() > 1))]
    containing: list[list[int]] = [[] for _ in ties]
    remaining = [len(group) for group in groups]
    pull = [1 if size == 1 else -_OPENING_COST / size for size in remaining]
    scores, ranked, order = np.zeros(len(ties)), np.array(ties), []
    for i, group in enumerate(groups):
        scores[group] += pull[i]
        for bit in group:
            containing[bit].append(i)
    for _ in ties:
        order.append(best := int(ranked[scores[ranked].round(9).argmax()]))
        scores[best] = -np.inf
        for i in containing[best]:
            remaining[i] -= 1
            if remaining[i]:
                scores[groups[i]] += 1 / remaining[i] - pull[i]
                pull[i] = 1 / remaining[i]
    return tuple(order)


def _bits(key: int) -> list[int]:
    bits = []
    while key:
        bits.append(key.bit_length() - 1)
        key ^= 1 << bits[-1]
    return bits
