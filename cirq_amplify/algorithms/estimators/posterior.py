"""The posterior of θ, on a grid that drops what is ruled out and grows finer around what is left."""

import math
from collections.abc import Callable

import numpy as np

from cirq_amplify.algorithms.estimators.tally import Tally

_FIRST_CELLS = 256
_NODES_A_SPREAD = 3
# Below 1, this power gives faint rival peaks more say in the next depth than their weight alone would.
_RIVALRY = 0.75
# Where an interval may be centred, in radii from the median, which comes first. A lopsided posterior gains by a shift.
_SHIFTS = np.array(sorted(range(-8, 9), key=abs)) / 16


class Posterior:
    """Weights on the nodes θ = i·π/(2·cells) that survive, so a few hundred of them serve at any precision.

    Args:
        prior: The prior density of a = sin²θ, up to a factor.
        negligible: A node is dropped once its likelihood is below this share of the best one.
    """

    def __init__(self, prior: Callable[[np.ndarray], np.ndarray], negligible: float) -> None:
        self.tally = Tally.of([], [], [])
        self._prior = prior
        self._cutoff = math.log(negligible)
        self._cells = _FIRST_CELLS
        self._nodes = np.arange(_FIRST_CELLS + 1)
        self._scores = np.zeros(len(self._nodes))
        self._weigh()

    @property
    def _step(self) -> float:
        return math.pi / 2 / self._cells

    @property
    def angles(self) -> np.ndarray:
        """The surviving values of θ, in rising order."""
        return self._nodes * self._step

    def update(self, news: Tally) -> None:
        """Takes in the outcomes of further circuits."""
        self.tally += news
        self._scores = self._scores + news.log_likelihood(news.chances(self.angles))
        while self._step > self.tally.spread / _NODES_A_SPREAD:
            self._refine()
        alive = self._scores >= self._scores.max() + self._cutoff
        self._nodes, self._scores = self._nodes[alive], self._scores[alive]
        self._weigh()

    def center(self) -> float:
        """The median of a; but exactly 0 or 1 if that is the likeliest value."""
        likeliest = self._scores.argmax()
        if self._nodes[likeliest] in (0, self._cells):
            return float(self._amplitudes[likeliest])
        return self.median()

    def median(self) -> float:
        """The median of a."""
        return float(np.interp(0.5, np.cumsum(self._weights) - self._weights / 2, self._amplitudes))

    def enclosed(self, center: float, radius: float, miss: float, *, relative: bool = False) -> float | None:
        """A value that has all but `miss` of the weight within `radius`: `center`, or else the best one near it.

        A `relative` radius is that of `center`, and grows in proportion to the value.
        """
        values = center + radius * _SHIFTS
        radii = radius / center * values if relative else radius
        cumulative = np.cumsum(self._weights) - self._weights / 2
        below, up_to = np.interp([values - radii, values + radii], self._amplitudes, cumulative, left=0, right=1)
        outside = 1 - up_to + below
        best = 0 if outside[0] <= miss or center in (0, 1) else outside.argmin()
        return min(1.0, max(0.0, float(values[best]))) if outside[best] <= miss else None

    def radius(self, center: float, miss: float) -> float:
        """The distance from `center` beyond which a lies with probability `miss`."""
        distances = abs(self._amplitudes - center)
        inwards = np.argsort(-distances)
        weights = self._weights[inwards]
        return float(np.interp(miss, np.cumsum(weights) - weights / 2, distances[inwards]))

    def separation(self, turns: np.ndarray, center: float, radius: float, miss: float) -> np.ndarray:
        """How well one shot at each of `turns` tells the likely values of a from those over `radius` from `center`.

        It is the Bhattacharyya distance between the two groups' outcomes, which is the rate at which shots wear the
        far group down. A circuit at an extremum, blind to which side a is on, scores low by itself.
        """
        # The edge is soft, but sharp enough that the bulk within it does not drown a tail as faint as `miss`.
        outside = (abs(self._amplitudes - center) / radius) ** max(4, -math.log(miss))
        rivals = self._weights**_RIVALRY * outside / (1 + outside)
        groups = np.stack([self._weights, rivals / rivals.sum()], axis=1)
        # Single precision is enough to choose by, once the whole turns are gone, and its sines are much quicker.
        half_turns = np.multiply.outer(turns, self.angles / math.pi)
        phases = (math.pi * (half_turns - np.rint(half_turns))).astype(np.float32)
        return -np.log((abs(np.sin(phases)) @ groups).prod(axis=1) + (abs(np.cos(phases)) @ groups).prod(axis=1))

    def _refine(self) -> None:
        """Halves the step, or quarters it if halving would not be enough."""
        factor = 4 if self._step > 2 * self.tally.spread / _NODES_A_SPREAD else 2
        nodes = self._nodes[self._scores >= self._scores.max() + self._cutoff]
        self._cells *= factor
        nodes = np.unique(np.add.outer(nodes * factor, np.arange(1 - factor, factor)))
        self._nodes = nodes[(nodes >= 0) & (nodes <= self._cells)]
        self._scores = self.tally.log_likelihood(self.tally.chances(self.angles))

    def _weigh(self) -> None:
        self._amplitudes = np.sin(self.angles) ** 2
        widths = np.maximum(np.sin(2 * self.angles), self._step / 4)  # da/dθ, averaged over the half cell at an end
        weights = np.exp(self._scores - self._scores.max()) * widths * self._prior(self._amplitudes)
        self._weights = weights / weights.sum()
