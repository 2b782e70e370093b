"""Whether the paper's theorems hold for a problem whose S0 tests only some of the qubits.

They all rest on Q turning A|0⟩ within one plane. A partial reflection keeps that for a block encoding of a unitary, and
where A returns the untested qubits to zero. Otherwise A|0⟩ is spread over planes that turn at different rates.
"""

import warnings

from cirq_amplify.gates.idle import without_idle_qubits
from cirq_amplify.gates.problem import MAX_STATE_QUBITS, Problem
from cirq_amplify.gates.states import lies_in_one_plane


def keeps_plane(problem: Problem) -> bool | None:
    """Whether Q turns A|0⟩ within one plane, or None if the problem is too wide to tell. It gives away nothing of a."""
    if problem.reflects_partly:
        problem = without_idle_qubits(problem)
    if not problem.reflects_partly:
        return True
    return lies_in_one_plane(problem) if len(problem.qubits) <= MAX_STATE_QUBITS else None


def check_reflection(problem: Problem) -> None:
    """Warns an algorithm's caller unless the problem's reflection is known to keep the algorithm's guarantee."""
    if kept := keeps_plane(problem):
        return
    cause = (
        f"reflection_qubits cannot be checked on more than {MAX_STATE_QUBITS} qubits: unless A returns the others to "
        "zero or block-encodes a unitary,"
        if kept is None
        else "with these reflection_qubits, Q does not turn A|0⟩ by one angle, so"
    )
    warnings.warn(
        f"{cause} an estimate may be wrong and a search may miss its solutions; leave reflection_qubits out",
        RuntimeWarning,
        stacklevel=4,
    )
