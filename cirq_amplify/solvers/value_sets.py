"""The forms in which the solvers give their solutions, and the intersection of two such sets."""

import bisect

import numpy as np

from cirq_amplify.expressions.truth_tables import unpacked
from cirq_amplify.support.bitsets import width
from cirq_amplify.support.value_sets import FEW, BitPattern, Intervals, ValueSet, integer_array

_ROW = 4096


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
        return unpacked(self._rows[row])


class Cubes(ValueSet):
    """A union of disjoint cubes."""

    def __init__(self, cubes: list[BitPattern], size: int) -> None:
        self.size, self._bits = size, width(size)
        self._masks, self._values = (integer_array((cube[part] for cube in cubes), size) for part in (0, 1))
        self._counts = integer_array((1 << (self._bits - mask.bit_count()) for mask, _ in cubes), size)
        self.count = int(self._counts.sum())

    def rank(self, x: int) -> int:
        return self.count if x == self.size else self._descend(x=x)[1]

    def select(self, index: int, member: bool = True) -> int:
        return self._descend(index=index, member=member)[0]

    def _descend(self, *, x: int | None = None, index: int = 0, member: bool = True) -> tuple[int, int]:
        """Halves the range bit by bit, towards x or towards the `index`-th value. Gives the value and its rank."""
        masks, values, counts = self._masks, self._values, self._counts
        prefix = passed = 0
        for bit in (1 << place for place in reversed(range(self._bits))):
            free, one = (masks & bit) == 0, (values & bit) != 0
            counts = np.where(free, counts >> 1, counts)
            lower = int(counts[~one].sum())
            lower = lower if member else bit - lower
            upward = passed + lower <= index if x is None else bool(x & bit)
            if upward:
                prefix, passed = prefix | bit, passed + lower
            kept = free | (one == upward)
            masks, values, counts = masks[kept], values[kept], counts[kept]
        return prefix, passed

    def __contains__(self, x: int) -> bool:
        return bool(((self._masks & x) == self._values).any())

    def listed(self) -> Intervals:
        masks, values = self._masks, self._values
        for bit in (1 << place for place in range(self._bits)):
            free = (masks & bit) == 0
            masks, values = np.concatenate([masks, masks[free]]), np.concatenate([values, values[free] | bit])
        return Intervals.of_values(values, self.size)


class Difference(ValueSet):
    """A set without a few of its members."""

    def __init__(self, whole: ValueSet, removed: Intervals) -> None:
        self._whole, self.size = whole, whole.size
        self._removed = sorted((x for x in removed if x in whole), key=whole.position)
        self.count = whole.count - len(self._removed)

    def position(self, x: int) -> int:
        return x if x == self.size else self._whole.position(x)

    def rank(self, x: int) -> int:
        return self._whole.rank(x) - bisect.bisect_left(self._removed, self.position(x), key=self.position)

    def __contains__(self, x: int) -> bool:
        place = bisect.bisect_left(self._removed, self.position(x), key=self.position)
        return self._removed[place : place + 1] != [x] and x in self._whole

    def _others_below(self, x: int) -> int:
        return self.position(x) - self.rank(x)

    def select(self, index: int, member: bool = True) -> int:
        # Bisecting the removed values by their own places finds how many of them lie below the answer.
        if member:
            return self._whole.select(index + bisect.bisect_right(self._removed, index, key=self.rank))
        passed = bisect.bisect_left(self._removed, index, key=self._others_below)
        if passed < len(self._removed) and self._others_below(self._removed[passed]) == index:
            return self._removed[passed]
        return self._whole.select(index - passed, False)


def intersection(first: ValueSet, second: ValueSet) -> ValueSet | None:
    """The common members, or None if neither set has a form that makes them quick to find."""
    if isinstance(first, Intervals) and isinstance(second, Intervals):
        return first & second
    small, large = sorted((first, second), key=lambda values: values.count)
    if (~large).count <= min(FEW, small.count):
        return Difference(small, (~large).listed())
    if small.count <= FEW:
        return Intervals.of_values((x for x in small.listed() if x in large), small.size)
    return None
