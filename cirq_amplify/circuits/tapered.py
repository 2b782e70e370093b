"""Est_Amp with a window on its register."""

import cirq

from cirq_amplify.circuits.registers import fresh_qubits
from cirq_amplify.gates import BidirectionalPowers, Fourier, Prepare, Problem
from cirq_amplify.gates.problem import as_problem
from cirq_amplify.gates.window import SlepianWindow
from cirq_amplify.oracles import Oracle
from cirq_amplify.support.bitsets import width
from cirq_amplify.theory.window import accuracy, tapered_plan


def tapered_circuit(problem: Problem | Oracle, epsilon: float, *, confidence: float = 0.95) -> cirq.Circuit:
    """A circuit of which one shot estimates a. If its key "y" has n qubits, the estimate is sin²(πy/2^n).

    It is Est_Amp with a Slepian window for the uniform superposition, which all but removes the outcomes far from
    the peak, and with a few more qubits in the Fourier transform, which make the outcomes finer at no cost in queries.

    Args:
        problem: The problem, or an oracle to count uniformly.
        epsilon: The absolute error of a.
        confidence: The least probability, at any a, that the error is within `epsilon`.

    >>> ca.count_queries(ca.tapered_circuit(ca.Oracle.from_pattern("11"), 0.01))
    129
    """
    return windowed_circuit(as_problem(problem), *tapered_plan(*accuracy(epsilon, confidence)))


def windowed_circuit(problem: Problem, length: int, bandwidth: float, M: int) -> cirq.Circuit:
    """Est_Amp with M outcomes, a power of two, whose register starts in `SlepianWindow(length, bandwidth)`."""
    register = fresh_qubits(problem, width(M), "y")
    steps = register[-width(length) :]
    return cirq.Circuit.from_moments(
        cirq.Moment(SlepianWindow(length, bandwidth).on(*steps), Prepare(problem).on(*problem.qubits)),
        cirq.Moment(BidirectionalPowers(problem, length).on(*steps, *problem.qubits)),
        cirq.Moment(Fourier(M, inverse=True).on(*register)),
        cirq.Moment(cirq.measure(*register, key="y")),
    )
