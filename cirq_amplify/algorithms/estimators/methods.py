"""One call for every method of estimating a to a given error."""

from collections.abc import Callable

import cirq

from cirq_amplify.algorithms.estimators.faster import faster
from cirq_amplify.algorithms.estimators.goal import Answer, Goal
from cirq_amplify.algorithms.estimators.iterative import iterative
from cirq_amplify.algorithms.estimators.ladder import ladder
from cirq_amplify.algorithms.estimators.noise_aware import under_noise
from cirq_amplify.algorithms.estimators.registers import canonical, tapered
from cirq_amplify.algorithms.results import Estimate
from cirq_amplify.algorithms.runner import MAX_ESTIMATE_SHOTS, Runner
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed
from cirq_amplify.theory.window import accuracy

_METHODS: dict[str, Callable[[Runner, Goal], Answer]] = {
    "iterative": iterative,
    "tapered": tapered,
    "canonical": canonical,
    "likelihood": ladder,
    "faster": faster,
}
METHODS = tuple(_METHODS)
# The methods that can trade depth for shots.
SHALLOW_METHODS = ("iterative", "likelihood")


def estimate(
    problem: Problem | Oracle,
    epsilon: float,
    *,
    confidence: float = 0.95,
    method: str = "iterative",
    max_depth: int | None = None,
    noise_aware: bool | None = None,
    max_shots: int = MAX_ESTIMATE_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimates the probability a that A gives a good value, to within `epsilon`.

    Args:
        problem: The problem, or an oracle, for which a is the share of good values.
        epsilon: The absolute error of a, from 1e-10 to 0.5.
        confidence: The least probability, at any a, that the value is within `epsilon` and the interval holds a.
        method: "iterative" needs no extra qubit and no controlled gate. "tapered" makes the fewest queries, all in one
            circuit. "canonical" (Est_Amp with medians), "likelihood" (Suzuki et al.) and "faster" (Nakaji) are
            baselines to compare with.
        max_depth: The most iterations in one circuit, for "iterative" and "likelihood". More shots make up for it.
        noise_aware: Whether to allow for noise, which by default follows from the sampler. "iterative" and
            "likelihood" then choose depths by the decay that they see, and their interval includes the bias that they
            cannot remove; if it is wider than `epsilon`, a `RuntimeWarning` says so. The other methods only warn.
        max_shots: The most shots that a noise-aware estimate takes.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Makes the result repeatable.

    >>> result = ca.estimate(ca.Oracle.from_marked(range(300), size=1000), 1e-4, seed=1)
    >>> round(result.value, 3), result.queries < 40_000
    (0.3, True)
    """
    goal = checked_goal(epsilon, confidence, method, max_depth)
    run = Runner(problem, sampler, seed, noise_aware=noise_aware, max_shots=max_shots)
    method = checks.named("method", method, METHODS)
    solve = under_noise if run.noisy and method in SHALLOW_METHODS else _METHODS[method]
    if run.noisy and method == "faster":
        run.warn('the method "faster" cannot allow for noise, so the stated confidence does not hold; use "iterative"')
    value, interval = solve(run, goal)
    return Estimate(value, interval, goal.confidence, run.queries, run.shots)


def checked_goal(epsilon: float, confidence: float, method: str, max_depth: int | None) -> Goal:
    """The arguments of `estimate` as a goal, if `method` can take them."""
    method = checks.named("method", method, METHODS)
    if max_depth is not None:
        max_depth = checks.integer("max_depth", max_depth, high=2**53)
        if method not in SHALLOW_METHODS:
            raise ValueError(
                f'the method "{method}" sets its own depth; with max_depth, use "iterative" or "likelihood"'
            )
    return Goal(*accuracy(epsilon, confidence), max_depth)
