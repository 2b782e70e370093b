"""Search that cannot overshoot."""

import cirq

from cirq_amplify.circuits.amplification import iterated
from cirq_amplify.gates import Iterate, Problem
from cirq_amplify.gates.problem import as_problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.theory.fixed_point import fixed_point_phases


def fixed_point_circuit(problem: Problem | Oracle, *, min_probability: float, success: float) -> cirq.Circuit:
    """A circuit whose outcome, under the key "x", is good with probability `success` for every a ≥ `min_probability`.

    This is the fixed-point search of Yoder, Low and Chuang: about ln(2/√(1 − success)) / (2√min_probability) iterates,
    each with phases of its own. One shot suffices where a is unknown and the circuit cannot be run again.

    Args:
        problem: The problem, or an oracle to search uniformly.
        min_probability: A lower bound on a, such as 1/N.
        success: The least probability of a good outcome; below 1.

    >>> ca.count_queries(ca.fixed_point_circuit(ca.Oracle.from_pattern("1*0"), min_probability=0.01, success=0.99))
    15
    """
    problem = as_problem(problem)
    return iterated(problem, [Iterate(problem, *phases) for phases in fixed_point_phases(min_probability, success)])
