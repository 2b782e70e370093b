"""Reversible logic as Cirq operations."""

from collections.abc import Iterable, Iterator, Sequence

import cirq

from cirq_amplify import logic, synthesis
from cirq_amplify.gates.base import Phase, flip_where
from cirq_amplify.oracles.oracle import Oracle, rule_of
from cirq_amplify.support import unitaries


def phase_where(signals: Sequence[tuple[cirq.Qid, bool]], exponent: Phase) -> Iterator[cirq.Operation]:
    """Multiplies by e^(iπ·exponent) where every qubit holds its value."""
    if not signals:
        yield cirq.global_phase_operation(1j ** (2 * exponent))
        return
    zeros = [cirq.X(qubit) for qubit, value in signals if not value]
    *controls, target = (qubit for qubit, _ in signals)
    yield from zeros
    yield cirq.ZPowGate(exponent=exponent).on(target).controlled_by(*controls)
    yield from zeros


def oracle_phase(
    oracle: Oracle, qubits: Sequence[cirq.Qid], exponent: Phase, manager: cirq.QubitManager
) -> Iterator[cirq.Operation]:
    """Multiplies the good values by e^(iπ·exponent), with clean ancillas from `manager`."""
    construction = synthesis.plainest(rule_of(oracle), logic.Angle.of(exponent))
    return operations(construction.ops, dict(enumerate(qubits)), manager)


def operations(
    ops: Iterable[logic.Op], qubits: dict[int, cirq.Qid], manager: cirq.QubitManager
) -> Iterator[cirq.Operation]:
    """The operations of a plain construction. `qubits` gives each wire's qubit, and takes the new ones."""
    for op in ops:
        match op:
            case logic.Allocate():
                (qubits[op.target],) = manager.qalloc(1)
            case logic.ControlledX():
                yield flip_where(qubits[op.target], [qubits[wire] for wire, _ in op.bits], [bit for _, bit in op.bits])
            case logic.Phase():
                yield from phase_where([(qubits[wire], value) for wire, value in op.bits], op.angle.half_turns)
            case logic.Apply():
                applied = op.gate.on(*map(qubits.__getitem__, op.targets))
                controls, values = [qubits[wire] for wire, _ in op.bits], [int(bit) for _, bit in op.bits]
                yield applied.controlled_by(*controls, control_values=values)
            case logic.Within():
                inner = dict(qubits)
                compute = list(operations(op.compute, inner, manager))
                yield from (*compute, *operations(op.body, inner, manager), *unitaries.inverted(compute))
                manager.qfree([qubit for wire, qubit in inner.items() if wire not in qubits])
            case synthesis.WithinCircuit():
                placed = dict(zip(op.source.wires, map(qubits.__getitem__, op.circuit_wires), strict=True))
                compute = [part.transform_qubits(placed) for part in op.source.circuit.all_operations()]
                yield from (*compute, *operations(op.body, qubits, manager), *unitaries.inverted(compute))
            case _:
                raise AssertionError(op)
