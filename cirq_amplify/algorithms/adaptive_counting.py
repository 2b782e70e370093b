"""Counting near the least possible cost: find the scale of t cheaply, then make one tapered estimate of just enough.

Only a tapered estimate can end the count, and only if one answer is right for every t in its interval. So the count is
wrong only where such an interval misses θ. Each does so with at most its share of the risk, by the exact distribution
of its outcome, whatever came before it. The scouting that sizes them bears on the cost alone.
"""

import math
import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from cirq_amplify.algorithms.estimating import resolution
from cirq_amplify.algorithms.estimators import estimate
from cirq_amplify.algorithms.results import Estimate
from cirq_amplify.algorithms.runner import Runner
from cirq_amplify.circuits import estimation_circuit
from cirq_amplify.circuits.tapered import windowed_circuit
from cirq_amplify.theory.counts import CountGoal
from cirq_amplify.theory.estimation import scaled_estimate
from cirq_amplify.theory.window import MIN_EPSILON, queries_by_reach, tapered_plan

# The shares of the risk for the tapered estimates, in turn. They sum to 1. Most counts end with the first.
RISK_SHARES = (0.8, 0.15, *[0.005] * 10)
# A lower confidence saves next to nothing, and makes more intervals hold no count at all.
_MOST_RISK = 1 / 3
# From an error of 1 on, the answer 0 is always right and says nothing.
_MOST_ERROR = Fraction(9, 10)
# The widest reach that a window is planned for, and a margin that keeps a count off the very edge of an interval.
_MOST_REACH, _CLEARANCE = 0.5, 0.999

# The next three were tuned by simulation, for the fewest queries at the worst t and error.
# A rough outcome is taken to be off by this many steps.
_MARGIN = Fraction(1, 2)
# Scouting ends when that doubt adds less to the tapered estimate than this many times the cost of one more outcome.
_PAYBACK = 5
# The first reach is this much past the safe one, which is safe even for an outcome at the very edge of it.
_BOLDNESS = 1.05
# A stray outcome would cost dearly. So this share of the tapered estimate's cost always counts as doubt, a rough
# outcome must lie within these steps of the last, and a tapered estimate is at most this many times the last.
_LEAST_DOUBT, _AGREEMENT, _MOST_GROWTH = 0.03, 2, 4


def adaptive_count(run: Runner, error: Fraction, confidence: float) -> Estimate:
    """Counts to a relative `error`, or exactly if that is 0."""
    goal, risk = CountGoal(run.problem.oracle.size, min(error, _MOST_ERROR)), min(1 - confidence, _MOST_RISK)
    if run.noisy:
        return _noise_aware_count(run, goal, confidence)
    reach = _scouted_reach(run, goal, queries_by_reach(RISK_SHARES[0] * risk))
    for share in RISK_SHARES:
        reach = min(_CLEARANCE * reach, _MOST_REACH)
        y, M = _tapered_outcome(run, reach, share * risk)
        least, most = goal.counts_near(y, M, reach)
        if answers := goal.answers(least, most):
            t = _nearest(scaled_estimate(y, M, goal.N), answers)
            return Estimate(t, (least, most), confidence, run.queries, run.shots)
        if least <= most:
            reach = max(min(reach, goal.safe_reach(least, most)), reach / _MOST_GROWTH)
    run.warn("the outcomes contradict each other, as no noiseless sampler's would, so the count is not known")
    return Estimate(round(scaled_estimate(y, M, goal.N)), (0, goal.N), confidence, run.queries, run.shots)


def _noise_aware_count(run: Runner, goal: CountGoal, confidence: float) -> Estimate:
    """A phase register cannot tell noise from signal, so a noisy sampler gets an estimate of t/N that has none."""
    N, epsilon = goal.N, max(MIN_EPSILON, _CLEARANCE / 2 / goal.N)
    where: dict[str, Any] = {"max_shots": run.max_shots, "sampler": run.sampler, "seed": run.rng}
    with warnings.catch_warnings():
        # This epsilon is not the caller's, and an interval that is wider may still settle the count.
        warnings.filterwarnings("ignore", "epsilon is out of reach", RuntimeWarning)
        a = estimate(run.problem, epsilon, confidence=confidence, noise_aware=True, **where)
    t, low, high = (N * Fraction(share) for share in (a.value, *a.interval))
    # An interval between two counts has missed, and both are then as likely.
    least, most = sorted((math.ceil(low), math.floor(high)))
    answers = goal.answers(least, most)
    if not answers:
        run.warn(
            "the noise leaves more counts possible than were asked for, and the interval holds them all; raise "
            f"max_shots from {run.max_shots:,}, or remove coherent errors with a ProcessorSampler that has twirl=16"
        )
    return Estimate(_nearest(t, answers or range(least, most + 1)), (least, most), confidence, a.queries, a.shots)


def _nearest(t: Fraction, counts: range) -> int:
    return min(max(round(t), counts[0]), counts[-1])


def _scouted_reach(run: Runner, goal: CountGoal, price: float) -> float:
    """The reach that the tapered estimate needs, which takes `price`/reach queries."""
    for y, M in _rough_outcomes(run):
        low, t, high = (_least_count(goal, (y + side * _MARGIN) / M) for side in (-1, 0, 1))
        safe = goal.safe_reach(low, high)
        hoped = max(goal.safe_reach(count, count) for count in (low, t, high))
        if price / safe - (1 - _LEAST_DOUBT) * price / hoped <= _PAYBACK * M:
            break
    return safe * _BOLDNESS


def _rough_outcomes(run: Runner) -> Iterator[tuple[int, int]]:
    """Est_Amp's (y, M) as M doubles. Its far outcomes are not rare, so each must agree with the one before."""
    # A random start keeps the mean cost from depending on where θ falls between two powers of two.
    scale, previous = Fraction(2 ** run.rng.random()), Fraction(0)
    # Past 4N, one outcome tells every count from the next.
    for doublings in range(1, run.problem.oracle.num_qubits + 4):
        M = resolution(run, round(scale * 2**doublings))
        (y,) = run.run(estimation_circuit(run.problem, M))
        y = min(y % M, -y % M)
        if abs(y - previous * M) <= _AGREEMENT:
            yield y, M
        previous = Fraction(y, M)


def _least_count(goal: CountGoal, turns: Fraction) -> int:
    """Where the tapered estimate's interval will begin, if θ is π·turns."""
    turns = min(max(turns, Fraction(0)), Fraction(1, 2))
    return round(scaled_estimate(turns.numerator, turns.denominator, goal.N) / (1 + goal.error))


def _tapered_outcome(run: Runner, reach: float, risk: float) -> tuple[int, int]:
    """(y, M), such that θ is within `reach` of πy/M or its mirror image but for a chance of `risk`."""
    length, bandwidth, M = tapered_plan(math.sin(reach), 1 - risk)
    (y,) = run.run(windowed_circuit(run.problem, length, bandwidth, M))
    return y, M
