"""Counting to a relative error, and exactly (Theorems 15, 17 and 18), with the paper's constants or adaptively."""

import math
import statistics
from collections.abc import Callable
from fractions import Fraction
from math import ceil

import cirq

from cirq_amplify import theory
from cirq_amplify.algorithms.adaptive_counting import adaptive_count
from cirq_amplify.algorithms.estimating import counted
from cirq_amplify.algorithms.results import Estimate
from cirq_amplify.algorithms.runner import MAX_ESTIMATE_SHOTS, Runner, uniform_problem
from cirq_amplify.algorithms.searching import least_probability, q_search
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks, progress
from cirq_amplify.support.checks import Seed
from cirq_amplify.theory.precision import ceil_sqrt
from cirq_amplify.theory.window import checked_confidence

METHODS = ("paper", "adaptive")
# Of one run of the paper's algorithms, and of the adaptive method unless it is asked for another.
_SUCCESS, _ADAPTIVE_CONFIDENCE = 2 / 3, 0.99
# As a fraction, so that no product with a huge N overflows a float.
_PI = Fraction(math.pi)


def basic_approx_count(
    oracle: Oracle | Problem,
    epsilon: float,
    *,
    rough: str = "doubling",
    confidence: float | None = None,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Estimate:
    """Counts the t solutions to within epsilon·t, in Θ(√(N/t)/epsilon) queries on average (Theorem 15).

    Args:
        oracle: The oracle whose good values to count.
        epsilon: The relative error, above 0 and at most 1.
        rough: Where the first, rough estimate of √(N/t) comes from: "doubling" M until Count sees a solution, or the
            last M of a "search".
        confidence: Raises the paper's 2/3 to this by the median of several runs.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Seeds the algorithm's choices and the default sampler.

    >>> ca.basic_approx_count(ca.Oracle.from_marked(range(37), size=10**6), 0.02, seed=1).value
    37
    """
    run, error = Runner(uniform_problem(oracle), sampler, seed), _relative_error(epsilon)
    scale = _by_doubling if checks.named("rough", rough, ["doubling", "search"]) == "doubling" else _by_search
    return _median(run, lambda: counted(run, ceil(20 * _PI**2 / error * scale(run))), error, confidence)


def _by_doubling(run: Runner) -> int:
    """Steps 1 to 4 of Basic_Approx_Count."""
    M = 2
    while counted(run, M) == 0 and 4 * run.problem.oracle.size > M**2:
        M *= 2
    return M


def _by_search(run: Runner) -> int:
    # The proof needs a result of 1/(5θ) or more. QSearch ends by M with probability below 9(Mθ)², so twice its M falls
    # short with probability 0.09 at most. A search that gives up ends at its largest M, which is long enough.
    return 2 * q_search(run, run.problem, least_probability(run.problem), doubt=0.1).M


def exact_count(
    oracle: Oracle | Problem,
    *,
    method: str = "paper",
    confidence: float | None = None,
    max_shots: int = MAX_ESTIMATE_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Estimate:
    """Counts the t solutions exactly, in Θ(√((t + 1)(N − t + 1))) queries on average (Theorem 17).

    Args:
        oracle: The oracle whose good values to count.
        method: "paper" has the constants of the proof. "adaptive" finds the scale of t, and then makes one tapered
            estimate: under 12·√((t + 1)(N − t + 1)) queries on average at 99%, about a hundredth of the paper's.
        confidence: The least probability, at any t, that the count is right: by default 2/3 for "paper", which raises
            it by the median of several runs, and 0.99 for "adaptive".
        max_shots: The most shots that "adaptive" takes on a noisy sampler.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Seeds the algorithm's choices and the default sampler.

    >>> ca.exact_count(ca.Oracle.from_marked(range(10**15 + 1), size=2**60), confidence=0.999, seed=1).value
    1000000000000001
    """
    run = Runner(uniform_problem(oracle), sampler, seed, max_shots=max_shots)
    if checks.named("method", method, METHODS) == "adaptive":
        return _adaptive(run, Fraction(0), confidence)
    return _median(run, lambda: counted(run, ceil_sqrt(30**2 * _spread(run, k=7))), Fraction(0), confidence)


def _spread(run: Runner, *, k: int) -> Fraction:
    """The lesser of two estimates of (t + 1)(N − t + 1), from counts that err by under √t + 1/4 with Theorem 13's k."""
    N = run.problem.oracle.size
    rough = [counted(run, ceil_sqrt((2 * k * _PI) ** 2 * N)) for _ in range(2)]
    return min((t + 1) * (N - t + 1) for t in rough)


def approx_count(
    oracle: Oracle | Problem,
    epsilon: float,
    *,
    method: str = "paper",
    confidence: float | None = None,
    max_shots: int = MAX_ESTIMATE_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Estimate:
    """Counts the t solutions to within epsilon·t with the optimal order of queries (Theorem 18).

    That order is √(N/s) + √(t(N − t))/s, where s = ⌊epsilon·t⌋ + 1. The paper's method is certain for t = 0 and
    t = N. With `method="adaptive"` it takes under 9·√(N/t)/epsilon queries on average at 99%, for an `epsilon` up to
    1/2. It is above 0 and at most 1, and the other arguments are those of `exact_count`.

    >>> ca.approx_count(ca.Oracle.from_marked(range(1000), size=1000), 0.1).value
    1000
    """
    run, error = Runner(uniform_problem(oracle), sampler, seed, max_shots=max_shots), _relative_error(epsilon)
    if checks.named("method", method, METHODS) == "adaptive":
        return _adaptive(run, error, confidence)
    N, opposite = run.problem.oracle.size, Problem(~run.problem.oracle, qubits=run.problem.qubits)
    if error * N <= Fraction(1, 3):
        return exact_count(run.problem, confidence=confidence, sampler=run.sampler, seed=run.rng)

    def once() -> Fraction:
        L1 = ceil(9 * _PI * _by_doubling(run))
        bad = min(counted(run, ceil_sqrt((8 * _PI * 21) ** 2 / error), opposite) for _ in range(2))
        L2 = ceil_sqrt(4 * bad / (error * N)) + 1
        M = ceil_sqrt((L1 * (1 + L2)) ** 2 / error)
        if M**2 > N:
            # With k = 21 both rough counts hold with probability 0.95, and the spread is then over 3/8 of the truth.
            M = min(M, ceil_sqrt(4 * _spread(run, k=21)))
        return counted(run, ceil(10 * _PI * M))

    return _median(run, once, error, confidence)


def _adaptive(run: Runner, error: Fraction, confidence: float | None) -> Estimate:
    return adaptive_count(run, error, checked_confidence(_ADAPTIVE_CONFIDENCE if confidence is None else confidence))


def _relative_error(epsilon: float) -> Fraction:
    return Fraction(checks.real("epsilon", epsilon, low=0, high=1, ends="(]"))


def _median(run: Runner, once: Callable[[], Fraction], error: Fraction, confidence: float | None) -> Estimate:
    """The median of enough runs, each rounded to the nearest integer, with the counts that lie within `error` of it."""
    repeats = 1 if confidence is None else theory.median_repeats(_SUCCESS, confidence)
    counts = []
    with progress.bar("Counting", total=repeats, unit="runs") as advance:
        for _ in range(repeats):
            counts.append(round(once()))
            advance(1)
    t, N = statistics.median_low(counts), run.problem.oracle.size
    # The slack keeps a count on the very edge inside, whichever way epsilon was rounded to a float.
    error *= 1 + Fraction(1, 2**50)
    interval = ceil(t / (1 + error)), min(N, math.floor(t / (1 - error))) if error < 1 else N
    return Estimate(t, interval, theory.median_confidence(_SUCCESS, repeats), run.queries, run.shots)
