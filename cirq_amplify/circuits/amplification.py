"""Circuits that amplify the good part of A|0⟩ and measure it."""

import math
from collections.abc import Iterable, Sequence

import cirq

from cirq_amplify import theory
from cirq_amplify.circuits.diffusers import partial_iterates
from cirq_amplify.circuits.registers import fresh_qubits
from cirq_amplify.gates import Iterate, Prepare, Problem
from cirq_amplify.gates.base import Phase
from cirq_amplify.gates.problem import as_problem
from cirq_amplify.oracles.oracle import Oracle, concatenation
from cirq_amplify.support import checks
from cirq_amplify.theory.precision import Probability


def amplification_circuit(
    problem: Problem | Oracle,
    iterations: int,
    *,
    phi: Phase = math.pi,
    varphi: Phase = math.pi,
    diffusers: Iterable[Iterable[int] | None] | None = None,
) -> cirq.Circuit:
    """Q(phi, varphi)^iterations A|0⟩, measured under the key "x".

    Args:
        problem: The problem, or an oracle to search uniformly.
        iterations: The number of applications of Q, each of which is one query.
        phi: The phase of S0.
        varphi: The phase of Sχ.
        diffusers: For each iteration, the positions in `problem.qubits` of the qubits that it reflects, or None for
            all. Reflecting fewer takes fewer gates (Zhang and Korepin). No gate of A may join those to the others.

    >>> phi, varphi = sympy.symbols("phi varphi")
    >>> print(ca.amplification_circuit(ca.Oracle.from_pattern("10"), 3, phi=phi, varphi=varphi))
    0: ───A────Q(phi, varphi)^3───M('x')───
          │    │                  │
    1: ───#2───#2─────────────────M────────
    """
    problem, iterations = as_problem(problem), checks.integer("iterations", iterations)
    if diffusers is None:
        return iterated(problem, [Iterate(problem, phi, varphi, iterations)])
    return iterated(problem, partial_iterates(problem, iterations, diffusers, phi, varphi))


def exact_amplification_circuit(problem: Problem | Oracle, a: Probability, *, method: str = "phases") -> cirq.Circuit:
    """A circuit whose outcome, under the key "x", is good with certainty if A succeeds with probability a (Theorem 4).

    Args:
        problem: The problem, or an oracle to search uniformly.
        a: A's probability of success. A `fractions.Fraction` keeps every digit.
        method: "phases" slows down the last iteration by its phases. "ancilla" slows down all of them, by counting an
            outcome as good only if an extra, rotated qubit reads 1.
    """
    problem, m = as_problem(problem), theory.exact_iterations(a)
    if checks.named("method", method, ["phases", "ancilla"]) == "ancilla":
        slowed = diluted(problem, theory.dilution(a))
        return iterated(slowed, [Iterate(slowed, exponent=m)], measured=problem.qubits)
    last = Iterate(problem, *theory.final_phases(a))
    plain = last == Iterate(problem)
    return iterated(problem, [Iterate(problem, exponent=m)] if plain else [Iterate(problem, exponent=m - 1), last])


def iterated(
    problem: Problem, iterates: Iterable[Iterate], *, measured: Sequence[cirq.Qid] | None = None
) -> cirq.Circuit:
    """A, then each iterate, then a measurement under the key "x" of the `measured` qubits, by default all."""
    gates = [Prepare(problem), *(iterate for iterate in iterates if iterate.exponent)]
    ops = [*(gate.on(*problem.qubits) for gate in gates), cirq.measure(*(measured or problem.qubits), key="x")]
    return cirq.Circuit.from_moments(*map(cirq.Moment, ops))


def diluted(problem: Problem, share: float) -> Problem:
    """The problem with a times `share`: a good value counts only if an extra, rotated qubit reads 1."""
    (coin,) = fresh_qubits(problem, 1, "coin")
    prepare = cirq.Circuit(Prepare(problem).on(*problem.qubits), cirq.ry(2 * theory.angle(share)).on(coin))
    oracle = concatenation(problem.oracle, Oracle.from_pattern("1"))
    return Problem(
        oracle, prepare, qubits=[*problem.qubits, coin], reflection_qubits=[*problem.reflection_qubits, coin]
    )
