"""Est_Amp, and Count, which is Est_Amp in units of solutions (Theorems 12 and 13)."""

import statistics
from fractions import Fraction

import cirq

from cirq_amplify import theory
from cirq_amplify.algorithms.results import Estimate
from cirq_amplify.algorithms.runner import Runner, uniform_problem
from cirq_amplify.circuits import estimation_circuit
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.support.bitsets import width
from cirq_amplify.support.checks import Seed
from cirq_amplify.theory.estimation import scaled_estimate
from cirq_amplify.theory.precision import ceil_sqrt


def est_amp(
    problem: Problem | Oracle,
    M: int,
    *,
    k: int = 1,
    confidence: float | None = None,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimates a to within 2πk√(a(1 − a))/M + (πk/M)², in ⌈M/2⌉ queries (Theorem 12).

    Args:
        problem: The problem, or an oracle whose share of good values to estimate.
        M: The resolution; any positive integer. An even M gives exactly 1 where a = 1.
        k: Widens the interval to raise its confidence: 8/π² for k = 1, and 1 − 1/(2(k − 1)) where that is more.
        confidence: Raises the confidence to this instead by the median of several runs.
        sampler: Runs the circuit; by default an `IdealSampler`.
        seed: Seeds the default sampler.

    >>> print(ca.est_amp(ca.Oracle.from_pattern("11*"), 24, seed=1))
    0.25, in [0.146, 0.371] with 81% confidence (12 queries, 1 shot)
    """
    return _scaled(Runner(problem, sampler, seed), M, 1, k, confidence)


def count(
    oracle: Oracle | Problem,
    M: int | None = None,
    *,
    k: int = 1,
    confidence: float | None = None,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimates the number of solutions t to within 2πk√(t(N − t))/M + (πk/M)²N, in ⌈M/2⌉ queries (Theorem 13).

    M defaults to ⌈√N⌉, for an error of a few √t (Corollary 14). It is rounded up to an even number, which costs no
    query, or to a power of two for a sampler that builds F_M from gates. The other arguments are those of `est_amp`.

    >>> print(ca.count(ca.Oracle.from_marked(range(2500), size=10_000), 600, seed=1))
    2500, in [2454.8, 2545.5] with 81% confidence (300 queries, 1 shot)
    """
    run = Runner(uniform_problem(oracle), sampler, seed)
    N = run.problem.oracle.size
    return _scaled(run, resolution(run, ceil_sqrt(N)) if M is None else M, N, k, confidence)


def _scaled(run: Runner, M: int, N: int, k: int, confidence: float | None) -> Estimate:
    success = theory.outcome_confidence(k)
    repeats = 1 if confidence is None else theory.median_repeats(success, confidence)
    outcomes = run.run(estimation_circuit(run.problem, M), repeats)
    # y and M − y give the same estimate. Noise can also give a y past M.
    y = statistics.median_low(min(y % M, -y % M) for y in outcomes)
    low, high = theory.outcome_interval(y, M, k=k)
    sure = theory.median_confidence(success, repeats)
    return Estimate(float(scaled_estimate(y, M, N)), (N * low, N * high), sure, run.queries, run.shots)


def resolution(run: Runner, least: int) -> int:
    """An M of `least` or more: even, for certainty at t = N, and a power of two where F_M is built from gates."""
    return least + least % 2 if run.takes_any_m else 2 ** width(least)


def counted(run: Runner, least: int, problem: Problem | None = None) -> Fraction:
    """The paper's Count(f, M) as a step of another algorithm, with an M of `least` or more."""
    problem, M = problem or run.problem, resolution(run, least)
    (y,) = run.run(estimation_circuit(problem, M))
    return scaled_estimate(y, M, problem.oracle.size)
