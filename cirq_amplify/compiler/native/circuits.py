"""Schedules as Cirq circuits, and native Cirq circuits as schedules."""

import functools
from collections.abc import Iterator

import cirq
import numpy as np

from cirq_amplify.compiler.lowered import NO_COMPILE, Delay
from cirq_amplify.compiler.matrices import X, phased_xz_exponents
from cirq_amplify.compiler.native.merging import Native
from cirq_amplify.compiler.native.scheduling import Moments
from cirq_amplify.compiler.native.symbolic_pulses import SymbolicPulse
from cirq_amplify.compiler.target.chip import Chip
from cirq_amplify.compiler.target.durations import is_virtual
from cirq_amplify.logic.operations import Angle
from cirq_amplify.support.unitaries import nearest_unitary


def to_cirq(moments: Moments, chip: Chip) -> list[cirq.Moment]:
    """The moments as Cirq's, on device qubits."""
    qubits = chip.qubits

    @functools.cache
    def operation(nodes: tuple[int, ...], what: bytes | Angle | SymbolicPulse | None, kept: bool) -> cirq.Operation:
        if what is None:
            gate = chip.gateset.gate
        elif isinstance(what, SymbolicPulse):
            gate = what.gate()
        elif isinstance(what, Angle):
            gate = cirq.ZPowGate(exponent=what.symbol)
        else:
            x, z, axis = phased_xz_exponents(np.frombuffer(what, complex).reshape(2, 2)).tolist()
            gate = _phased_xz(x, z, axis) if x else cirq.Z**z
        op = gate.on(*(qubits[node] for node in sorted(nodes)))
        return op.with_tags(NO_COMPILE) if kept else op

    def operations(gates: list[Native]) -> Iterator[cirq.Operation]:
        for nodes, what, _, kept in gates:
            if isinstance(what, Delay):
                yield from (cirq.WaitGate(time).on(qubits[n]) for n, time in zip(nodes, what.durations, strict=True))
            else:
                yield operation(nodes, what.tobytes() if isinstance(what, np.ndarray) else what, kept)

    return [cirq.Moment.from_ops(*operations(moment)) for moment in moments]


def as_priced(op: cirq.Operation, chip: Chip) -> cirq.Operation | None:
    """The operation as a gate that the calibration prices, one for one; or None if it is no such gate on this chip."""
    gate, nodes = op.gate, tuple(chip.node.get(qubit) for qubit in op.qubits)
    if None in nodes or cirq.control_keys(op):
        return None
    if isinstance(gate, cirq.MeasurementGate | cirq.WaitGate | cirq.PhasedXZGate | cirq.ZPowGate):
        return op
    if len(nodes) == 1 and (pulse := _as_pulse(op)) is not None:
        return pulse.on(*op.qubits).with_tags(*op.tags)
    if nodes not in chip.errors.total or gate is None:
        return None
    calibration = chip.processor.calibration
    if (
        type(gate) is type(chip.gateset.gate)
        or cirq.OpIdentifier(type(gate), *op.qubits) in calibration.gate_pauli_errors
    ):
        return op
    return None


def from_cirq(circuit: cirq.AbstractCircuit, chip: Chip) -> Moments:
    """What a circuit of priced gates asks of the chip. An X stands for each pulse, and measurements are left out."""
    own = type(chip.gateset.gate)

    def native(op: cirq.Operation) -> Native:
        gate, nodes = op.gate, tuple([chip.node[qubit] for qubit in op.qubits])
        if isinstance(gate, cirq.WaitGate):
            return Native(nodes, Delay((gate.duration,) * len(nodes)))
        if is_virtual(op):
            return Native(nodes, Angle(0))
        if isinstance(gate, cirq.PhasedXZGate):
            return Native(nodes, X)
        return Native(nodes, None if type(gate) is own else gate)

    # By identity, since a compiled circuit holds each of its operations many times.
    distinct = {id(op): op for moment in circuit for op in moment.operations}
    known = {key: native(op) for key, op in distinct.items() if not isinstance(op.gate, cirq.MeasurementGate)}
    return [[known[id(op)] for op in moment.operations if id(op) in known] for moment in circuit]


def _as_pulse(op: cirq.Operation) -> cirq.Gate | None:
    gate = op.gate
    if isinstance(gate, cirq.XPowGate | cirq.YPowGate):
        return _phased_xz(gate.exponent, 0, 0.5 * isinstance(gate, cirq.YPowGate))
    if isinstance(gate, cirq.PhasedXPowGate):
        return _phased_xz(gate.exponent, 0, gate.phase_exponent)
    matrix = None if gate is None else cirq.unitary(op, None)
    unitary = None if matrix is None else nearest_unitary(matrix)
    return None if unitary is None else _phased_xz(*phased_xz_exponents(unitary).tolist())


def _phased_xz(x: cirq.TParamVal, z: float, axis: cirq.TParamVal) -> cirq.Gate:
    return cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)
