"""Finding a good value when its probability is known (Theorems 2, 4 and 16)."""

import dataclasses
from fractions import Fraction

import cirq

from cirq_amplify import theory
from cirq_amplify.algorithms.results import Found
from cirq_amplify.algorithms.runner import MAX_SEARCH_SHOTS, Runner, uniform_problem
from cirq_amplify.algorithms.searching import DEFAULT_CONFIDENCE, search
from cirq_amplify.circuits import amplification_circuit, exact_amplification_circuit
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed
from cirq_amplify.theory.precision import Probability


def amplify(
    problem: Problem | Oracle,
    a: Probability,
    *,
    method: str = "phases",
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Found:
    """Finds a good value in one shot of about π/(4√a) queries, given A's probability of success a.

    Args:
        problem: The problem, or an oracle to search uniformly.
        a: A's probability of success.
        method: "phases" and "ancilla" succeed with certainty (Theorem 4; see `exact_amplification_circuit`).
            "rounded" runs ⌊π/4θ⌋ plain iterations and succeeds with probability max(a, 1 − a) or more (Theorem 2).
        sampler: Runs the circuit; by default an `IdealSampler`.
        seed: Seeds the default sampler.

    >>> ca.amplify(ca.Oracle.from_marked([700], size=1000), 1 / 1000)
    Found(value=700, queries=25, shots=1)
    """
    run = Runner(problem, sampler, seed)
    method = checks.named("method", method, ["phases", "ancilla", "rounded"])
    if method == "rounded":
        found = _one_shot(run, amplification_circuit(run.problem, theory.rounded_iterations(a)))
    else:
        found = _one_shot(run, exact_amplification_circuit(run.problem, a, method=method))
    if found.value is None and run.noisy:
        run.warn("one failed shot on a noisy sampler does not show that there is no solution; use search")
    return dataclasses.replace(found, complete=found.value is not None)


def decide(
    oracle: Oracle | Problem,
    t0: int,
    *,
    confidence: float = DEFAULT_CONFIDENCE,
    noise_aware: bool | None = None,
    max_shots: int = MAX_SEARCH_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Found:
    """Tells with certainty whether there are t0 solutions or none, in Θ(√(N/t0)) queries (Theorem 16).

    The result's value is a random solution, or None if there are none. Any other number of solutions breaks the
    promise, and None then proves nothing.

    Under noise no one shot is certain. This is then a `search` for a share t0/N, with the same other arguments.

    >>> ca.decide(ca.Oracle.from_marked([], size=1000), 3).value is None
    True
    """
    run = Runner(uniform_problem(oracle), sampler, seed, noise_aware=noise_aware, max_shots=max_shots)
    N, confidence = run.problem.oracle.size, checks.confidence(confidence)
    a = Fraction(checks.integer("t0", t0, low=1, high=N), N)
    if run.noisy:
        return search(
            run.problem,
            min_probability=a,
            confidence=confidence,
            noise_aware=True,
            max_shots=max_shots,
            sampler=run.sampler,
            seed=run.rng,
        )
    return _one_shot(run, exact_amplification_circuit(run.problem, a))


def _one_shot(run: Runner, circuit: cirq.Circuit) -> Found:
    (x,) = run.run(circuit)
    return Found.of(run.problem.oracle, x if run.problem.oracle(x) else None, run.queries, run.shots)
