"""Turns a circuit that was written to be run into an A, which must be undone as well."""

from collections.abc import Callable, Iterable

import cirq

# The gates in a circuit that is read from a file, with its definitions and repetitions written out.
MAX_GATES = 1_000_000

CLASSICAL_CONTROL = (
    "a gate depends on a measurement, but A must be unitary, since amplification undoes it; use a controlled gate"
)


class UnitaryPart:
    """Collects operations in order, but for those that change nothing: final measurements, resets of fresh qubits.

    Args:
        label: Gives the name by which a message calls a qubit.
    """

    def __init__(self, label: Callable[[cirq.Qid], str] = str) -> None:
        self._label = label
        self._operations: list[cirq.Operation] = []
        self._used: set[cirq.Qid] = set()
        self._measured: set[cirq.Qid] = set()

    def append(self, operation: cirq.Operation) -> None:
        """Takes the next operation, or raises a ValueError if it cannot be part of A."""
        if isinstance(operation.gate, cirq.MeasurementGate):
            self._measured.update(operation.qubits)
        elif isinstance(operation.gate, cirq.ResetChannel):
            self._refuse_any(self._used, operation, "is reset after use", "use a fresh qubit")
        elif not isinstance(operation.gate, cirq.IdentityGate):
            self._refuse_any(self._measured, operation, "is used after it was measured", "move measurements to the end")
            self._used.update(operation.qubits)
            self._operations.append(operation)

    def circuit(self, qubits: Iterable[cirq.Qid]) -> cirq.Circuit:
        """The operations so far, with an identity on each of `qubits` that has none."""
        return cirq.Circuit(
            [cirq.identity_each(qubit) for qubit in qubits if qubit not in self._used], self._operations
        )

    def _refuse_any(self, qubits: set[cirq.Qid], operation: cirq.Operation, fault: str, cure: str) -> None:
        if qubits and not qubits.isdisjoint(operation.qubits):
            label = self._label(min(qubits.intersection(operation.qubits)))
            raise ValueError(
                f"{label} {fault} (mid-circuit), but A must be unitary, since amplification undoes it; {cure}"
            )
