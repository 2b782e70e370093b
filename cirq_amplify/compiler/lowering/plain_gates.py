"""Cirq's own gates, under any controls: each is a diagonal between a change of basis and its inverse."""

from collections.abc import Sequence

import cirq
import numpy as np
import sympy

from cirq_amplify.compiler.lowered import Gate, Relabel
from cirq_amplify.compiler.matrices import X, eigenbasis, is_diagonal
from cirq_amplify.gates import MultiplexedRy, count_queries
from cirq_amplify.gates.decompositions import sample_values
from cirq_amplify.logic.operations import ANGLE_TOLERANCE, Angle, Bit, Op, Phase
from cirq_amplify.support import unitaries
from cirq_amplify.synthesis.wide_phases import phase_polynomial

# With more controls than this, a tree of ANDs for each entry of a diagonal takes fewer gates than its parities.
_MOST_CONTROLS_BY_PARITIES = 3
# A symbolic power's generator is read from the gate at this small power, at which no eigenphase wraps around. That
# magnifies rounding errors by its inverse, which rounding to so many digits takes away again.
_SMALL_POWER, _GENERATOR_DIGITS = 2.0**-5, 13

_CNOT = cirq.unitary(cirq.CNOT)
_Y_BASIS = np.array([[1, 1], [1j, -1j]]) / np.sqrt(2)
_CONTROLLED_POWERS = {
    cirq.CXPowGate: (1, cirq.X),
    cirq.CZPowGate: (1, cirq.Z),
    cirq.CCXPowGate: (2, cirq.X),
    cirq.CCZPowGate: (2, cirq.Z),
}


def plain_gate(op: cirq.Operation, wires: tuple[int, ...], controls: Sequence[Bit]) -> list[Op] | None:
    """The operation on `wires`, or None if it has to be taken apart first."""
    gate = op.gate
    if isinstance(gate, cirq.IdentityGate) or not (wires or controls):
        return []
    if gate == cirq.SWAP:
        if not controls:
            return [Relabel((wires[0], wires[1]))]
        flip = _numeric(X, wires[:1], [*controls, (wires[1], True)])
        return [Gate(wires, _CNOT), *flip, Gate(wires, _CNOT)]
    if isinstance(gate, MultiplexedRy) and len(wires) > 2:
        values = np.outer(gate.angles, [-1, 1]).ravel() / (2 * np.pi)
        return _in_basis(wires[-1:], _Y_BASIS, _diagonal(values, wires, controls, Angle(1)))
    if cirq.is_parameterized(op):
        return symbolic_gate(gate, wires, controls, widest=1)
    # A matrix would hide the oracle calls, the waits and the tags inside a gate.
    if len(wires) > 2 or _has_structure(op) or (controls and without_controls(op)) or not cirq.has_unitary(op):
        return None
    return _numeric(unitaries.matrix_of(op), wires, controls)


def _has_structure(op: cirq.Operation) -> bool:
    if isinstance(op, cirq.ControlledOperation):
        return _has_structure(op.sub_operation)
    if op.tags or isinstance(op, cirq.CircuitOperation) or isinstance(op.gate, cirq.WaitGate):
        return True
    if isinstance(op.gate, cirq.ControlledGate | cirq.ParallelGate):
        return _has_structure(op.gate.sub_gate.on(*cirq.LineQid.for_gate(op.gate.sub_gate)))
    if unitaries.is_cirqs_own(op.gate):
        return False
    return count_queries(op) > 0 or any(map(_has_structure, cirq.decompose_once(op, ())))


def diagonal_gate(phases: np.ndarray, wires: tuple[int, ...], controls: Sequence[Bit]) -> list[Op]:
    """The gate whose diagonal is `phases`."""
    return _diagonal(np.angle(phases) / np.pi, wires, controls, Angle(1))


def without_controls(op: cirq.Operation) -> tuple[list[cirq.Operation], list[tuple[int, ...]]] | None:
    """For a controlled operation: what it applies, and each row of values of its first qubits on which it does."""
    gate = op.gate
    if isinstance(op, cirq.ControlledOperation):
        return [op.sub_operation], sorted(set(op.control_values.expand()))
    if isinstance(gate, cirq.ControlledGate):
        return [gate.sub_gate.on(*op.qubits[gate.num_controls() :])], sorted(set(gate.control_values.expand()))
    if gate == cirq.CSWAP:
        return [cirq.SWAP(*op.qubits[1:])], [(1,)]
    if isinstance(gate, cirq.EigenGate) and type(gate) in _CONTROLLED_POWERS and gate.global_shift == 0:
        count, pauli = _CONTROLLED_POWERS[type(gate)]
        return [pauli.on(op.qubits[-1]) ** gate.exponent], [(1,) * count]
    return None


def _numeric(unitary: np.ndarray, wires: tuple[int, ...], controls: Sequence[Bit]) -> list[Op]:
    if not controls:
        return [Gate(wires, unitary)]
    values, basis = eigenbasis(unitary)
    return _in_basis(wires, basis, _diagonal(values, wires, controls, Angle(1)))


def symbolic_gate(
    gate: cirq.Gate | None, wires: tuple[int, ...], controls: Sequence[Bit], *, widest: int
) -> list[Op] | None:
    """A symbolic power of a fixed gate, if that is diagonal or has at most `widest` wires."""
    if isinstance(gate, cirq.GlobalPhaseGate):
        half_turns = sympy.expand_log(sympy.log(gate.coefficient), force=True) / (sympy.I * sympy.pi)
        return [Phase(controls, Angle.of(sympy.re(half_turns) if half_turns.has(sympy.I) else half_turns))]
    if not isinstance(gate, cirq.EigenGate) or (found := _generator(gate)) is None:
        return None
    values, basis = found
    if len(wires) > widest and not is_diagonal(basis):
        return None
    return _in_basis(wires, basis, _diagonal(values, wires, controls, Angle.of(gate.exponent)))


def _generator(gate: cirq.EigenGate) -> tuple[np.ndarray, np.ndarray] | None:
    """The values and the basis V with gate = V diag(e^(iπ·exponent·values)) V†, if only the exponent is symbolic."""
    samples = sample_values(gate, 0)
    if not cirq.parameter_names(gate.exponent) or cirq.parameter_names(small := gate ** (_SMALL_POWER / gate.exponent)):
        return None
    values, basis = eigenbasis(cirq.unitary(cirq.resolve_parameters(small, samples)))
    values = (values / _SMALL_POWER).round(_GENERATOR_DIGITS)
    phases = np.exp(1j * np.pi * complex(cirq.resolve_parameters(gate.exponent, samples)) * values)
    wanted = cirq.unitary(cirq.resolve_parameters(gate, samples))
    return (values, basis) if np.allclose(basis * phases @ basis.conj().T, wanted) else None


def _in_basis(wires: tuple[int, ...], basis: np.ndarray, ops: list[Op]) -> list[Op]:
    return ops if is_diagonal(basis) else [Gate(wires, basis.conj().T), *ops, Gate(wires, basis)]


def _diagonal(values: np.ndarray, wires: tuple[int, ...], controls: Sequence[Bit], angle: Angle) -> list[Op]:
    """The phase angle · values[x] where the controls hold, with the first of `wires` as the highest bit of x."""
    entries, width = np.flatnonzero(abs(values) > ANGLE_TOLERANCE).tolist(), len(wires) + len(controls)
    if len(controls) > _MOST_CONTROLS_BY_PARITIES or (len(entries) < 2 and width > 2):
        rows = (
            zip(wires, map(bool, cirq.big_endian_int_to_bits(x, bit_count=len(wires))), strict=True) for x in entries
        )
        return [Phase([*controls, *row], angle.times(float(values[x]))) for x, row in zip(entries, rows, strict=True)]
    for _, value in controls:
        values = np.concatenate([0 * values, values] if value else [values, 0 * values])
    order = (*wires[::-1], *(wire for wire, _ in controls))
    if width <= 2 and angle.symbol is None:
        return [Gate(order[::-1], np.diag(np.exp(1j * np.pi * angle.scale * values)))]
    return [phase_polynomial(order, values, angle)]
