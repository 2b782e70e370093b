"""Cirq operations as a `Program`. Controls are carried down to the diagonal at the heart of each gate."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

import cirq
import numpy as np

from cirq_amplify.compiler.lowering.costs import check_gates, least_gates
from cirq_amplify.compiler.lowering.plain import fused, plain_gate, without_controls
from cirq_amplify.compiler.lowering.queries import QueryBuilder
from cirq_amplify.compiler.program import (
    Angle,
    Bit,
    Choice,
    Conjugate,
    Flag,
    Op,
    Phase,
    Program,
    Query,
    Repeat,
    Series,
    Toggle,
    Within,
    new_ancilla,
)
from cirq_amplify.compiler.target.gateset import Gateset
from cirq_amplify.gates import Iterate, OracleReflection, Prepare, StateReflection, ZeroReflection
from cirq_amplify.gates import base as gates
from cirq_amplify.oracles.oracle import rule_of
from cirq_amplify.oracles.reversible import FlagCircuit
from cirq_amplify.oracles.rules import Listed
from cirq_amplify.support import checks, unitaries

# The widest gate that is compiled from its matrix alone, into about 4^n / 2 two-qubit gates.
MAX_MATRIX_QUBITS = 6

_Controls = tuple[Bit, ...]


def lower(ops: Sequence[cirq.Operation], qubits: Sequence[cirq.Qid], room: int, gateset: Gateset) -> Program:
    """The program of unitary operations on `qubits`, for `room` qubits of a chip in all."""
    lowering = _Lowering(qubits, room - len(qubits), gateset)
    lowered = lowering.series(ops, ()).ops
    if lowering.width > len(qubits):
        # The gates took work qubits, which the oracles therefore cannot have.
        lowering = _Lowering(qubits, max(room - lowering.width, 0), gateset)
        lowered = lowering.series(ops, ()).ops
    cut = next((i for i, op in enumerate(lowered) if isinstance(op, Query | Conjugate | Repeat)), 0)
    return Program(lowering.width, Series(lowered[:cut]), Series(lowered[cut:]))


class _Lowering:
    def __init__(self, qubits: Sequence[cirq.Qid], spare: int, gateset: Gateset) -> None:
        self.wire = {qubit: wire for wire, qubit in enumerate(qubits)}
        self.width, self.spare, self.gateset = len(qubits), spare, gateset
        self._free: list[int] = []
        self._context = cirq.DecompositionContext(cirq.SimpleQubitManager(prefix="compiler"))
        self._known: dict[tuple, list[Op]] = {}
        self._preparations: dict[cirq.Operation, Series] = {}
        self._visited = 0

    def series(self, ops: Sequence[cirq.Operation], controls: _Controls) -> Series:
        return Series(fused(self._each(ops, controls)))

    def _each(self, ops: Sequence[cirq.Operation], controls: _Controls) -> Iterator[Op]:
        index = 0
        while index < len(ops):
            if _is_on_parity(ops[index : index + 3]):
                yield from self._reflection(ops[index + 1], controls, parity=self._wires(ops[index]))
                index += 3
            else:
                yield from self._lowered(ops[index].untagged, controls)
                index += 1

    def _wires(self, op: cirq.Operation) -> tuple[int, ...]:
        return tuple(self.wire[qubit] for qubit in op.qubits)

    def _lowered(self, op: cirq.Operation, controls: _Controls) -> list[Op]:
        self._visited += len(op.qubits) > 1
        check_gates(self._visited, "gates")
        if not isinstance(op.gate, Iterate | OracleReflection | StateReflection | Prepare):
            return self._any(op, controls)
        key = (op.gate, self._wires(op), controls)
        if key not in self._known:
            self._known[key] = self._any(op, controls)
        return self._known[key]

    def _any(self, op: cirq.Operation, controls: _Controls) -> list[Op]:
        gate, wires = op.gate, self._wires(op)
        match gate:
            case ZeroReflection():
                return [Phase([*controls, *((wire, False) for wire in wires)], _angle(gate.phi))]
            case OracleReflection():
                return [self._query(gate, wires, controls)]
            case StateReflection():
                return self._reflection(op, controls)
            case Iterate() if gate.exponent:
                once = dataclasses.replace(gate, exponent=int(math.copysign(1, gate.exponent))).on(*op.qubits)
                return [Repeat(self.series(cirq.decompose_once(once), controls), abs(gate.exponent))]
        if isinstance(op, cirq.CircuitOperation):
            return self._repeated(op, controls)
        if (plain := plain_gate(op, wires, controls)) is not None:
            return plain
        if (peeled := without_controls(op)) is not None:
            inner, rows = peeled
            return [
                part
                for row in rows
                for lowered in inner
                for part in self._lowered(lowered, (*controls, *zip(wires, map(bool, row), strict=False)))
            ]
        return self._decomposed(op, controls)

    def _query(self, gate: OracleReflection, wires: Sequence[int], controls: _Controls) -> Query:
        if isinstance(rule := rule_of(gate.oracle), Listed):
            check_gates(len(rule.values.edges) // 2)
        builder = QueryBuilder(wires, controls, _angle(gate.varphi), self.spare)
        return builder.query(gate.oracle.formula, self.gateset, self._uncompute)

    def _reflection(self, op: cirq.Operation, controls: _Controls, parity: Sequence[int] = ()) -> list[Op]:
        """A S0 A⁻¹, in which only S0 is controlled. With `parity`, a CNOT on those wires stands before and after it."""
        gate, wires = op.gate, self._wires(op)
        assert isinstance(gate, StateReflection)
        values = map(bool, [*gate.controls, *[0] * len(gate.problem.qubits)])
        phase = Phase([*controls, *zip(wires, values, strict=True)], _angle(gate.phi))
        zero = self._on_parity(phase, *parity) if parity else phase
        prepare = Prepare(gate.problem).on(*op.qubits[len(gate.controls) :])
        outer = self.series([prepare], ())
        if all(len(part.wires) < 2 for part in outer.ops):
            return [*self.series([prepare**-1], ()).ops, zero, *outer.ops]
        return [Conjugate(self._preparations.setdefault(prepare, outer), [zero])]

    def _on_parity(self, phase: Phase, source: int, target: int) -> Choice:
        """The phase between two CNOTs. A sign can instead be flipped by each of the two wires in turn."""
        forms: list[list[Op]] = [[Within([Toggle([(source, True)], target)], [phase])]]
        others, value = [bit for bit in phase.bits if bit[0] != target], dict(phase.bits)[target]
        if phase.angle.is_pi and source not in phase.wires and len(others) - 1 <= self.spare:
            flags = [Flag(others, new_ancilla())] if len(others) > 1 else []
            product = (flags[0].target, True) if flags else others[0]
            signs = [Phase([product, bit], phase.angle) for bit in ((source, True), (target, value))]
            forms.insert(0, [Within(flags, signs)])
        return Choice([(least_gates(form, self.gateset), form) for form in forms])

    def _repeated(self, op: cirq.CircuitOperation, controls: _Controls) -> list[Op]:
        if cirq.is_parameterized(op.repetitions):
            raise ValueError(f"the number of repetitions, {op.repetitions}, must be known to compile; resolve it first")
        times = int(op.repetitions)
        once = op.replace(repetitions=-1 if times < 0 else 1, repetition_ids=None)
        body = list(self._each(list(once.mapped_circuit().all_operations()), controls))
        check_gates(abs(times) * len(body), "gates")
        return body * abs(times)

    def _decomposed(self, op: cirq.Operation, controls: _Controls) -> list[Op]:
        parts = cirq.decompose_once(op, None, context=self._context)
        numeric = len(op.qubits) <= MAX_MATRIX_QUBITS and not cirq.is_parameterized(op) and cirq.has_unitary(op)
        if parts is None and not numeric:
            raise ValueError(
                f"cannot compile {checks.brief(op)}: a gate needs a decomposition, or a unitary on at most "
                f"{MAX_MATRIX_QUBITS} qubits and no symbols"
            )
        if parts is None:
            parts = list(cirq.quantum_shannon_decomposition(list(op.qubits), cirq.unitary(op)))
        work = list(dict.fromkeys(qubit for part in parts for qubit in part.qubits if qubit not in self.wire))
        if controls and numeric and not work and not isinstance(op.gate, gates.ValueGate):
            parts = [*parts, _lost_phase(op, parts)]
        for qubit in work:
            self.wire[qubit] = self._free.pop() if self._free else self.width
            self.width = max(self.width, self.wire[qubit] + 1)
        lowered = list(self._each(parts, controls))
        self._free += [self.wire.pop(qubit) for qubit in work]
        return lowered

    def _uncompute(self, source: FlagCircuit, wires: Sequence[int]) -> Series:
        stand_ins = dict(zip(source.wires, self._context.qubit_manager.qalloc(len(wires)), strict=True))
        self.wire.update(zip(stand_ins.values(), wires, strict=True))
        return self.series(
            unitaries.inverted(op.transform_qubits(stand_ins) for op in source.circuit.all_operations()), ()
        )


def _angle(radians: gates.Phase) -> Angle:
    return Angle.of(gates.half_turns(radians))


def _is_on_parity(ops: Sequence[cirq.Operation]) -> bool:
    """Whether these are a CNOT, an R that its target controls, and the CNOT again."""
    if len(ops) < 3 or not isinstance(gate := ops[1].gate, StateReflection):
        return False
    controls, register = ops[1].qubits[: len(gate.controls)], ops[1].qubits[len(gate.controls) :]
    cnot = ops[0]
    return cnot.gate == cirq.CNOT and cnot == ops[2] and cnot.qubits[1] in controls and cnot.qubits[0] not in register


def _lost_phase(op: cirq.Operation, parts: Sequence[cirq.Operation]) -> cirq.Operation:
    """A decomposition need only be right up to a global phase, but under a control that phase matters."""
    overlap = np.vdot(cirq.Circuit(parts).unitary(qubit_order=op.qubits), cirq.unitary(op))
    return cirq.global_phase_operation(overlap / abs(overlap))
