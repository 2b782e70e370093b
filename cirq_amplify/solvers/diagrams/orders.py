"""Orders in which to fix the bits. The width of a diagram depends on the order, and no one rule suits all models."""

from collections.abc import Sequence

import numpy as np

from cirq_amplify.solvers.diagrams.conjuncts import Conjunct

# Opening a constraint counts against a bit half as much as closing one counts for it.
_OPENING_COST = 0.5
# A constraint on more bits than this has far fewer states than they have values, and is open most of the time anyway.
_MAX_NEIGHBOURHOOD = 12
# The moves of the local search, and the work on all of them: a tenth of a second.
_MOVES, _MOVES_WORK = 4000, 10**8


def candidates(conjuncts: Sequence[Conjunct], width: int) -> list[tuple[int, ...]]:
    """The orders that are worth a trial."""
    heaviest = _heaviest_first(conjuncts, width)
    return list(dict.fromkeys([heaviest, _neighbours_first(_groups(conjuncts), heaviest), tuple(range(width))]))


def refined(conjuncts: Sequence[Conjunct], order: Sequence[int]) -> tuple[int, ...]:
    """The order after a local search that lowers its vertex separation, moving one bit at a time."""
    n, rng = len(order), np.random.default_rng(0)
    adjacent = np.eye(n, dtype=bool)
    groups = [group for group in _groups(conjuncts) if len(group) <= _MAX_NEIGHBOURHOOD]
    for group in groups:
        adjacent[np.ix_(group, group)] = True
    best = list(_neighbours_first(groups, order))
    least = _states(adjacent, best)
    for source, target in rng.integers(n, size=(min(_MOVES, _MOVES_WORK // n**2), 2)):
        moved = best.copy()
        moved.insert(target, moved.pop(source))
        if (states := _states(adjacent, moved)) <= least:
            best, least = moved, states
    return tuple(best)


def _states(adjacent: np.ndarray, order: list[int]) -> float:
    """About how many states an order gives: each layer has one for each value of the bits on its narrower side."""
    ordered, n = adjacent[order][:, order], len(order)
    first, last = ordered.argmax(axis=1), n - 1 - ordered[:, ::-1].argmax(axis=1)
    levels = np.arange(1, n + 1)
    fixed_with_free_neighbours = levels - np.bincount(last, minlength=n).cumsum()
    free_with_fixed_neighbours = np.bincount(first, minlength=n).cumsum() - levels
    return float(np.exp2(np.minimum(fixed_with_free_neighbours, free_with_fixed_neighbours)).sum())


def _groups(conjuncts: Sequence[Conjunct]) -> list[list[int]]:
    """The bits of each constraint and of each product."""
    keys = dict.fromkeys(key for conjunct in conjuncts for polynomial in conjunct.polynomials for key in polynomial)
    return [_bits(key) for key in (*(c.bits for c in conjuncts), *(key for key in keys if key.bit_count() > 1))]


def _heaviest_first(conjuncts: Sequence[Conjunct], width: int) -> tuple[int, ...]:
    """The bits that move the constraints most come first, so that bounds decide early. It interleaves integers."""
    weights = [0.0] * width
    for conjunct in conjuncts:
        for polynomial, span in zip(conjunct.polynomials, conjunct.spans, strict=True):
            for key, coefficient in polynomial.items():
                for bit in _bits(key):
                    weights[bit] += abs(coefficient) / span
    return tuple(sorted(range(width), key=lambda bit: -weights[bit]))


def _neighbours_first(groups: list[list[int]], ties: Sequence[int]) -> tuple[int, ...]:
    """Greedily, the bit that does most to close the open constraints and products, so that states stay few."""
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
