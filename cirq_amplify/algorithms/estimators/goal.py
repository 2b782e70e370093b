"""What every method of `estimate` is asked for, and what it answers."""

import math
from dataclasses import dataclass

from cirq_amplify.support import checks
from cirq_amplify.theory.window import MIN_EPSILON

# Shots of one circuit. Only a low `max_depth` with a small epsilon comes near it.
MAX_SHOTS_A_CIRCUIT = 10**7
# A relative error is pursued down to this probability, which takes 10^9 queries to tell from zero.
MIN_PROBABILITY = 1e-18

# An estimate of a, and its interval.
Answer = tuple[float, tuple[float, float]]


class TooManyShotsError(ValueError):
    """The circuits are too shallow for the error that is asked for."""


@dataclass(frozen=True)
class Goal:
    """An error of at most `epsilon` with probability `confidence`, from circuits of at most `max_depth` iterations.

    Attributes:
        ceiling: A value that a is believed to lie below, which saves queries. If it is wrong, the interval is too wide
            but still true.
        relative: Whether the error is `epsilon` times a. Only the iterative method reads it.
    """

    epsilon: float
    confidence: float
    max_depth: int | None = None
    ceiling: float = 1
    relative: bool = False

    @property
    def risk(self) -> float:
        return 1 - self.confidence

    @property
    def resolution(self) -> float:
        """An error in θ that keeps the error in a within `epsilon`, at every a up to the ceiling."""
        return min(0.5, max(MIN_EPSILON, self.epsilon, self.epsilon / (2 * math.sqrt(self.ceiling + self.epsilon))))

    def error(self, a: float) -> float:
        """The absolute error that is allowed at a."""
        return self.epsilon * a if self.relative else self.epsilon

    def affordable(self, shots: float) -> int:
        """`shots` rounded up, unless they are past the limit."""
        if shots > MAX_SHOTS_A_CIRCUIT:
            raise TooManyShotsError(
                f"epsilon = {self.epsilon:g} with max_depth = {self.max_depth} can take "
                f"{checks.readable(math.ceil(shots))} shots of one circuit, and the limit is {MAX_SHOTS_A_CIRCUIT:,}; "
                "raise epsilon or max_depth"
            )
        return math.ceil(shots)


def around(value: float, radius: float) -> Answer:
    """`value`, with the probabilities that lie within `radius` of it."""
    return value, (max(0.0, value - radius), min(1.0, value + radius))


def between(angle: float, low: float, high: float) -> Answer:
    """The answer that a value and an interval of θ stand for."""
    value, least, most = (math.sin(min(max(theta, 0), math.pi / 2)) ** 2 for theta in (angle, low, high))
    return value, (least, most)


def angular_radius(a: float, epsilon: float) -> float:
    """Half the width in θ of the probabilities within `epsilon` of a."""
    low, high = around(a, epsilon)[1]
    return (math.asin(math.sqrt(high)) - math.asin(math.sqrt(low))) / 2
