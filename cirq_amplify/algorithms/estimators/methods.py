"""One call for every method of estimating a to a given error."""

import cirq

from cirq_amplify.algorithms.estimators import ratios
from cirq_amplify.algorithms.estimators.estimator import METHODS as METHODS
from cirq_amplify.algorithms.estimators.estimator import SHALLOW_METHODS as SHALLOW_METHODS
from cirq_amplify.algorithms.estimators.estimator import Estimator, checked_method
from cirq_amplify.algorithms.estimators.goal import Goal
from cirq_amplify.algorithms.results import Estimate
from cirq_amplify.algorithms.runner import MAX_ESTIMATE_SHOTS
from cirq_amplify.gates.problem import Problem, as_problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed
from cirq_amplify.theory.window import accuracy


def estimate(
    problem: Problem | Oracle,
    epsilon: float,
    *,
    confidence: float = 0.95,
    relative: bool = False,
    method: str = "iterative",
    max_depth: int | None = None,
    noise_aware: bool | None = None,
    max_shots: int = MAX_ESTIMATE_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimates the probability a that A gives a good value, to within `epsilon`.

    If A loads a density only to a tolerance, the interval includes that error too.

    Args:
        problem: The problem, or an oracle, for which a is the share of good values.
        epsilon: The absolute error of a, from 1e-10 to 0.5.
        confidence: The least probability, at any a, that the value is within `epsilon` and the interval holds a.
        relative: Whether the error is `epsilon` times a, for a rare event. The queries then grow as 1/(ε√a). Below
            a = 1e-18 it gives an upper bound with a `RuntimeWarning`.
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
    epsilon, confidence = accuracy(epsilon, confidence)
    estimator = Estimator(method, max_depth, noise_aware, max_shots, sampler, seed)
    relative = checks.switch("relative", relative)
    answer = ratios.unconditional(estimator, as_problem(problem), epsilon, confidence, relative=relative)
    return estimator.report(answer, confidence)


def checked_goal(epsilon: float, confidence: float, method: str, max_depth: int | None) -> Goal:
    """The arguments of `estimate` as a goal, if `method` can take them."""
    return Goal(*accuracy(epsilon, confidence), checked_method(method, max_depth)[1])
