"""A decision diagram with the number of solutions below each node. What does not fit in memory is only counted."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from cirq_amplify.solvers.diagrams import tables
from cirq_amplify.solvers.diagrams.layers import Layers
from cirq_amplify.solvers.diagrams.tables import Table
from cirq_amplify.support import progress

# The work on one set of constraints. A unit is about a nanosecond, but unlike a time it is the same everywhere.
MAX_WORK = 60 * 10**9
# The work on a random part of the states predicts that on all, to within this factor.
_PREDICTION_ERROR = 3
# Measured work: on a state for sorting, for each of its rows and for each step of a constraint; and on a table's entry.
_STATE_WORK, _ROW_WORK, _STEP_WORK, _ENTRY_WORK = 150, 3, 10, 0.5
# Beyond NumPy's integers, a number takes this many times the work, and this many bytes.
_LONG_INTEGER_WORK, _LONG_INTEGER_BYTES = 60, 48

# A layer's bytes, of which a step makes about ten copies, and the nodes of a diagram, which take 16 bytes each.
_MAX_LAYER_BYTES = 2**24
_MAX_NODES = 2**24
# A layer that is too large goes on in this many parts, one after the other.
_PARTS = 8
# A table has a column for each value of its bits, and must stay in the processor's cache.
_MAX_TABLE_BITS = 12


class Search:
    """The layers of some constraints, their tables, and the work that is still allowed on them."""

    def __init__(self, layers: Layers, allowed: float) -> None:
        self.layers, self.width, self.allowed = layers, len(layers.order), allowed
        self.advance: progress.Advance = progress.ignore
        self.table = functools.cache(functools.partial(Table, layers))
        self._spent = 0.0
        self._is_long = layers.dtype == object
        # A state has an index; and while a long constraint is evaluated, bounds for each of its instructions.
        self._bytes_beside = max([8, *(len(conjunct.steps) for conjunct in layers.conjuncts)])

    def step_work(self, level: int) -> float:
        """The work of taking one state to the next level."""
        rows, steps = self.layers.operations(level)
        return _STATE_WORK + (rows * _ROW_WORK + steps * _STEP_WORK) * (_LONG_INTEGER_WORK if self._is_long else 1)

    def table_work(self, level: int) -> float:
        """The work of one state's row in the table."""
        if self.width - level > _MAX_TABLE_BITS:
            return math.inf
        fixed = self.layers.fixed(level)
        left = [conjunct for conjunct in self.layers.conjuncts if conjunct.bits & ~fixed]
        if not all(map(tables.is_quick, left)):
            return math.inf
        # A remainder or a product of 64-bit integers takes several times a comparison of floats.
        steps = sum(len(conjunct.steps) * (1 if conjunct.is_polynomial else _ROW_WORK) for conjunct in left)
        return 2 ** (self.width - level) * max(1, steps) * _ENTRY_WORK

    def is_full(self, states: np.ndarray) -> bool:
        """Whether a layer is too large to take further in one piece."""
        size = states.size * (_LONG_INTEGER_BYTES if self._is_long else states.itemsize)
        return size + self._bytes_beside * states.shape[1] > _MAX_LAYER_BYTES

    def spend(self, work: float, predicted: float) -> None:
        """Accounts for `work`, and refuses if that or the `predicted` total is too much."""
        self._spent += work
        if self._spent > self.allowed or predicted > _PREDICTION_ERROR * self.allowed:
            raise ValueError(
                f"these constraints on {self.width} bits are too hard to solve classically, which IdealSampler must do "
                "to simulate them; use fewer variables, narrower ranges or smaller coefficients. "
                "compile_for and resources take them as they are"
            )
        self.advance(round(work / 1e9))


class Diagram:
    """The completions of some `states` of one level, which are about a `share` of all. Bits count in their order."""

    def __init__(self, search: Search, level: int, states: np.ndarray, share: float = 1) -> None:
        self._search, self._start, self._share = search, level, share
        self._children: list[np.ndarray] = []
        self._by_table = False
        work, nodes = 0.0, 0
        while level < search.width and (count := states.shape[1]):
            step = count * search.step_work(level)
            search.spend(step, (work := work + step) / share)
            states, children = search.layers.advance(level, states)
            self._children.append(children)
            level, nodes = level + 1, nodes + count
            self._by_table = level < search.width and self._prefers_table(level, states.shape[1] / count)
            if self._by_table or search.is_full(states) or nodes > _MAX_NODES * max(share, 1 / _PARTS):
                break
        self._end, self._last = level, states
        if self._by_table:
            table = states.shape[1] * search.table_work(level)
            search.spend(table, (work + table) / share)
        # Each layer's counts end in a 0, which is that of the child −1.
        self._counts: list[np.ndarray] = [np.concatenate([*self._last_counts(), [0]]).astype(self._kind(level))]
        for level, children in reversed(list(enumerate(self._children, self._start))):
            below: np.ndarray = self._counts[-1].astype(self._kind(level), copy=False)
            self._counts.append(np.append(below[children[0]] + below[children[1]], 0))
        self._counts.reverse()
        self._below = functools.lru_cache(maxsize=1)(functools.partial(_single, search, self._end, states))

    @property
    def counts(self) -> np.ndarray:
        """The number of solutions that complete each of the states."""
        return self._counts[0][:-1]

    def _kind(self, level: int) -> type:
        return np.int64 if self._search.width - level < 63 else object

    def _prefers_table(self, level: int, growth: float) -> bool:
        """Whether a table is less work than more layers, if they grow as the last did."""
        search = self._search
        if (table := search.table_work(level)) == math.inf:
            return False
        return table < search.step_work(level) * sum(growth**i for i in range(search.width - level))

    def _last_counts(self) -> Iterator[np.ndarray]:
        if self._end == self._search.width:
            yield np.ones(self._last.shape[1], int)
        elif self._by_table:
            for block in self._search.table(self._end).blocks(self._last):
                yield np.bitwise_count(np.packbits(block, axis=1)).sum(axis=1, dtype=int)
        else:
            yield from (part.counts for part in self._parts(self._last))

    def _parts(self, states: np.ndarray) -> Iterator["Diagram"]:
        size = self._last.shape[1] // _PARTS + 1
        for start in range(0, states.shape[1], size):
            yield Diagram(self._search, self._end, states[:, start : start + size], self._share / _PARTS)

    def completions(self) -> np.ndarray:
        """Those of the first state in rising order, then those of the second, and so on."""
        nodes = np.flatnonzero(self.counts)
        values: np.ndarray = np.zeros(len(nodes), self._kind(self._start))
        for children, counts in zip(self._children, self._counts[1:], strict=True):
            paths, bits = np.nonzero(counts[children.T[nodes]])
            nodes, values = children[bits, nodes[paths]], 2 * values[paths] + bits
        if self._end == self._search.width or not len(nodes):
            return values
        distinct, nodes = np.unique(nodes, return_inverse=True)
        states, counts = self._last[:, distinct], self._counts[-1][distinct].astype(int)
        if self._by_table:
            tails = [np.nonzero(block)[1] for block in self._search.table(self._end).blocks(states)]
        else:
            tails = [part.completions() for part in self._parts(states)]
        repeats = counts[nodes]
        places = np.arange(repeats.sum()) + np.repeat(counts.cumsum()[nodes] - repeats.cumsum(), repeats)
        return np.repeat(values, repeats) << (self._search.width - self._end) | np.concatenate(tails)[places]

    def rank(self, value: int) -> int:
        """The number of completions of the first state below `value`."""
        node, passed, left = 0, 0, self._search.width - self._start
        for children, counts in zip(self._children, self._counts[1:], strict=True):
            left -= 1
            bit, value = divmod(value, 1 << left)
            passed += bit * counts.item(children.item(0, node))
            if (node := children.item(bit, node)) < 0:
                return passed
        if not left:
            return passed
        return passed + (int(self._row(node)[:value].sum()) if self._by_table else self._below(node).rank(value))

    def select(self, index: int, member: bool) -> int:
        """The completion of the first state with `index` below it, or the same among the values that are none."""
        node, value, left = 0, 0, self._search.width - self._start
        for children, counts in zip(self._children, self._counts[1:], strict=True):
            left -= 1
            lower = counts.item(children.item(0, node))
            lower = lower if member else (1 << left) - lower
            bit = int(index >= lower)
            index, value = index - bit * lower, value | bit << left
            if (node := children.item(bit, node)) < 0:
                return value | index
        if not left:
            return value
        if self._by_table:
            return value | int(np.flatnonzero(self._row(node) == member)[index])
        return value | self._below(node).select(index, member)

    def _row(self, node: int) -> np.ndarray:
        return next(self._search.table(self._end).blocks(self._last[:, node : node + 1]))[0]


def _single(search: Search, level: int, states: np.ndarray, node: int) -> Diagram:
    return Diagram(search, level, states[:, node : node + 1])
