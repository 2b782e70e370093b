"""Finding a good value when its probability is known (Theorems 2, 4 and 16)."""

from fractions import Fraction

import cirq

from cirq_amplify import theory
from cirq_amplify.algorithms.results import Found
from cirq_amplify.algorithms.runner import Runner, uniform_problem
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
    if checks.choice("method", method, ["phases", "ancilla", "rounded"]) == "rounded":
        return _one_shot(run, amplification_circuit(run.problem, theory.rounded_iterations(a)))
    return _one_shot(run, exact_amplification_circuit(run.problem, a, method=method))


def decide(oracle: Oracle | Problem, t0: int, *, sampler: cirq.Sampler | None = None, seed: Seed = None) -> Found:
    """Tells with certainty whether there are t0 solutions or none, in Θ(√(N/t0)) queries (Theorem 16).

    The result's value is a random solution, or None if there are none. Any other number of solutions breaks the
    promise, and None then proves nothing.

    >>> ca.decide(ca.Oracle.from_marked([], size=1000), 3).value is None
    True
    """
    run = Runner(uniform_problem(oracle), sampler, seed)
    N = run.problem.oracle.size
    return _one_shot(
        run, exact_amplification_circuit(run.problem, Fraction(checks.integer("t0", t0, low=1, high=N), N))
    )


def _one_shot(run: Runner, circuit: cirq.Circuit) -> Found:
    (x,) = run.run(circuit)
    return Found.of(run.problem.oracle, x if run.problem.oracle(x) else None, run.queries, run.shots)
