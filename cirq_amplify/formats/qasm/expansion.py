"""Writes out the calls of a program as Cirq operations."""

import cmath
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import cirq
import numpy as np
import scipy.linalg

from cirq_amplify.formats.qasm.angles import Postfix, evaluate
from cirq_amplify.formats.qasm.library import GLOBAL_PHASE, Primitive
from cirq_amplify.formats.qasm.module import Call, Definition

# Matrices and angles that differ by less than this differ by rounding alone.
_ROUNDING = 1e-9


class _Scope(NamedTuple):
    """What the calls in one use of a definition share: its arguments, and the modifiers around it."""

    parameters: Mapping[str, float]
    qubits: Sequence[cirq.Qid]
    controls: tuple[tuple[cirq.Qid, int], ...] = ()
    inverse: bool = False


class Expansion:
    """Gives the operations of calls, and adds up the global phase that they leave out."""

    def __init__(self) -> None:
        self._phase = 0.0
        self._phase_is_stated = False

    def operations(self, outermost: Call, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        """The operations of a call. It keeps its own stack, so definitions may be nested to any depth."""
        top = _Scope({}, qubits)
        pending: list[Iterator[tuple[Call, int, _Scope]]] = [((outermost, i, top) for i in range(outermost.width))]
        while pending:
            for call, member, outer in pending[-1]:
                values = _values(call.angles, outer.parameters)
                targets = [outer.qubits[qubit if isinstance(qubit, int) else qubit[member]] for qubit in call.qubits]
                control_values, repeats, powers = call.modifiers
                controls = outer.controls
                if control_values:
                    controls += tuple(zip(targets, control_values, strict=False))
                    del targets[: len(control_values)]
                scope = _Scope({}, targets, controls, outer.inverse != (repeats < 0))
                if powers:
                    yield from self._power(call.gate, values, _finite(_values(powers, outer.parameters)), scope)
                elif isinstance(call.gate, Definition):
                    pending.append(_body(call.gate, values, abs(repeats), scope))
                    break
                else:
                    yield from self._primitive(call.gate, _finite(values), scope)
            else:
                pending.pop()

    def global_phase(self) -> list[cirq.Operation]:
        """The phase that the operations so far lack, if the program shows that it cares by using `gphase`."""
        matters = self._phase_is_stated and abs(math.remainder(self._phase, math.tau)) > _ROUNDING
        return [cirq.global_phase_operation(cmath.exp(1j * self._phase))] if matters else []

    def _primitive(self, gate: Primitive, values: Sequence[float], scope: _Scope) -> Sequence[cirq.Operation]:
        operations = gate.operations(values, scope.qubits)
        if not (gate.phase or scope.controls or scope.inverse):
            return operations
        phase = gate.phase(*values) if gate.phase else 0.0
        self._phase_is_stated |= gate is GLOBAL_PHASE
        if phase and scope.controls and operations:
            return self._modified(
                [cirq.MatrixGate(_matrix(operations, phase, scope.qubits)).on(*scope.qubits)], 0, scope
            )
        return self._modified(operations, phase, scope)

    def _power(
        self, gate: Primitive | Definition, values: Sequence[float], powers: Sequence[float], scope: _Scope
    ) -> Sequence[cirq.Operation]:
        inner = Expansion()
        plain = Call(gate, [[value] for value in values], tuple(range(len(scope.qubits))), 0)
        operations = list(inner.operations(plain, scope.qubits))
        self._phase_is_stated |= inner._phase_is_stated
        matrix = _matrix(operations, inner._phase, scope.qubits)
        for power in powers:
            matrix = _principal_power(matrix, power)
        if not scope.qubits:
            return self._modified([], cmath.phase(matrix.item()), scope)
        # Cirq's own power of a gate says more than a matrix does, where it is on the same branch.
        named = cirq.pow(operations[0], math.prod(powers), None) if len(operations) == 1 else None
        if named is None or not np.allclose(_matrix([named], 0, scope.qubits), matrix, rtol=0, atol=_ROUNDING):
            named = cirq.MatrixGate(matrix).on(*scope.qubits)
        return self._modified([named], 0, scope)

    def _modified(self, operations: Sequence[cirq.Operation], phase: float, scope: _Scope) -> Sequence[cirq.Operation]:
        """`operations` times e^(i phase), inverted and controlled as `scope` says."""
        if scope.inverse:
            operations, phase = [cirq.inverse(operation) for operation in reversed(operations)], -phase
        if not scope.controls:
            self._phase = math.remainder(self._phase + phase, math.tau)
            return operations
        controlled = [_controlled(operation, scope.controls) for operation in operations if operation.gate != cirq.I]
        if phase:
            # A controlled phase acts on the controls alone.
            *others, (last, value) = scope.controls
            turn = cirq.ZPowGate(exponent=(phase if value else -phase) / math.pi, global_shift=value - 1)
            controlled.append(_controlled(turn.on(last), others))
        return controlled


def _body(gate: Definition, values: Sequence[float], repeats: int, scope: _Scope) -> Iterator[tuple[Call, int, _Scope]]:
    inner = scope._replace(parameters=dict(zip(gate.parameters, values, strict=True)))
    for body in itertools.repeat(gate.body[::-1] if scope.inverse else gate.body, repeats):
        yield from ((call, 0, inner) for call in body)


def _values(angles: Sequence[Postfix], parameters: Mapping[str, float]) -> list[float]:
    return [evaluate(angle, parameters) for angle in angles]


def _finite(values: list[float]) -> list[float]:
    if not all(map(math.isfinite, values)):
        raise ValueError("a gate's parameter is not a finite real number; check its divisions, powers and functions")
    return values


def _controlled(operation: cirq.Operation, controls: Sequence[tuple[cirq.Qid, int]]) -> cirq.Operation:
    return operation.controlled_by(*(qubit for qubit, _ in controls), control_values=[value for _, value in controls])


def _matrix(operations: Sequence[cirq.Operation], phase: float, qubits: Sequence[cirq.Qid]) -> np.ndarray:
    return cmath.exp(1j * phase) * cirq.Circuit(operations).unitary(qubit_order=qubits)


def _principal_power(unitary: np.ndarray, power: float) -> np.ndarray:
    """exp(power · log U), with the angles of U's eigenvalues in (−π, π], which is how OpenQASM defines `pow`."""
    triangular, basis = scipy.linalg.schur(unitary, output="complex")
    angles = np.angle(triangular.diagonal())
    angles[angles < _ROUNDING - math.pi] += math.tau
    return (basis * np.exp(1j * np.array(_finite([power * float(angle) for angle in angles])))) @ basis.conj().T
