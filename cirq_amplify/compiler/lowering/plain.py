"""Cirq's own gates, under any controls: each is a diagonal between a change of basis and its inverse."""

from collections.abc import Iterable, Sequence

import cirq
import numpy as np
import sympy

from cirq_amplify.compiler.lowering.narrow import parities
from cirq_amplify.compiler.program import TOLERANCE, Angle, Bit, Gate, Op, Phase, Relabel, is_diagonal
from cirq_amplify.compiler.target.gateset import SWAP, eigenbasis, widened
from cirq_amplify.gates import MultiplexedRy, count_queries

# With more controls than this, a tree of ANDs for each entry of a diagonal takes fewer gates than its parities.
_MOST_CONTROLS_BY_PARITIES = 3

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
    if isinstance(gate, cirq.IdentityGate | cirq.WaitGate) or not (wires or controls):
        return []
    if gate == cirq.SWAP:
        if not controls:
            return [Relabel((wires[0], wires[1]))]
        flip = _numeric(cirq.unitary(cirq.X), wires[:1], [*controls, (wires[1], True)])
        return [Gate(wires, _CNOT), *flip, Gate(wires, _CNOT)]
    if isinstance(gate, MultiplexedRy) and len(wires) > 2:
        values = np.outer(gate.angles, [-1, 1]).ravel() / (2 * np.pi)
        return _in_basis(wires[-1:], _Y_BASIS, _diagonal(values, wires, controls, Angle(1)))
    if cirq.is_parameterized(op):
        return _symbolic(gate, wires, controls)
    if len(wires) > 2 or _has_structure(op) or (controls and without_controls(op)) or not cirq.has_unitary(op):
        return None
    return _numeric(cirq.unitary(op), wires, controls)


def _has_structure(op: cirq.Operation) -> bool:
    """Whether the operation holds oracle calls, which a matrix would hide."""
    return count_queries(op) > 0


def without_controls(op: cirq.Operation) -> tuple[list[cirq.Operation], list[tuple[int, ...]]] | None:
    """For a controlled operation: what it applies, and each row of values of its first qubits on which it does."""
    gate = op.gate
    if isinstance(op, cirq.ControlledOperation):
        return [op.sub_operation.untagged], sorted(set(op.control_values.expand()))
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


def _symbolic(gate: cirq.Gate | None, wires: tuple[int, ...], controls: Sequence[Bit]) -> list[Op] | None:
    if isinstance(gate, cirq.GlobalPhaseGate):
        half_turns = sympy.expand_log(sympy.log(gate.coefficient), force=True) / (sympy.I * sympy.pi)
        return [Phase(controls, Angle.of(sympy.re(half_turns) if half_turns.has(sympy.I) else half_turns))]
    if not isinstance(gate, cirq.EigenGate) or cirq.parameter_names(gate) != cirq.parameter_names(gate.exponent):
        return None
    generator = np.sum([(value + gate.global_shift) * part for value, part in gate._eigen_components()], axis=0)
    if is_diagonal(generator):
        return _diagonal(generator.diagonal().real, wires, controls, Angle.of(gate.exponent))
    if len(wires) > 1:
        return None
    values, basis = np.linalg.eigh(generator)
    return _in_basis(wires, basis, _diagonal(values, wires, controls, Angle.of(gate.exponent)))


def _in_basis(wires: tuple[int, ...], basis: np.ndarray, ops: list[Op]) -> list[Op]:
    return ops if is_diagonal(basis) else [Gate(wires, basis.conj().T), *ops, Gate(wires, basis)]


def _diagonal(values: np.ndarray, wires: tuple[int, ...], controls: Sequence[Bit], angle: Angle) -> list[Op]:
    """The phase angle · values[x] where the controls hold, with the first of `wires` as the highest bit of x."""
    entries, width = np.flatnonzero(abs(values) > TOLERANCE**1.5).tolist(), len(wires) + len(controls)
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
    return [parities(order, values, angle)]


def fused(ops: Iterable[Op]) -> list[Op]:
    """The operations with each run of gates on one pair of wires as one gate, which is how the router must see it."""
    result: list[Op | None] = []
    # For each wire, the place of its last two-qubit gate and of the single-qubit gates after that.
    runs: dict[int, list[int]] = {}
    for op in ops:
        first, second = (runs.get(wire) for wire in op.wires) if len(op.wires) == 2 else (None, None)
        if isinstance(op, Gate) and first and second and first[0] == second[0]:
            product = np.eye(4, dtype=complex)
            for place in (*first, *second[1:]):
                product, result[place] = _on_pair(result[place], op.wires) @ product, None
            op = Gate(op.wires, op.matrix @ product)
        for wire in op.wires:
            if not isinstance(op, Gate):
                runs.pop(wire, None)
            elif len(op.wires) == 2:
                runs[wire] = [len(result)]
            elif wire in runs:
                runs[wire].append(len(result))
        result.append(op)
    return [op for op in result if op is not None]


def _on_pair(gate: Op | None, pair: tuple[int, ...]) -> np.ndarray:
    assert isinstance(gate, Gate)
    if len(gate.wires) == 1:
        return widened(gate.matrix, pair.index(gate.wires[0]))
    return gate.matrix if gate.wires == pair else SWAP @ gate.matrix @ SWAP
