"""The few kinds of instruction that every Cirq operation is translated into. They act on wires: qubits, numbered."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_amplify.density.channels import SWEEPABLE_TYPES, TransferMatrices, with_integer_controls
from cirq_amplify.support import checks

# A transfer matrix on more qubits than this costs more to build and apply than the way through complex matrices.
_MATRIX_QUBITS = 3
_NUMBERS = frozenset({float, int, np.float64})
# Threads may share a translator, and two qubits must never get one number.
_NUMBERING = threading.Lock()

Wires = tuple[int, ...]


class Channel(NamedTuple):
    """A transfer matrix, or a stack of them with one for each point of a sweep."""

    wires: Wires
    matrix: np.ndarray


class Wide(NamedTuple):
    """A gate or channel on too many qubits for a transfer matrix."""

    wires: Wires
    op: cirq.Operation


class Symbolic(NamedTuple):
    """A gate that becomes a `Channel` once its symbols have values."""

    wires: Wires
    op: cirq.Operation


class Measure(NamedTuple):
    """A measurement in the computational basis."""

    wires: Wires
    gate: cirq.MeasurementGate


class Controlled(NamedTuple):
    """Steps that run once if all conditions hold or, as a loop, again and again until they do."""

    wires: Wires
    conditions: tuple[cirq.Condition, ...]
    body: Sequence["Instruction"]
    loop: bool


Instruction = Channel | Wide | Symbolic | Measure | Controlled


def flattened(steps: Sequence[Instruction]) -> Iterator[Instruction]:
    """The steps, and all those inside them."""
    for step in steps:
        yield step
        if isinstance(step, Controlled):
            yield from flattened(step.body)


def is_symbolic(op: cirq.Operation) -> bool:
    """`cirq.is_parameterized`, with a short cut for the gates of native circuits."""
    gate = op.gate
    if type(gate) is cirq.PhasedXZGate:
        if type(gate.x_exponent) in _NUMBERS and type(gate.z_exponent) in _NUMBERS:
            return type(gate.axis_phase_exponent) not in _NUMBERS and cirq.is_parameterized(gate)
    elif isinstance(gate, cirq.EigenGate) and type(gate) in SWEEPABLE_TYPES and type(gate.exponent) in _NUMBERS:
        return False
    return cirq.is_parameterized(op)


def _wide(wires: Wires, op: cirq.Operation) -> Wide:
    return Wide(wires, op if cirq.has_unitary(op) else with_integer_controls(op))


class Translator:
    """Translates operations into steps, numbering qubits as it meets them."""

    def __init__(self) -> None:
        self._wires: dict[cirq.Qid, int] = {}
        self._matrices = TransferMatrices()

    def wires(self, qubits: Iterable[cirq.Qid]) -> Wires:
        """The numbers of `qubits`."""
        return tuple([self._wires[q] if q in self._wires else self._add(q) for q in qubits])

    def _add(self, qubit: cirq.Qid) -> int:
        if qubit.dimension != 2:
            raise ValueError(f"only qubits are supported, not {qubit}; use cirq.DensityMatrixSimulator for qudits")
        with _NUMBERING:
            return self._wires.setdefault(qubit, len(self._wires))

    def all_steps(self, tree: cirq.OP_TREE) -> list[Instruction]:
        """The steps of all operations in `tree`."""
        return [step for op in cirq.flatten_to_ops(tree) for step in self.steps(op, self.wires(op.qubits))]

    def steps(self, op: cirq.Operation, wires: Wires) -> list[Instruction]:
        """The steps of one operation, which acts on `wires`."""
        gate = op.gate
        if type(gate) in SWEEPABLE_TYPES:
            if is_symbolic(op):
                return [Symbolic(wires, op)]
        elif isinstance(gate, cirq.MeasurementGate):
            return [Measure(wires, gate)]
        elif isinstance(op.untagged, cirq.ClassicallyControlledOperation):
            body = self.all_steps(op.without_classical_controls())
            return [Controlled(wires, tuple(op.classical_controls), body, loop=False)]
        elif isinstance(op.untagged, cirq.CircuitOperation):
            return self._subcircuit(op.untagged, wires)
        elif not wires or isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
            return []
        if len(wires) > _MATRIX_QUBITS:
            return [_wide(wires, op)] if cirq.has_kraus(op) and not cirq.is_measurement(op) else self._parts(op)
        matrix = self._matrices.of(op)
        return self._parts(op) if matrix is None else [Channel(wires, matrix)]

    def _subcircuit(self, op: cirq.CircuitOperation, wires: Wires) -> list[Instruction]:
        if op.repeat_until is None:
            return self._parts(op)
        # Cirq maps and scopes the keys of a loop's condition as it does those of a last operation that it controls.
        probe = cirq.global_phase_operation(1).with_classical_controls(op.repeat_until)
        probed = cirq.FrozenCircuit.from_moments(*op.circuit, probe)
        *body, last = op.replace(circuit=probed, repeat_until=None).mapped_circuit().all_operations()
        return [Controlled(wires, tuple(last.classical_controls), self.all_steps(body), loop=True)]

    def _parts(self, op: cirq.Operation) -> list[Instruction]:
        parts = cirq.decompose_once(op, None)
        if parts is not None:
            return self.all_steps(parts)
        if cirq.has_kraus(op):
            return [_wide(self.wires(op.qubits), op)]
        raise TypeError(f"cannot simulate {checks.brief(op)}: give it a unitary, Kraus operators or a decomposition")
