"""Estimation on a noisy sampler: go deeper while a signal is left, then add shots while they still help."""

from typing import NamedTuple

import numpy as np

from cirq_amplify.algorithms.estimators.damped import DampedFit
from cirq_amplify.algorithms.estimators.goal import Answer, Goal, around
from cirq_amplify.algorithms.estimators.systematics import Systematics, unresolved_decay
from cirq_amplify.algorithms.estimators.tally import Tally
from cirq_amplify.algorithms.runner import Runner
from cirq_amplify.support import progress

# Every depth to 6, and then a factor √2 apart. Odd and even ones mix, so that no θ is at an extremum of them all.
_DEPTHS = (0, 1, 2, 3, 4, 5, 6, 8, 11, 16, 23, 32, 45, 64, 91, 128, 181, 256, 363, 512, 725, 1024)
_FIRST_DEPTHS, _DEPTHS_A_ROUND = 3, 2
# A depth is worth running while rate × depth is below this. The information of a shot peaks at 1, and the depths past
# that fix the floor; for which the first few are always run.
_REACH, _ALWAYS = 2.2, 4
_FIRST_SHOTS = 200  # at each depth; enough to tell a decay to within a factor of two
_GROWTH = 4  # of the shots in a round, which halves their noise
# Once the angle of the iterates is known this much better than its shift, more shots gain under 1% in width.
_BIAS_LIMITED = 0.14
_VARIANTS = 16  # the fewest with which a twirl meets every gauge of a gate


class Measured(NamedTuple):
    """All the counts, the priors and their posterior."""

    tally: Tally
    systematics: Systematics
    fit: DampedFit


def under_noise(run: Runner, goal: Goal) -> Answer:
    """The answer within epsilon, or else a wider one with a warning. Its coverage is measured, not proven."""
    measured = measure(run, goal)
    value, interval = measured.fit.answer
    if (radius := _radius(measured.fit)) <= goal.epsilon:
        return around(value, goal.epsilon)
    run.warn(
        f"epsilon is out of reach on this noisy sampler, so the interval is {radius / goal.epsilon:,.1f} times as "
        f"wide; {_cure(run, goal, measured)}"
    )
    return value, interval


def measure(run: Runner, goal: Goal) -> Measured:
    """Runs rounds until the goal is met, the shots are spent, or only the bias is left."""
    allowed = [depth for depth in _DEPTHS if goal.max_depth is None or depth <= goal.max_depth]
    # Half of the shots must be enough to try every depth.
    each = max(1, min(_FIRST_SHOTS, run.max_shots // (2 * len(allowed))))
    depths = allowed[: min(_FIRST_DEPTHS, run.max_shots)]
    systematics = Systematics.of(run, depths)
    with progress.bar("Estimating", total=run.max_shots, unit="shots") as advance:
        good = np.array(run.count_good(depths, each))
        advance(run.shots)
        while True:
            tally = Tally.of(depths, good.tolist(), each)
            measured = Measured(tally, systematics, fit := DampedFit.of(tally, systematics, goal.risk))
            if _radius(fit) <= goal.epsilon or _is_bias_limited(measured):
                return measured
            left = run.max_shots - run.shots
            following = allowed[len(depths) :][: min(_DEPTHS_A_ROUND, left // each)]
            if deeper := [depth for depth in following if depth <= _ALWAYS or depth * fit.rate <= _REACH]:
                depths, good = depths + deeper, np.append(good, run.count_good(deeper, each))
            elif more := min((_GROWTH - 1) * each, left // len(depths)):
                each, good = each + more, good + run.count_good(depths, more)
            else:
                return measured
            advance(left - (run.max_shots - run.shots))


def _radius(fit: DampedFit) -> float:
    value, (low, high) = fit.answer
    return max(value - low, high - value)


def _is_bias_limited(measured: Measured) -> bool:
    tally, systematics, fit = measured
    # The allowance for the shift falls with the least decay that the shots could show, until they show one.
    settled = systematics.complete or fit.rate > unresolved_decay(tally)
    return settled and fit.measured_share < _BIAS_LIMITED


def _cure(run: Runner, goal: Goal, measured: Measured) -> str:
    cures = ["raise epsilon"]
    if not _is_bias_limited(measured):
        cures.append(f"raise max_shots from {run.max_shots:,}")
        if goal.max_depth is not None and (goal.max_depth < _ALWAYS or goal.max_depth * measured.fit.rate < 1):
            cures.append("raise max_depth")
    (errors,) = run.predicted_errors(run.problem, [0]) or [None]
    can_compensate = errors is not None and errors.complete and not errors.miscompensated
    if errors is not None and (errors.variants >= _VARIANTS or (errors.compensated and can_compensate)):
        return ", ".join([*cures, "or use a smaller A or a better processor"])
    remedy = f"twirl={_VARIANTS}" + " or compensate=True" * can_compensate
    return ", ".join([*cures, f"or remove coherent errors with a ProcessorSampler that has {remedy}"])
