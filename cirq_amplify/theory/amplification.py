"""Closed forms of amplitude amplification with a known success probability (Section 2 of the paper)."""

import math

from cirq_amplify.support import checks
from cirq_amplify.theory import plane, precision
from cirq_amplify.theory.precision import Context, Number, Probability

# A count of iterations this close to a whole number is that number: rounding must not add an iteration at a = 1/4.
_WHOLE_TOLERANCE = 1e-9


def angle(a: Probability) -> float:
    """The angle θ in [0, π/2] with sin²θ = a. Each iteration turns the state by 2θ."""
    return float(precision.theta(precision.probability(a), precision.context()))


def success_probability(a: Probability, iterations: int, *, phi: float = math.pi, varphi: float = math.pi) -> float:
    """The probability of a good outcome after `iterations` applications of Q(phi, varphi) to A|0⟩.

    For phases of π it is sin²((2·iterations + 1)θ).

    >>> round(ca.theory.success_probability(1 / 8, 2), 4)
    0.9453
    """
    iterations = checks.integer("iterations", iterations)
    Q = plane.rotation(a, phi, varphi, steps=iterations)
    good, bad = abs(Q.power(iterations) @ Q.start) ** 2
    return float(good / (good + bad))


def rounded_iterations(a: Probability) -> int:
    """⌊π/4θ⌋, after which the outcome is good with probability at least max(a, 1 − a) (Theorem 2).

    >>> ca.theory.rounded_iterations(2**-20)
    804
    """
    mp, theta = _positive_angle(a)
    return int(mp.floor(mp.pi / (4 * theta) + _WHOLE_TOLERANCE))


def exact_iterations(a: Probability) -> int:
    """⌈π/4θ − 1/2⌉, the iterations in which either method of Theorem 4 reaches certainty.

    >>> ca.theory.exact_iterations(1 / 4)
    1
    """
    mp, theta = _positive_angle(a)
    return int(mp.ceil(mp.pi / (4 * theta) - 0.5 - _WHOLE_TOLERANCE))


def final_phases(a: Probability) -> tuple[float, float]:
    """The (phi, varphi) of the last of `exact_iterations(a)` iterations that make a good outcome certain.

    They solve the paper's cot α = e^(i·varphi) sin 2θ / (−cos 2θ + i cot(phi/2)), where α is the angle reached so
    far: the moduli of the two sides give phi, and their arguments give varphi.
    """
    mp, theta = _positive_angle(a)
    m = exact_iterations(a)
    if abs(mp.pi / (4 * theta) - 0.5 - m) <= _WHOLE_TOLERANCE:
        return math.pi, math.pi
    cos = mp.cos(2 * theta)
    cot = mp.sqrt((mp.sin(2 * theta) * mp.tan((2 * m - 1) * theta)) ** 2 - cos**2)
    return float(2 * mp.atan2(1, cot)), float(mp.atan2(cot, -cos))


def dilution(a: Probability) -> float:
    """The share ā/a of good outcomes to keep, so that `exact_iterations(a)` plain iterations end on certainty.

    Theorem 4's first method rotates an extra qubit to read 1 with this probability.
    """
    mp, theta = _positive_angle(a)
    return min(1.0, float((mp.sin(mp.pi / (4 * exact_iterations(a) + 2)) / mp.sin(theta)) ** 2))


def _positive_angle(a: Probability) -> tuple[Context, Number]:
    exact = precision.probability(a, ends="(]")
    mp = precision.context(exact.denominator // exact.numerator)
    return mp, precision.theta(exact, mp)
