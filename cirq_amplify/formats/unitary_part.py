"""Turns a circuit that was written to be run into an A, which must be undone as well."""

from collections.abc import Callable, Iterable, Set

import cirq

# The gates in a circuit that is read from a file, with its definitions and repetitions written out.
MAX_GATES = 1_000_000

CLASSICAL_CONTROL = (
    "a gate depends on a measurement, but A must be unitary, since amplification undoes it; use a controlled gate"
)


class UnitaryPart:
    """Collects operations in order, but for those that change nothing: final measurements, resets of fresh qubits.

    A measurement with an X just before it and another after it is an inverted one, as Cirq exports it. All three go.

    Args:
        label: Gives the name by which a message calls a qubit.
    """

    def __init__(self, label: Callable[[cirq.Qid], str] = str) -> None:
        self._label = label
        self._operations: list[cirq.Operation | None] = []
        self._last: dict[cirq.Qid, int] = {}  # where in that list each qubit was last used
        self._measured: set[cirq.Qid] = set()

    def append(self, operation: cirq.Operation) -> None:
        """Takes the next operation, or raises a ValueError if it cannot be part of A."""
        if isinstance(operation.gate, cirq.MeasurementGate):
            self._measured.update(operation.qubits)
        elif isinstance(operation.gate, cirq.ResetChannel):
            self._refuse_any(self._last.keys(), operation, "is reset after use", "use a fresh qubit")
        elif self._measured and self._ends_inverted_measurement(operation):
            self._operations[self._last[operation.qubits[0]]] = None
        elif not isinstance(operation.gate, cirq.IdentityGate):
            self._refuse_any(self._measured, operation, "is used after it was measured", "move measurements to the end")
            self._last.update(dict.fromkeys(operation.qubits, len(self._operations)))
            self._operations.append(operation)

    def circuit(self, qubits: Iterable[cirq.Qid]) -> cirq.Circuit:
        """The operations so far, with an identity on each of `qubits` that has none."""
        operations = [operation for operation in self._operations if operation is not None]
        used = {qubit for operation in operations for qubit in operation.qubits}
        return cirq.Circuit([cirq.identity_each(qubit) for qubit in qubits if qubit not in used], operations)

    def _ends_inverted_measurement(self, operation: cirq.Operation) -> bool:
        if operation.gate != cirq.X:
            return False
        (qubit,) = operation.qubits
        return qubit in self._measured and qubit in self._last and self._operations[self._last[qubit]] == operation

    def _refuse_any(self, qubits: Set[cirq.Qid], operation: cirq.Operation, fault: str, cure: str) -> None:
        if qubits and not qubits.isdisjoint(operation.qubits):
            label = self._label(min(qubit for qubit in operation.qubits if qubit in qubits))
            raise ValueError(
                f"{label} {fault} (mid-circuit), but A must be unitary, since amplification undoes it; {cure}"
            )
