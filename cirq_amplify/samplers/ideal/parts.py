"""A|0⟩ split into its good and bad parts: all that simulating Q exactly takes."""

import abc
import functools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from cirq_amplify.solvers.weighted import Sweep
from cirq_amplify.support import randomness
from cirq_amplify.support.value_sets import ValueSet


class Split(abc.ABC):
    """The probability `a` of the good part, and a way to measure either part."""

    a: Fraction

    @abc.abstractmethod
    def draw(self, rng: np.random.Generator, shots: int, *, good: bool) -> list[int]:
        """Measurements of the good or the bad part, which must not be empty unless `shots` is 0."""

    def measure(self, rng: np.random.Generator, shots: int, success: float) -> list[int]:
        """Measurements of the state that has the probability `success` on its good part."""
        hits = rng.random(shots) < (success if 0 < self.a < 1 else int(self.a))
        values, count = np.empty(shots, object), int(np.count_nonzero(hits))
        values[hits], values[~hits] = self.draw(rng, count, good=True), self.draw(rng, shots - count, good=False)
        return values.tolist()


class Even(Split):
    """All values are equally likely."""

    def __init__(self, solutions: ValueSet) -> None:
        self._solutions, self.a = solutions, Fraction(solutions.count, solutions.size)

    def draw(self, rng: np.random.Generator, shots: int, *, good: bool) -> list[int]:
        count = self._solutions.count if good else self._solutions.size - self._solutions.count
        select = functools.cache(lambda index: self._solutions.select(index, good))
        return [select(index) for index in randomness.integers(rng, count, shots)]


class Weighted(Split):
    """Each of `values`, by default 0, 1, 2, …, has a weight of its own."""

    def __init__(self, weights: np.ndarray, good: np.ndarray, values: Sequence[int] | None = None) -> None:
        self._sums = {side: np.cumsum(np.where(good == side, weights, 0)) for side in (True, False)}
        self._values = values
        part, rest = (Fraction(float(self._sums[side][-1])) for side in (True, False))
        self.a = part / (part + rest)

    def draw(self, rng: np.random.Generator, shots: int, *, good: bool) -> list[int]:
        sums = self._sums[good]
        drawn = sums.searchsorted((1 - rng.random(shots)) * sums[-1]).tolist()
        return drawn if self._values is None else [self._values[i] for i in drawn]


class Pair(Split):
    """Two independent registers, good together where both are."""

    def __init__(self, high: Split, low: Split, low_bits: int) -> None:
        self._high, self._low, self._low_bits, self.a = high, low, low_bits, high.a * low.a

    def draw(self, rng: np.random.Generator, shots: int, *, good: bool) -> list[int]:
        high, low = self._high, self._low
        # A bad pair has a bad high part and any low part, or else a good high part and a bad low part.
        spoiled = 0 if good or not shots else int(rng.binomial(shots, float((1 - high.a) / (1 - self.a))))
        uppers = high.draw(rng, spoiled, good=False) + high.draw(rng, shots - spoiled, good=True)
        lowers = low.measure(rng, spoiled, float(low.a)) + low.draw(rng, shots - spoiled, good=good)
        return [uppers[i] << self._low_bits | lowers[i] for i in rng.permutation(shots).tolist()]


class Swept(Split):
    """A makes classical draws, whose paths a weighted sweep has followed."""

    def __init__(self, sweep: Sweep) -> None:
        self._sweep, self.a = sweep, Fraction(sweep.good) / (Fraction(sweep.good) + Fraction(sweep.bad))

    def draw(self, rng: np.random.Generator, shots: int, *, good: bool) -> list[int]:
        return self._sweep.draw(rng, shots, good=good)
