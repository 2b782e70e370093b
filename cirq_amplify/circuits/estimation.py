"""The circuit of Est_Amp."""

import math

import cirq

from cirq_amplify.circuits.registers import fresh_qubits
from cirq_amplify.gates import BidirectionalPowers, ControlledPowers, Fourier, Iterate, Prepare, Problem, Uniform
from cirq_amplify.gates.base import Phase
from cirq_amplify.gates.problem import as_problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks
from cirq_amplify.support.bitsets import width
from cirq_amplify.support.limits import MAX_VARIABLES

# Enough to count exactly over the widest oracle.
MAX_REGISTER_QUBITS = MAX_VARIABLES + 24


def estimation_circuit(
    problem: Problem | Oracle,
    M: int,
    *,
    phi: Phase = math.pi,
    varphi: Phase = math.pi,
    bidirectional: bool | None = None,
) -> cirq.Circuit:
    """Steps 1 to 5 of Est_Amp. The outcome y, under the key "y", gives the estimate sin²(πy/M) of a.

    Args:
        problem: The problem, or an oracle to count uniformly.
        M: The number of outcomes; any positive integer.
        phi: The phase of S0.
        varphi: The phase of Sχ.
        bidirectional: Whether to get the same distribution from ⌈M/2⌉ oracle calls instead of the M − 1 of the paper's
            Λ_M(Q). That needs both phases to be π, and is then the default.

    >>> print(ca.estimation_circuit(ca.Oracle.from_pattern("1"), 4, bidirectional=False))
    0: ────A────────────Q^j─────────────────────
                        │
    y0: ───Uniform(4)───j<4───F_4^-1───M('y')───
           │            │     │        │
    y1: ───#2───────────j─────#2───────M────────
    """
    problem, M = as_problem(problem), checks.integer("M", M, low=1, high=2**MAX_REGISTER_QUBITS)
    Q = Iterate(problem, phi, varphi)
    plain = Q.phi == Q.varphi == math.pi
    if bidirectional and not plain:
        raise ValueError("the bidirectional circuit needs both phases to be π; for others, leave bidirectional unset")
    powers = BidirectionalPowers(problem, M) if plain and bidirectional in (None, True) else ControlledPowers(Q, M)
    register = fresh_qubits(problem, width(M), "y")
    return cirq.Circuit.from_moments(
        # On |0⟩, F_M only makes the uniform superposition, which has a much shorter circuit.
        cirq.Moment(Uniform(M).on(*register), Prepare(problem).on(*problem.qubits)),
        cirq.Moment(powers.on(*register, *problem.qubits)),
        cirq.Moment(Fourier(M, inverse=True).on(*register)),
        cirq.Moment(cirq.measure(*register, key="y")),
    )
