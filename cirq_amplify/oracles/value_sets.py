"""Sets of integers below a size, which can be counted and indexed without being listed."""

import abc
import bisect
from collections.abc import Iterable, Iterator

import numpy as np

# (mask, value): the integers x with x & mask == value.
Cube = tuple[int, int]

# A set this small is cheaper to list than to keep in any other form.
FEW = 2**18


def width(size: int) -> int:
    """The bits that hold the values below `size`; one at least."""
    return max(1, (size - 1).bit_length())


class ValueSet(abc.ABC):
    """`count` of the integers below `size`. Here one value is "below" another if its `position` is less."""

    size: int
    count: int

    def position(self, x: int) -> int:
        """The number of values below x. It is x itself, unless the set is easier to index in another order."""
        return x

    @abc.abstractmethod
    def rank(self, x: int) -> int:
        """The number of members below x, for 0 ≤ x ≤ size."""

    @abc.abstractmethod
    def select(self, index: int, member: bool = True) -> int:
        """The member with `index` members below it, or the same among the values that are not members."""

    def __contains__(self, x: int) -> bool:
        return self.rank(x + 1) > self.rank(x)

    def __iter__(self) -> Iterator[int]:
        return map(self.select, range(self.count))

    def __invert__(self) -> "ValueSet":
        return Complement(self)

    def listed(self) -> "Intervals":
        """The same set, in time and memory that follow its count."""
        return Intervals.of_values(self, self.size)

    def compact(self) -> "ValueSet":
        """The same set, listed if it is small."""
        return self.listed() if self.count <= FEW else self


class Intervals(ValueSet):
    """The values from edges[0] up to edges[1], from edges[2] up to edges[3], and so on."""

    def __init__(self, edges: Iterable[int], size: int) -> None:
        self.edges, self.size = _array(edges, size), size
        lengths = self.edges[1::2] - self.edges[::2]
        self._members_before = np.concatenate([_array([0], size), np.cumsum(lengths)])
        self._others_before = self.edges[::2] - self._members_before[:-1]
        self.count = int(self._members_before[-1])

    @classmethod
    def of_values(cls, values: Iterable[int], size: int) -> "Intervals":
        """The set of `values`, in any order and with any repeats."""
        ordered = np.sort(_array(values, size))  # many times quicker than np.unique, which hashes
        distinct = np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])
        return cls(np.setxor1d(distinct, distinct + 1, assume_unique=True), size)

    @classmethod
    def of_table(cls, table: np.ndarray) -> "Intervals":
        """The places where a Boolean array is true."""
        return cls(np.flatnonzero(np.diff(table, prepend=False, append=False)), len(table))

    def rank(self, x: int) -> int:
        passed = int(self.edges.searchsorted(x, "right"))
        return int(self._members_before[passed // 2]) + (x - int(self.edges[passed - 1]) if passed % 2 else 0)

    def select(self, index: int, member: bool = True) -> int:
        if member:
            return index + int(self._others_before[self._members_before.searchsorted(index, "right") - 1])
        return index + int(self._members_before[self._others_before.searchsorted(index, "right")])

    def __contains__(self, x: int) -> bool:
        return bool(self.edges.searchsorted(x, "right") % 2)

    def __invert__(self) -> "Intervals":
        return Intervals(np.setxor1d(self.edges, _array([0, self.size], self.size), assume_unique=True), self.size)

    def __and__(self, other: "Intervals") -> "Intervals":
        points = np.union1d(self.edges, other.edges)
        inside = (self.edges.searchsorted(points, "right") & other.edges.searchsorted(points, "right") & 1).astype(bool)
        return Intervals(points[np.diff(inside, prepend=False)], self.size)

    def listed(self) -> "Intervals":
        return self

    def __iter__(self) -> Iterator[int]:
        return (x for start, stop in self.edges.reshape(-1, 2).tolist() for x in range(start, stop))

    def members(self) -> np.ndarray:
        """The members, in rising order."""
        return np.arange(self.count) + np.repeat(self._others_before, np.diff(self._members_before).astype(np.int64))

    def table(self) -> np.ndarray:
        """Whether each value that the bits can hold is a member."""
        lengths = np.diff(self.edges, prepend=0, append=2 ** width(self.size))
        return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)

    def cubes(self) -> Iterator[Cube]:
        """The set as disjoint aligned blocks, at most two a bit for each interval."""
        everything = 2 ** width(self.size)
        for start, stop in self.edges.reshape(-1, 2).tolist():
            while start < stop:
                block = min(start & -start or everything, 1 << ((stop - start).bit_length() - 1))
                yield everything - block, start
                start += block


def _array(values: Iterable[int], size: int) -> np.ndarray:
    return np.asarray(values if isinstance(values, np.ndarray) else list(values), np.int64 if size <= 2**62 else object)


class Cubes(ValueSet):
    """A union of disjoint cubes."""

    def __init__(self, cubes: list[Cube], size: int) -> None:
        self.size, self._bits = size, width(size)
        self._masks, self._values = (_array((cube[part] for cube in cubes), size) for part in (0, 1))
        self._counts = _array((1 << (self._bits - mask.bit_count()) for mask, _ in cubes), size)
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


class Complement(ValueSet):
    """The values that another set lacks."""

    def __init__(self, other: ValueSet) -> None:
        self._other, self.size, self.count = other, other.size, other.size - other.count

    def position(self, x: int) -> int:
        return x if x == self.size else self._other.position(x)

    def rank(self, x: int) -> int:
        return self.position(x) - self._other.rank(x)

    def __contains__(self, x: int) -> bool:
        return x not in self._other

    def select(self, index: int, member: bool = True) -> int:
        return self._other.select(index, not member)

    def __invert__(self) -> ValueSet:
        return self._other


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
