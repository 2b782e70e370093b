"""From a Cirq circuit to a block of steps, within a limit on qubits."""

import cmath
import dataclasses
import functools
import math
from collections.abc import Callable, Hashable, Iterable, Sequence

import cirq
import numpy as np
import sympy

from cirq_amplify import synthesis
from cirq_amplify.costs.builder import Builder
from cirq_amplify.costs.parts import parts_of
from cirq_amplify.costs.reversible import LogicLowering
from cirq_amplify.costs.rotations import Prices
from cirq_amplify.costs.steps import ANY_PHASE, Block, Call, Kind, Priced, Tally
from cirq_amplify.costs.tables import tally_of_table
from cirq_amplify.gates import Iterate, OracleReflection, Prepare, StateReflection, ZeroReflection
from cirq_amplify.gates.base import Phase, ValueGate, half_turns
from cirq_amplify.gates.logic_gate import LogicGate
from cirq_amplify.logic.operations import ANGLE_TOLERANCE, Angle, Bit, Op
from cirq_amplify.oracles.oracle import rule_of
from cirq_amplify.support import checks, unitaries
from cirq_amplify.synthesis import NoRoomError

# The wire of each qubit, and of each measurement key.
Place = dict[object, int]

_X, _Y = cirq.unitary(cirq.X), cirq.unitary(cirq.Y)
_S_INVERSE = cirq.S**-1
# In half turns, and far above the rounding within which an angle counts as a special one.
_CLEARANCE = 1e-9
# A saving of less than this share of an oracle's Toffolis is not searched for.
_NEGLIGIBLE = 0.01


class Lowering:
    """Lowers circuits, each gate of them once however often it occurs."""

    def __init__(self, *, measured: bool) -> None:
        self._measured, self._prices = measured, Prices()
        # The keys hold identities, so each value keeps its gate alive.
        self._blocks: dict[Hashable, tuple[cirq.Gate, Block]] = {}
        self._constructions: dict[Hashable, tuple[cirq.Gate, Sequence[Op]]] = {}

    def circuit(self, circuit: cirq.AbstractCircuit, limit: int | None) -> Block:
        """The circuit on its sorted qubits and then its keys, with at most `limit` ancillas.

        Raises:
            NoRoomError: If that is too few.
        """
        ops = list(circuit.all_operations())
        keys = sorted({key for op in ops for key in _keys(op)})
        return self._enclosed(ops, sorted(circuit.all_qubits()), keys, (), limit)

    def _enclosed(
        self,
        ops: Iterable[cirq.Operation],
        qubits: Sequence[cirq.Qid],
        keys: Sequence[cirq.MeasurementKey],
        values: Sequence[bool],
        limit: int | None,
    ) -> Block:
        """A block whose wires are the `qubits`, then the `keys`, then controls that must hold the `values`."""
        place: Place = {label: wire for wire, label in enumerate([*qubits, *keys])}
        builder = self._builder(len(place) + len(values), limit, range(len(qubits), len(place)))
        self._add(builder, ops, place, list(enumerate(values, len(place))))
        return builder.block()

    def _builder(self, width: int, limit: int | None, keys: range = range(0)) -> Builder:
        return Builder(width, limit, self._prices, measured=self._measured, keys=keys)

    def _add(self, builder: Builder, ops: Iterable[cirq.Operation], place: Place, controls: Sequence[Bit]) -> None:
        """Any qubit without a place is a clean ancilla, from its first operation to its last."""
        ops = list(ops)
        last = {qubit: number for number, op in enumerate(ops) for qubit in op.qubits if qubit not in place}
        for number, op in enumerate(ops):
            work = [qubit for qubit in op.qubits if qubit in last] if last else []
            place.update({qubit: builder.allocate() for qubit in work if qubit not in place})
            self._operation(builder, op.untagged, place, controls)
            builder.free(*(place.pop(qubit) for qubit in work if last[qubit] == number))

    def _operation(self, builder: Builder, op: cirq.Operation, place: Place, controls: Sequence[Bit]) -> None:
        if any(qubit.dimension != 2 for qubit in op.qubits):
            raise ValueError(f"cannot count {checks.brief(op)}: a logical circuit holds qubits only, and no qudits")
        if isinstance(op, cirq.ControlledOperation):
            self._controlled(builder, op.sub_operation, op.controls, op.control_values, place, controls)
        elif isinstance(op, cirq.CircuitOperation):
            self._loop(builder, op, place, controls)
        elif isinstance(op, cirq.ClassicallyControlledOperation):
            conditions = tuple(sorted(op.classical_controls, key=str))
            call = self._call(builder, [op.without_classical_controls()], op, place, controls)
            keys = tuple(place[key] for condition in conditions for key in condition.keys)
            builder.call(call._replace(conditions=conditions, keys=keys))
        elif (gate := op.gate) is None:
            self._add(builder, parts_of(op, controlled=bool(controls)), place, controls)
        elif isinstance(gate, cirq.ControlledGate):
            count = gate.num_controls()
            inner = gate.sub_gate.on(*op.qubits[count:])
            self._controlled(builder, inner, op.qubits[:count], gate.control_values, place, controls)
        elif isinstance(gate, cirq.MeasurementGate | cirq.ResetChannel):
            own = Priced(gate, Tally(measurements=len(op.qubits) * cirq.is_measurement(gate), gates=1))
            builder.priced(own, [place[label] for label in (*op.qubits, *_keys(op))], Kind.OWN)
        elif not self._small(builder, gate, [place[qubit] for qubit in op.qubits], controls):
            builder.call(self._gate_call(builder, gate, op, place, controls))

    def _controlled(
        self,
        builder: Builder,
        op: cirq.Operation,
        qubits: Sequence[cirq.Qid],
        values: cirq.ops.AbstractControlValues,
        place: Place,
        controls: Sequence[Bit],
    ) -> None:
        for row in sorted(set(values.expand())):
            bits = [(place[qubit], bool(value)) for qubit, value in zip(qubits, row, strict=True)]
            self._operation(builder, op.untagged, place, [*bits, *controls])

    def _loop(self, builder: Builder, op: cirq.CircuitOperation, place: Place, controls: Sequence[Bit]) -> None:
        if cirq.is_parameterized(op.repetitions) or op.repeat_until is not None:
            raise ValueError("a CircuitOperation cannot be counted until its repetitions are a number; resolve them")
        times = int(op.repetitions)
        if op.use_repetition_ids and cirq.is_measurement(op):  # each turn has keys of its own
            self._add(builder, op.mapped_circuit().all_operations(), place, controls)
        elif times:
            body = op.replace(repetitions=1, repetition_ids=None).mapped_circuit().all_operations()
            builder.call(self._call(builder, body, op, place, controls)._replace(times=abs(times), inverse=times < 0))

    def _call(
        self,
        builder: Builder,
        parts: Iterable[cirq.Operation],
        op: cirq.Operation,
        place: Place,
        controls: Sequence[Bit],
    ) -> Call:
        """A call of a new block, which holds the `parts` of `op`."""
        keys = _keys(op)
        block = self._enclosed(parts, op.qubits, keys, [value for _, value in controls], builder.room)
        return Call(block, (*(place[label] for label in (*op.qubits, *keys)), *(wire for wire, _ in controls)), ())

    def _small(self, builder: Builder, gate: cirq.Gate, wires: list[int], controls: Sequence[Bit]) -> bool:
        """Adds a gate that needs no block of its own, and says whether it was one."""
        match gate:
            case cirq.IdentityGate() | cirq.WaitGate():
                pass
            case ZeroReflection():
                builder.phase([*((wire, False) for wire in wires), *controls], Angle.of(half_turns(gate.phi)))
            case ValueGate() if not controls and (tally := tally_of_table(gate)) is not None:
                builder.priced(Priced(gate, tally), wires)
            case _ if not unitaries.is_cirqs_own(gate):
                return False
            case cirq.GlobalPhaseGate() if controls:
                symbolic = cirq.is_parameterized(gate)
                angle = sympy.arg(gate.coefficient) if symbolic else cmath.phase(complex(gate.coefficient))
                builder.phase(controls, Angle.of(half_turns(angle)))
            case cirq.CXPowGate() | cirq.CZPowGate() | cirq.CCXPowGate() | cirq.CCZPowGate():
                bits = [*((wire, True) for wire in wires[:-1]), *controls]
                if isinstance(gate, cirq.CZPowGate | cirq.CCZPowGate):
                    builder.phase([*bits, (wires[-1], True)], Angle.of(gate.exponent))
                elif gate.exponent == 1:
                    builder.flip(bits, wires[-1])
                else:
                    self._single(builder, cirq.X**gate.exponent, bits, wires[-1])
                if gate.global_shift:
                    builder.phase(controls, Angle.of(gate.exponent * gate.global_shift))
            case cirq.CSwapGate() | cirq.SwapPowGate(exponent=1, global_shift=0) if controls or len(wires) == 3:
                *more, first, second = wires
                builder.flip([(second, True)], first)
                builder.flip([*((wire, True) for wire in (*more, first)), *controls], second)
                builder.flip([(second, True)], first)
            case _ if len(wires) > (1 if controls else 2) or not _is_unitary(gate):
                return False
            case _ if controls:
                self._single(builder, gate, controls, wires[0])
            case _:
                builder.priced(self._prices.of(gate), wires)
        return True

    def _single(self, builder: Builder, gate: cirq.Gate, controls: Sequence[Bit], wire: int) -> None:
        """A controlled gate on one qubit. A Pauli gate takes one AND fewer than the others."""
        matrix = None if cirq.is_parameterized(gate) else cirq.unitary(gate)
        if isinstance(gate, cirq.ZPowGate) and not gate.global_shift:
            builder.phase([*controls, (wire, True)], Angle.of(gate.exponent))
        elif matrix is not None and np.abs(matrix - _X).max() < ANGLE_TOLERANCE:
            builder.flip(controls, wire)
        elif matrix is not None and np.abs(matrix - _Y).max() < ANGLE_TOLERANCE:
            builder.priced(self._prices.of(_S_INVERSE), [wire])
            builder.flip(controls, wire)
            builder.priced(self._prices.of(cirq.S), [wire])
        else:
            builder.controlled(gate, controls, wire)

    def _gate_call(
        self, builder: Builder, gate: cirq.Gate, op: cirq.Operation, place: Place, controls: Sequence[Bit]
    ) -> Call:
        times, inverse, phase = 1, False, None
        if isinstance(gate, Iterate) and abs(gate.exponent) > 1:
            times, gate = abs(gate.exponent), dataclasses.replace(gate, exponent=1 if gate.exponent > 0 else -1)
        elif isinstance(gate, Prepare | LogicGate) and getattr(gate, "inverse", False):
            inverse, gate = True, gate**-1
        elif isinstance(gate, OracleReflection) and _is_arbitrary(gate.varphi):
            phase, gate = gate.varphi, OracleReflection(gate.oracle, ANY_PHASE)
        keys, values = _keys(op), tuple(value for _, value in controls)
        if (key := (identity(gate), values, builder.room)) not in self._blocks:
            self._blocks[key] = gate, self._block(gate, op.qubits, keys, values, builder.room)
        wires = (*(place[label] for label in (*op.qubits, *keys)), *(wire for wire, _ in controls))
        return Call(self._blocks[key][1], wires, (), times, inverse, phase=phase)

    def _block(
        self,
        gate: cirq.Gate,
        qubits: Sequence[cirq.Qid],
        keys: Sequence[cirq.MeasurementKey],
        values: Sequence[bool],
        limit: int | None,
    ) -> Block:
        if isinstance(gate, OracleReflection):
            rule = rule_of(gate.oracle)
            plainest = functools.partial(synthesis.plainest, rule, Angle.of(half_turns(gate.varphi)))
            block = self._cheapest(gate, lambda **options: plainest(**options).ops, values, limit)
            block.tabulated |= rule.tabulated
            return block
        if isinstance(gate, LogicGate):
            block = self._cheapest(gate, gate.logic, values, limit)
        elif isinstance(gate, StateReflection) and values:
            undo, zero, redo = cirq.decompose_once(gate.on(*qubits))
            builder = self._builder(len(qubits) + len(values), limit)
            place: Place = {qubit: wire for wire, qubit in enumerate(qubits)}
            for part, controls in (undo, []), (zero, list(enumerate(values, len(qubits)))), (redo, []):
                self._operation(builder, part, place, controls)
            block = builder.block()
        else:
            block = self._enclosed(parts_of(gate.on(*qubits), controlled=bool(values)), qubits, keys, values, limit)
        block.tabulated |= isinstance(gate, ValueGate) and getattr(gate, "tabulated", False)
        return block

    def _cheapest(
        self, gate: cirq.Gate, construct: Callable[..., Sequence[Op]], values: Sequence[bool], limit: int | None
    ) -> Block:
        """A gate's logic. Under a limit, its wide gates may gain more from an ancilla than its construction does."""

        def lowered(max_ancillas: int | None, limit: int | None, allowance: int | None) -> tuple[Block, bool]:
            if (known := self._constructions.get(key := (identity(gate), max_ancillas))) is None:
                known = gate, construct(measured=self._measured, max_ancillas=max_ancillas)
            if limit is not None:  # only the search within a limit comes back to a construction
                self._constructions[key] = known
            width = cirq.num_qubits(gate)
            builder = self._builder(width + len(values), limit)
            logic = LogicLowering(builder, width, self._add, allowance)
            logic.add(known[1], list(enumerate(values, width)))
            return builder.block(), builder.was_short

        if (free := (identity(gate), tuple(values), None)) not in self._blocks:
            self._blocks[free] = gate, lowered(None, None, None)[0]
        if limit is None or self._blocks[free][1].ancillas <= limit:
            return self._blocks[free][1]
        found: list[Block] = []
        for set_aside in (0, *(2**power for power in range(limit.bit_length()))):
            try:
                block, was_short = lowered(limit - set_aside, limit, 0)
            except NoRoomError:
                if not found:
                    raise
                break
            if was_short:  # is it worth another construction, which is slow for just those oracles that gain least?
                was_short = _price(lowered(limit - set_aside, None, 0)[0]) < (1 - _NEGLIGIBLE) * _price(block)
            if self._measured and block.ancillas < limit:
                block, _ = lowered(limit - set_aside, limit, limit - block.ancillas)
            found.append(block)
            if not was_short or _price(block) > min(map(_price, found)):
                break
        return min(found, key=_price)


# A rotation to ten digits takes about 23 T gates, and a Toffoli 4.
_TOFFOLIS_PER_ANGLE = 6


def _price(block: Block) -> float:
    tally = block.tally()
    return tally.toffolis + math.ceil(tally.t_gates / 4) + _TOFFOLIS_PER_ANGLE * tally.arbitrary_angles


def _is_arbitrary(phase: Phase) -> bool:
    """Whether a phase is a number that costs what a symbol does, being clear of every multiple of π/4."""
    return isinstance(phase, float) and abs(math.remainder(phase / math.pi, 0.25)) > _CLEARANCE


def _is_unitary(gate: cirq.Gate) -> bool:
    return cirq.has_unitary(gate) or (cirq.is_parameterized(gate) and not cirq.is_measurement(gate))


def _keys(op: cirq.Operation) -> list[cirq.MeasurementKey]:
    is_plain = isinstance(op, cirq.GateOperation) and isinstance(op.gate, ValueGate | cirq.EigenGate)
    return [] if is_plain else sorted(cirq.measurement_keys_touched(op))


def identity(gate: cirq.Gate) -> Hashable:
    """Equal for gates that are surely the same. Comparing two oracles could mean solving them."""
    if not isinstance(gate, ValueGate):
        return id(gate)
    fields = (getattr(gate, field.name) for field in dataclasses.fields(gate))
    return type(gate), *((x,) if isinstance(x, int | float | sympy.Expr) else id(x) for x in fields)
