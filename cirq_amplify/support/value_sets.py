"""Sets of integers below a size, which can be counted and indexed without being listed."""

import abc
from collections.abc import Iterable, Iterator

import numpy as np

from cirq_amplify.support.bitsets import width

# (mask, value): the integers x with x & mask == value.
BitPattern = tuple[int, int]

# A set this small is cheaper to list than to keep in any other form.
FEW = 2**18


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
        self.edges, self.size = integer_array(edges, size), size
        lengths = self.edges[1::2] - self.edges[::2]
        self._members_before = np.concatenate([integer_array([0], size), np.cumsum(lengths)])
        self._others_before = self.edges[::2] - self._members_before[:-1]
        self.count = int(self._members_before[-1])

    @classmethod
    def of_values(cls, values: Iterable[int], size: int) -> "Intervals":
        """The set of `values`, in any order and with any repeats."""
        ordered = np.sort(integer_array(values, size))  # many times quicker than np.unique, which hashes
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
        return Intervals(
            np.setxor1d(self.edges, integer_array([0, self.size], self.size), assume_unique=True), self.size
        )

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

    def cubes(self) -> Iterator[BitPattern]:
        """The set as disjoint aligned blocks, at most two a bit for each interval."""
        everything = 2 ** width(self.size)
        for start, stop in self.edges.reshape(-1, 2).tolist():
            while start < stop:
                block = min(start & -start or everything, 1 << ((stop - start).bit_length() - 1))
                yield everything - block, start
                start += block


def integer_array(values: Iterable[int], size: int) -> np.ndarray:
    """Values below `size`, as machine integers if they fit."""
    return np.asarray(values if isinstance(values, np.ndarray) else list(values), np.int64 if size <= 2**62 else object)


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
