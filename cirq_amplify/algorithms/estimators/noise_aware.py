"""Estimation on a noisy sampler: go deeper while a signal is left, then add shots while they still help."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cirq_amplify.algorithms.estimators.damped import DampedFit
from cirq_amplify.algorithms.estimators.goal import Answer, Goal, around
from cirq_amplify.algorithms.estimators.systematics import Systematics
from cirq_amplify.algorithms.estimators.tally import Tally
from cirq_amplify.algorithms.runner import Runner
from cirq_amplify.circuits.amplification import diluted
from cirq_amplify.gates import Problem
from cirq_amplify.samplers import ProcessorSampler
from cirq_amplify.support import progress

# Every depth to 6, and then a factor √2 apart. Odd and even ones mix, so that no θ is at an extremum of them all.
_DEPTHS = (0, 1, 2, 3, 4, 5, 6, 8, 11, 16, 23, 32, 45, 64, 91, 128, 181, 256, 363, 512, 725, 1024)
_FIRST_DEPTHS, _DEPTHS_A_ROUND = 3, 2
# A depth is worth running while rate × depth is below this. The information of a shot peaks at 1, and the depths past
# that fix the floor; for which the first few are always run.
_REACH, _ALWAYS = 2.2, 4
_FIRST_SHOTS = 200  # at each depth; enough to tell a decay to within a factor of two
_BUDGET_A_DEPTH = 100  # with fewer shots a depth, deep circuits fix no fringe and show no decay
_GROWTH = 4  # of the shots in a round, which halves their noise
# Once the angle of the iterates is known this much better than its shift, more shots gain under 1% in width.
_BIAS_LIMITED = 0.14
_STALLED = 0.95  # a round that leaves this much of the width is not worth another
# Shares of good outcomes this close to 1/2 are flat: over three standard errors of the first shots. An extra qubit then
# scales a by a factor that moves it well clear of 1/2, and not so far that errors grow much when it is scaled back.
_FLAT, _DILUTION = 0.12, 0.7
_VARIANTS = 16  # the fewest with which a twirl meets every gauge of a gate


class Measured(NamedTuple):
    """All the counts, the priors their posterior, and whether more shots would no longer narrow it."""

    tally: Tally
    systematics: Systematics
    fit: DampedFit
    bias_limited: bool


def under_noise(run: Runner, goal: Goal) -> Answer:
    """The answer within epsilon, or else a wider one with a warning. Its coverage is measured, not proven."""
    for measured in rounds(run, run.problem, goal):
        answer = measured.fit.answer
        if _is_fair_coin(measured) and _radius(answer) > goal.epsilon and run.shots < run.max_shots / 2:
            finer = dataclasses.replace(goal, epsilon=goal.epsilon * _DILUTION)
            *_, measured = rounds(run, diluted(run.problem, _DILUTION), finer)
            value, (low, high) = measured.fit.answer
            restored = min(1, value / _DILUTION), (min(1, low / _DILUTION), min(1, high / _DILUTION))
            answer = min(answer, restored, key=_radius)
            break
    if (radius := _radius(answer)) <= goal.epsilon:
        return around(answer[0], goal.epsilon)
    run.warn(
        f"epsilon is out of reach on this noisy sampler, so the interval is {radius / goal.epsilon:,.1f} times as "
        f"wide; {_cure(run, goal, measured)}"
    )
    return answer


def rounds(run: Runner, problem: Problem, goal: Goal) -> Iterator[Measured]:
    """What is known after each round, until the goal is met, the shots are spent, or only the bias is left."""
    if isinstance(run.sampler, ProcessorSampler):
        run.sampler = run.sampler.without_fallback()
    allowed = [depth for depth in _DEPTHS if goal.max_depth is None or depth <= goal.max_depth]
    budget = run.max_shots - run.shots
    allowed = allowed[: max(_ALWAYS + 1, budget // _BUDGET_A_DEPTH)]
    # Half of the shots must be enough to try every depth.
    each = max(1, min(_FIRST_SHOTS, budget // (2 * len(allowed))))
    depths = allowed[: min(_FIRST_DEPTHS, budget)]
    systematics = Systematics.of(run, problem, depths)
    with progress.bar("Estimating", total=budget, unit="shots") as advance:

        def count(depths: list[int], shots: int) -> np.ndarray:
            good = np.array(run.count_good(depths, shots, problem=problem))
            advance(shots * len(depths))
            return good

        good, radius = count(depths, each), math.inf
        while True:
            tally = Tally.of(depths, good.tolist(), each)
            fit = DampedFit.of(tally, systematics, goal.risk)
            earlier, radius = radius, _radius(fit.answer)
            # Without a calibration, the allowance for the shift falls with the least decay that the shots could show.
            bias_limited = fit.measured_share < _BIAS_LIMITED and (systematics.complete or radius > _STALLED * earlier)
            yield Measured(tally, systematics, fit, bias_limited)
            if radius <= goal.epsilon or bias_limited:
                return
            left = max(0, run.max_shots - run.shots)  # a sampler may return more shots than were asked for
            following = allowed[len(depths) :][: min(_DEPTHS_A_ROUND, left // each)]
            if deeper := [depth for depth in following if depth <= _ALWAYS or depth * fit.rate <= _REACH]:
                depths, good = depths + deeper, np.append(good, count(deeper, each))
            elif more := min((_GROWTH - 1) * each, left // len(depths)):
                each, good = each + more, good + count(depths, more)
            else:
                return


def _radius(answer: Answer) -> float:
    value, (low, high) = answer
    return max(value - low, high - value)


def _is_fair_coin(measured: Measured) -> bool:
    """At a = 1/2 every depth is one, and so is a device that gives only noise. A known decay tells them apart."""
    tally = measured.tally
    flat = len(tally.turns) > _ALWAYS and abs(tally.good / tally.shots - 1 / 2).max() < _FLAT
    return flat and not measured.systematics.complete


def _cure(run: Runner, goal: Goal, measured: Measured) -> str:
    cures = ["raise epsilon"]
    if not measured.bias_limited:
        cures.append(f"raise max_shots from {run.max_shots:,}")
        if goal.max_depth is not None and (goal.max_depth < _ALWAYS or goal.max_depth * measured.fit.rate < 1):
            cures.append("raise max_depth")
    errors = next(iter(run.predicted_errors(run.problem, [0]) or ()), None)
    can_compensate = errors is not None and errors.complete and not errors.miscompensated
    if errors is not None and (errors.variants >= _VARIANTS or (errors.compensated and can_compensate)):
        return ", ".join([*cures, "or use a smaller A or a better processor"])
    remedy = f"twirl={_VARIANTS}" + " or compensate=True" * can_compensate
    return ", ".join([*cures, f"or remove coherent errors with a ProcessorSampler that has {remedy}"])
