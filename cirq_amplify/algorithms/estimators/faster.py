"""Faster amplitude estimation (Nakaji, Quantum Information and Computation 20, 1109).

An extra qubit scales √a by 1/4, so that θ starts out small. Level j then measures the angle (2^(j+1) + 2)θ: by its
cosine while that angle is surely below π, and from then on by its cosine and its sine.
"""

import math

from cirq_amplify.algorithms.estimators.goal import Answer, Goal
from cirq_amplify.algorithms.runner import Runner
from cirq_amplify.circuits.amplification import diluted

_SHARE = 1 / 16
_STEEPEST = 2 * math.sqrt(15)  # da/dθ at a = 1, where a = 16 sin²θ
# The errors of a cosine that the proof allows in each stage. The shots for them come from Hoeffding's inequality,
# which asks for a sixth of what the paper's Chernoff bound does.
_FIRST_ERROR, _SECOND_ERROR = 1 / (9 * math.sqrt(2)), 1 / 9


def faster(run: Runner, goal: Goal) -> Answer:
    """Halves the interval of θ at each level, with a number of shots that is fixed in advance."""
    levels = max(1, math.ceil(math.log2(_STEEPEST * math.pi / 3 / goal.resolution)) - 1)
    slowed = diluted(run.problem, _SHARE)

    def cosines(depths: list[int], error: float) -> list[float]:
        shots = math.ceil(2 * math.log(4 * levels / goal.risk) / error**2)
        return [1 - 2 * good / shots for good in run.count_good(depths, shots, problem=slowed)]

    for first in range(1, levels + 1):
        (cos,) = cosines([2 ** (first - 1)], _FIRST_ERROR)
        low, high = (math.acos(min(1, max(-1, cos + side * _FIRST_ERROR))) / _factor(first) for side in (1, -1))
        if 2 ** (first + 1) * high >= 3 * math.pi / 8:
            break
    shift = 2**first * (low + high)  # about the angle that 2^(first − 1) more iterations add
    for level in range(first + 1, levels + 1):
        cos, shifted = cosines([2 ** (level - 1), 2 ** (level - 1) + 2 ** (first - 1)], _SECOND_ERROR)
        phase = math.atan2((cos * math.cos(shift) - shifted) / math.sin(shift), cos)
        phase += math.tau * math.floor((_factor(level) * high - phase + math.pi / 3) / math.tau)
        low, high = ((phase + side * math.pi / 3) / _factor(level) for side in (-1, 1))
    return _restored(low, high)


def _factor(level: int) -> int:
    return 2 ** (level + 1) + 2


def _restored(low: float, high: float) -> Answer:
    """The answer for a itself. Should noise push the interval of θ out of its range, it slides back in."""
    top, radius = math.asin(math.sqrt(_SHARE)), (high - low) / 2
    middle = min(max(low + radius, 0), top)
    angles = (middle, max(0, middle - radius), min(top, middle + radius))
    value, least, most = (1.0 if theta == top else math.sin(theta) ** 2 / _SHARE for theta in angles)
    return value, (least, most)
