"""Maximum-likelihood estimation from depths that double (Suzuki et al., Quantum Information Processing 19, 75)."""

import math

from scipy.special import ndtri

from cirq_amplify.algorithms.estimators.goal import Answer, Goal, around, between
from cirq_amplify.algorithms.estimators.peaks import likeliest_angle
from cirq_amplify.algorithms.estimators.tally import Tally
from cirq_amplify.algorithms.runner import Runner

_SHOTS = 100  # at each depth, as in the paper


def ladder(run: Runner, goal: Goal) -> Answer:
    """Runs every depth in one call of the sampler. Its coverage is measured, not proven."""
    depths, shots = _schedule(goal)
    angle, _, _ = likeliest_angle(Tally.of(depths, run.count_good(depths, shots), shots), 0)
    if goal.resolution > goal.epsilon:
        return between(angle, angle - goal.resolution, angle + goal.resolution)
    return around(math.sin(angle) ** 2, goal.epsilon)


def _schedule(goal: Goal) -> tuple[list[int], int]:
    """Depths 0, …, D/4, D/2, D, and the shots at each.

    The Fisher information of them all would promise too much. Within ε/2 of an extremum of the deepest circuit, that
    circuit cannot tell θ from its mirror image ε away, so the others must place θ within ε/2 by themselves.
    """
    score = max(1, -float(ndtri(goal.risk / 2)))
    needed = (2 * score / goal.resolution) ** 2
    shots = max(_SHOTS, math.ceil(20 * score**2))
    # The depths below D have an information of about 4 · shots · (4/3)D².
    deepest = math.ceil(math.sqrt(3 * needed / (16 * shots)))
    if goal.max_depth is not None:
        deepest = min(deepest, goal.max_depth)
    depths = [deepest >> halvings for halvings in reversed(range(deepest.bit_length() + 1))]
    each_shot = sum(4 * (2 * depth + 1) ** 2 for depth in depths[:-1] or depths)
    return depths, max(shots, goal.affordable(needed / each_shot))
