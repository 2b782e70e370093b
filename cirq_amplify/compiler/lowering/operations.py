"""Cirq operations as a `LoweredCircuit`. Controls are carried down to the diagonal at the heart of each gate."""

import dataclasses
import itertools
import math
from collections.abc import Hashable, Iterator, Sequence

import cirq

from cirq_amplify import synthesis
from cirq_amplify.compiler.costs import check_gates, least_gates
from cirq_amplify.compiler.lowered import (
    NO_COMPILE,
    Alternative,
    Choice,
    Conjugate,
    Delay,
    Gate,
    LoweredCircuit,
    Query,
    Relabel,
    Repeat,
    Series,
    Wait,
)
from cirq_amplify.compiler.lowering.fusion import fused
from cirq_amplify.compiler.lowering.guesses import guess_parts
from cirq_amplify.compiler.lowering.oracle_calls import oracle_call
from cirq_amplify.compiler.lowering.plain_gates import diagonal_gate, plain_gate, symbolic_gate, without_controls
from cirq_amplify.compiler.matrices import SWAP, is_diagonal
from cirq_amplify.compiler.options import Options
from cirq_amplify.gates import (
    Guess,
    Iterate,
    OracleReflection,
    Prepare,
    Problem,
    StateReflection,
    ZeroReflection,
    count_queries,
)
from cirq_amplify.gates import base as gates
from cirq_amplify.gates.decompositions import MAX_MATRIX_QUBITS, decomposition, sample_values, shannon_decomposition
from cirq_amplify.logic.operations import Ancillas, Angle, Bit, ControlledX, LogicalAnd, Op, Phase, Within
from cirq_amplify.oracles.oracle import Oracle, rule_of
from cirq_amplify.recognition.flag_circuits import FlagCircuit
from cirq_amplify.support import checks, unitaries

_Controls = tuple[Bit, ...]


def lower(ops: Sequence[cirq.Operation], qubits: Sequence[cirq.Qid], options: Options) -> LoweredCircuit:
    """The circuit of unitary operations on `qubits`. It is refused if it needs too many qubits or gates."""
    options.check_width(len(qubits))
    check_gates(sum(map(count_queries, ops)), "oracle calls")
    width, spare = len(qubits), options.room - len(qubits)
    while True:
        lowering = _Lowering(qubits, spare, options)
        try:
            lowered = lowering.series(ops, ()).ops
        except synthesis.NoRoomError as error:
            spare += error.missing  # the circuit will be refused, but with the number of qubits that it needs
            continue
        options.check_width(max(lowering.width, width + spare))
        if lowering.width == width:
            break
        # The gates took work qubits, which the oracles therefore cannot have.
        width, spare = lowering.width, options.room - lowering.width
    check_gates(least_gates(lowered, options.chip.gateset, permuting=True))
    reflections = (i for i, op in enumerate(lowered) if isinstance(op, Query | Conjugate | Repeat))
    cut = 0 if options.pinned else next(reflections, 0)
    return LoweredCircuit(width, Series(lowered[:cut]), Series(lowered[cut:]))


class _Lowering:
    def __init__(self, qubits: Sequence[cirq.Qid], spare: int, options: Options) -> None:
        self.wire = {qubit: wire for wire, qubit in enumerate(qubits)}
        self.width = self._in_use = len(qubits)
        self._spare, self._options, self._ancillas = spare, options, Ancillas()
        self._context = cirq.DecompositionContext(cirq.SimpleQubitManager(prefix="compiler"))
        # Each entry holds its gate, so that the identities in its key stay taken.
        self._known: dict[Hashable, tuple[cirq.Gate, list[Op]]] = {}
        self._preparations: dict[tuple[Op, ...], Series] = {}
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
                yield from self._lowered(ops[index], controls)
                index += 1

    def _wires(self, op: cirq.Operation) -> tuple[int, ...]:
        return tuple(self.wire[qubit] for qubit in op.qubits)

    def _lowered(self, op: cirq.Operation, controls: _Controls) -> list[Op]:
        if op.tags:
            lowered = self._lowered(op.untagged, controls)
            return list(map(_kept, lowered)) if NO_COMPILE in op.tags else lowered
        self._visited += len(op.qubits) > 1
        check_gates(self._visited, "gates")
        if not isinstance(gate := op.gate, Iterate | OracleReflection | StateReflection | Prepare):
            return self._any(op, controls)
        fields = (getattr(gate, field.name) for field in dataclasses.fields(gate))
        values = tuple(id(value) if isinstance(value, Problem | Oracle) else value for value in fields)
        key = (type(gate), values, self._wires(op), controls, self._in_use)
        if key not in self._known:
            self._known[key] = gate, self._any(op, controls)
        return self._known[key][1]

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
            case Guess():
                room = (self._options.room - self._in_use) // 2  # what A takes, the oracles cannot have
                return self._with_work_qubits(guess_parts(gate, op.qubits, room, f"flag {self._in_use}"), controls)
            case cirq.WaitGate():
                return [Wait(tuple(dict.fromkeys(self.wire.values())), wires, Delay((gate.duration,) * len(wires)))]
        if isinstance(op, cirq.CircuitOperation):
            return self._repeated(op, controls)
        if cirq.is_parameterized(op) and not cirq.parameter_names(op):
            op = cirq.resolve_parameters(op, sample_values(op, 0))
        if (plain := plain_gate(op, wires, controls)) is not None:
            return plain
        if (peeled := without_controls(op)) is not None:
            inner, rows = peeled
            return [
                part
                for row, lowered in itertools.product(rows, inner)
                for part in self._lowered(lowered, (*controls, *zip(wires, map(bool, row), strict=False)))
            ]
        if (parts := decomposition(op, self._context, controlled=bool(controls))) is not None:
            return self._with_work_qubits(parts, controls)
        return self._from_matrix(op, controls)

    def _query(self, gate: OracleReflection, wires: Sequence[int], controls: _Controls) -> Query:
        rule, angle, may_evaluate = rule_of(gate.oracle), _angle(gate.varphi), self._options.synthesis == "auto"
        request = synthesis.Request(rule, wires, sorted(controls), angle, self._spare, self._ancillas, may_evaluate)
        return oracle_call(request, self._options.chip.gateset, self._uncompute)

    def _reflection(self, op: cirq.Operation, controls: _Controls, parity: Sequence[int] = ()) -> list[Op]:
        """A S0 A⁻¹, in which only S0 is controlled. With `parity`, a CNOT on those wires stands before and after it."""
        gate, wires = op.gate, self._wires(op)
        assert isinstance(gate, StateReflection)
        register = dict(zip(gate.problem.qubits, wires[len(gate.controls) :], strict=True))
        tested = [(register[qubit], False) for qubit in gate.problem.reflection_qubits]
        phase = Phase([*controls, *zip(wires, map(bool, gate.controls), strict=False), *tested], _angle(gate.phi))
        zero = self._on_parity(phase, *parity) if parity else phase
        prepare = Prepare(gate.problem).on(*op.qubits[len(gate.controls) :])
        if (parts := tuple(self._lowered(prepare, ()))) not in self._preparations:
            self._preparations[parts] = Series(fused(parts))
        outer = self._preparations[parts]
        if all(len(part.wires) < 2 for part in outer.ops):
            return [*self.series([prepare**-1], ()).ops, zero, *outer.ops]
        return [Conjugate(outer, [zero])]

    def _on_parity(self, phase: Phase, source: int, target: int) -> Choice:
        """The phase between two CNOTs, which may point either way. Or each of the two wires flips a sign in turn."""
        forms: list[list[Op]] = [[Within([ControlledX([(source, True)], target)], [phase])]]
        others, value = [bit for bit in phase.bits if bit[0] != target], dict(phase.bits)[target]
        if source not in phase.wires:
            forms.append(
                [Within([ControlledX([(target, True)], source)], [Phase([*others, (source, value)], phase.angle)])]
            )
        if phase.angle.is_pi and source not in phase.wires and len(others) - 1 <= self._spare:
            joined = [LogicalAnd(others, self._ancillas.new())] if len(others) > 1 else []
            product = (joined[0].target, True) if joined else others[0]
            signs = [Phase([product, bit], phase.angle) for bit in ((source, True), (target, value))]
            forms.insert(0, [Within(joined, signs)])
        return Choice([Alternative(least_gates(form, self._options.chip.gateset), form) for form in forms])

    def _repeated(self, op: cirq.CircuitOperation, controls: _Controls) -> list[Op]:
        if cirq.is_parameterized(op.repetitions):
            raise ValueError(f"the number of repetitions, {op.repetitions}, must be known to compile; resolve it first")
        times = int(op.repetitions)
        once = op.replace(repetitions=-1 if times < 0 else 1, repetition_ids=None)
        body = list(self._each(list(once.mapped_circuit().all_operations()), controls))
        check_gates(abs(times) * len(body), "gates")
        return body * abs(times)

    def _with_work_qubits(self, parts: Sequence[cirq.Operation], controls: _Controls) -> list[Op]:
        work = list(dict.fromkeys(qubit for part in parts for qubit in part.qubits if qubit not in self.wire))
        self.wire.update(zip(work, itertools.count(self._in_use)))
        self._in_use += len(work)
        self.width = max(self.width, self._in_use)
        lowered = list(self._each(parts, controls))
        self._in_use -= len(work)
        for qubit in work:
            del self.wire[qubit]
        return lowered

    def _from_matrix(self, op: cirq.Operation, controls: _Controls) -> list[Op]:
        """A gate that has no decomposition, or none that is right."""
        if cirq.is_parameterized(op):
            if (lowered := symbolic_gate(op.gate, self._wires(op), controls, widest=2)) is not None:
                return lowered
        elif len(op.qubits) <= MAX_MATRIX_QUBITS and cirq.has_unitary(op):
            if is_diagonal(matrix := unitaries.matrix_of(op)):
                return diagonal_gate(matrix.diagonal(), self._wires(op), controls)
            if (parts := shannon_decomposition(matrix, op.qubits)) is not None:
                return list(self._each(parts, controls))
        raise ValueError(
            f"cannot compile {checks.brief(op)}: a gate needs a decomposition that does what it does, or a unitary on "
            f"at most {MAX_MATRIX_QUBITS} qubits and no symbols"
        )

    def _uncompute(self, source: FlagCircuit, wires: Sequence[int]) -> Series:
        stand_ins = dict(zip(source.wires, self._context.qubit_manager.qalloc(len(wires)), strict=True))
        self.wire.update(zip(stand_ins.values(), wires, strict=True))
        ops = unitaries.inverted(op.transform_qubits(stand_ins) for op in source.circuit.all_operations())
        series = self.series(ops, ())
        for qubit in stand_ins.values():
            del self.wire[qubit]
        return series


def _angle(radians: gates.Phase) -> Angle:
    return Angle.of(gates.half_turns(radians))


def _kept(op: Op) -> Op:
    if isinstance(op, Gate | Relabel):
        return Gate(op.wires, op.matrix if isinstance(op, Gate) else SWAP, kept=True)
    return op


def _is_on_parity(ops: Sequence[cirq.Operation]) -> bool:
    """Whether these are a CNOT, an R that its target controls, and the CNOT again."""
    if len(ops) < 3 or not isinstance(gate := ops[1].gate, StateReflection) or any(op.tags for op in ops):
        return False
    controls, register = ops[1].qubits[: len(gate.controls)], ops[1].qubits[len(gate.controls) :]
    cnot = ops[0]
    return cnot.gate == cirq.CNOT and cnot == ops[2] and cnot.qubits[1] in controls and cnot.qubits[0] not in register
