"""The state vectors behind a problem, for the gates that simulate themselves and for `IdealSampler`.

Algorithms have no business with them.
"""

import cirq
import numpy as np

from cirq_amplify.gates.memo import per_problem
from cirq_amplify.gates.problem import MAX_STATE_QUBITS, Problem
from cirq_amplify.support import unitaries

# How far θ may differ between planes that count as one: the finest error that an estimate can be asked for.
_ANGLE_TOLERANCE = 1e-10
# What rounding leaves of a vector that should be zero, after a circuit of some thousand gates.
_ROUNDING = 1e-14


@per_problem
def initial_state(problem: Problem) -> np.ndarray:
    """A|0⟩."""
    if len(problem.qubits) > MAX_STATE_QUBITS:
        raise ValueError(
            f"simulating this A takes a state vector of {len(problem.qubits)} qubits, and the limit is "
            f"{MAX_STATE_QUBITS}; IdealSampler needs none for an A that only turns fresh qubits and does logic"
        )
    zero = cirq.one_hot(shape=2 ** len(problem.qubits), dtype=complex)
    return unitaries.applied(problem.prepare.all_operations(), problem.qubits, zero)


@per_problem
def reflected_states(problem: Problem) -> np.ndarray:
    """Rows that span the states which A S0 A⁻¹ reflects, such that Q keeps the plane of each one's good and bad parts.

    Jordan's lemma says that there are such states: the eigenvectors of the projector on the good values, taken within
    that span. Where S0 tests every qubit, the only one is A|0⟩.
    """
    if not problem.reflects_partly:
        return initial_state(problem)[np.newaxis]
    inputs = _reflected_values(problem)
    columns = np.zeros((2 ** len(problem.qubits), len(inputs)), complex)
    columns[inputs, np.arange(len(inputs))] = 1
    columns = unitaries.applied(problem.prepare.all_operations(), problem.qubits, columns)
    good = columns[problem.oracle.truth_table()]
    return (columns @ np.linalg.eigh(good.conj().T @ good)[1]).T


@per_problem
def lies_in_one_plane(problem: Problem) -> bool:
    """Whether Q keeps the plane of the good and bad parts of A|0⟩, as it does where S0 tests every qubit.

    It does if A⁻¹ takes the good part to a state in which the reflection qubits are zero only together with the rest.
    """
    good = np.where(problem.oracle.truth_table(), initial_state(problem), 0)
    a = min(1.0, float(np.vdot(good, good).real))
    undone = unitaries.applied(unitaries.inverted(problem.prepare.all_operations()), problem.qubits, good)
    # This is the standard deviation of a over the planes that A|0⟩ is spread across.
    stray = np.linalg.norm(undone[_reflected_values(problem)[1:]])
    return bool(stray <= _ANGLE_TOLERANCE * np.sqrt(a * (1 - a)) + _ROUNDING)


def _reflected_values(problem: Problem) -> np.ndarray:
    """The values whose reflection qubits are all zero, in rising order."""
    values = np.zeros(1, np.int64)
    for place, qubit in enumerate(reversed(problem.qubits)):
        if qubit not in problem.reflection_qubits:
            values = np.concatenate([values, values | 1 << place])
    return values
