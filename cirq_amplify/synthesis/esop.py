"""A small Boolean function, from its truth table, as an exclusive sum of few products (ESOP).

The cubes are those of a pseudo-Kronecker expression: each subfunction takes the cheapest of the Shannon and the two
Davio expansions (Drechsler, "Pseudo-Kronecker expressions for symmetric functions", 1999).

A table is an integer whose bit x is the function's value on x, and variable j is bit j of x.
"""

import functools
import itertools
from typing import NamedTuple

from cirq_amplify.synthesis.products import Cube
from cirq_amplify.synthesis.styles import Prices

# Subfunctions to visit before the search settles for what it has: about a tenth of a second.
_SUBFUNCTIONS = 2500


class Cover(NamedTuple):
    """Cubes whose XOR is the function, with the cost of the decision tree that they come from."""

    cost: float
    cubes: tuple[Cube, ...]


@functools.cache
def _variables(width: int) -> list[int]:
    """The table of each variable."""
    return [sum(1 << x for x in range(2**width) if x >> j & 1) for j in range(width)]


class ChangedCover(NamedTuple):
    """After these CNOTs (control, target), the function is the XOR of the cubes; or if `negated`, its negation is."""

    cnots: list[tuple[int, int]]
    cubes: tuple[Cube, ...]
    negated: bool


@functools.lru_cache(maxsize=64)
def covers(table: int, width: int, prices: Prices, *, overlapping: bool, controlled: bool) -> list[ChangedCover]:
    """The function as cubes, without CNOTs and with them. The cubes are disjoint unless they may be `overlapping`."""
    minimizer, negation = _Minimizer(width, prices, overlapping), table ^ (1 << 2**width) - 1
    negated = minimizer.cover(negation, controlled).cost < minimizer.cover(table, controlled).cost
    simpler = negation if negated else table
    changes = [([], simpler), minimizer.linear_change(simpler, controlled)]
    return [ChangedCover(cnots, minimizer.cover(changed, controlled).cubes, negated) for cnots, changed in changes]


def cofactors(table: int, width: int, j: int) -> tuple[int, int]:
    """The function with variable j fixed at 0, and at 1."""
    high = table & _variables(width)[j]
    low = table ^ high
    return low | low << 2**j, high | high >> 2**j


class _Minimizer:
    def __init__(self, width: int, prices: Prices, overlapping: bool) -> None:
        self._prices = prices
        self._columns, self._true, self._overlapping = _variables(width), (1 << 2**width) - 1, overlapping
        self._known: dict[tuple[int, bool], Cover] = {}

    def cover(self, table: int, controlled: bool) -> Cover:
        """The best of the Shannon and Davio expansions. Under a control, even a cube's first literal costs an AND."""
        if table in (0, self._true):
            return Cover(0, (frozenset(),) if table else ())
        if (table, controlled) not in self._known:
            j, low, high = self._split(table)
            ways: list[list[tuple[bool | None, int]]] = [[(False, low), (True, high)]]
            if self._overlapping and low and high and len(self._known) < 2 * _SUBFUNCTIONS:
                ways += [[(None, low), (True, low ^ high)], [(None, high), (False, low ^ high)]]
            costs = [sum(self._cost(*branch, controlled) for branch in way) for way in ways]
            cost, way = min(costs), ways[costs.index(min(costs))]
            cubes = [
                cube if value is None else cube | {(j, value)}
                for value, rest in way
                for cube in self.cover(rest, controlled or value is not None).cubes
            ]
            self._known[table, controlled] = Cover(cost, tuple(cubes))
        return self._known[table, controlled]

    def _cost(self, value: bool | None, rest: int, controlled: bool) -> float:
        if value is None or not rest:
            return self.cover(rest, controlled).cost
        return self.cover(rest, True).cost + controlled * (
            self._prices.cnot if rest == self._true else 2 * self._prices.and_
        )

    def _split(self, table: int) -> tuple[int, int, int]:
        """A variable that is a factor of the function, or else the one that leaves the most lopsided parts."""
        options = []
        for j in range(len(self._columns)):
            low, high = cofactors(table, len(self._columns), j)
            if not (low and high):
                return j, low, high
            if low != high:
                parts = (low, high, low ^ high) if self._overlapping else (low, high)
                sizes = sorted(min(part.bit_count(), (part ^ self._true).bit_count()) for part in parts)
                options.append((sizes[0] + sizes[1], sizes[0], j, low, high))
        return min(options)[2:]

    def linear_change(self, table: int, controlled: bool) -> tuple[list[tuple[int, int]], int]:
        """CNOTs (control, target) after which the function is cheaper by more than they cost, and its table then."""
        cnots: list[tuple[int, int]] = []
        while True:
            options = [(self.cover(table, controlled).cost - self._prices.routed_cnot, (-1, -1), table)]
            for pair in itertools.permutations(range(len(self._columns)), 2):
                if len(self._known) < _SUBFUNCTIONS:
                    changed = self._after_cnot(table, *pair)
                    options.append((self.cover(changed, controlled).cost, pair, changed))
            _, pair, changed = min(options)
            if changed == table:
                return cnots, table
            cnots.append(pair)
            table = changed

    def _after_cnot(self, table: int, control: int, target: int) -> int:
        flipped = (table & self._columns[target]) >> 2**target | (table & ~self._columns[target]) << 2**target
        return table & ~self._columns[control] | flipped & self._columns[control]
