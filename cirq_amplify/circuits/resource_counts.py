"""What a circuit costs before it meets a processor, counted without writing out its repetitions."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cirq

from cirq_amplify import logic, synthesis
from cirq_amplify.gates import (
    Fourier,
    Iterate,
    MultiplexedRy,
    OracleReflection,
    SlepianWindow,
    StateReflection,
    ZeroReflection,
    count_queries,
)
from cirq_amplify.gates.base import half_turns
from cirq_amplify.oracles.oracle import rule_of
from cirq_amplify.support import checks, html, unitaries

# Past this many qubits, a table of rotations is counted by its length and not written out.
_WRITTEN_TABLE_QUBITS = 9


@dataclasses.dataclass(frozen=True, repr=False)
class Resources:
    """What `resources` returns. It prints as a report."""

    qubits: int
    """The circuit's own qubits, and the most clean ancillas that it holds at once."""
    toffolis: int
    """Toffoli gates, for computing and for uncomputing. An X or a Z with c controls counts as 2c − 3."""
    rotations: int
    """Gates on one or two qubits that are not Clifford gates, whatever their angles: T gates too."""
    queries: int
    """Applications of Sχ."""
    used_truth_table: bool = False
    """Whether an oracle has no structure, so that it was evaluated and its good values were counted as a list."""

    def _rows(self) -> dict[str, str]:
        counts = {
            "qubits": self.qubits,
            "Toffolis": self.toffolis,
            "rotations": self.rotations,
            "queries": self.queries,
        }
        source = (
            "its truth table: the problem was solved classically first" if self.used_truth_table else "what was given"
        )
        return {name: f"{count:,}" for name, count in counts.items()} | {"oracle": f"built from {source}"}

    def __str__(self) -> str:
        return "\n".join(["Resources, before routing", *(f"  {name:<12}{row}" for name, row in self._rows().items())])

    def __repr__(self) -> str:
        return f"Resources({', '.join(f'{name}={value!r}' for name, value in dataclasses.asdict(self).items())})"

    def _repr_html_(self) -> str:
        return html.table("Resources, before routing", self._rows())


def resources(circuit: cirq.AbstractCircuit) -> Resources:
    """Counts a circuit's qubits, Toffolis, rotations and oracle calls, at any size and without solving its problem.

    The counts are those of the gates' decompositions, in which a control reaches only the phase at the heart of a
    reflection. No processor plays a part; `compile_for` gives the native gates of a circuit that fits one.

    >>> oracle = ca.Oracle.from_constraints("x < y", variables={"x": range(2**32), "y": range(2**32)})
    >>> ca.resources(ca.amplification_circuit(oracle, 10**9))
    Resources(qubits=125, toffolis=185000000000, rotations=0, queries=1000000000, used_truth_table=False)
    """
    qubits = len(checks.instance("circuit", circuit, cirq.AbstractCircuit).all_qubits())
    cost = _Counter().series(circuit.all_operations(), 0)
    return Resources(qubits + cost.ancillas, cost.toffolis, cost.rotations, count_queries(circuit), cost.tabulated)


class _Cost(NamedTuple):
    toffolis: int = 0
    rotations: int = 0
    ancillas: int = 0
    tabulated: bool = False

    def times(self, count: int) -> "_Cost":
        return self._replace(toffolis=count * self.toffolis, rotations=count * self.rotations) if count else _Cost()

    def holding(self, ancillas: int) -> "_Cost":
        return self._replace(ancillas=self.ancillas + ancillas)


def _total(costs: Iterable[_Cost]) -> _Cost:
    toffolis, rotations, ancillas, tabulated = zip(_Cost(), *costs, strict=True)
    return _Cost(sum(toffolis), sum(rotations), max(ancillas), any(tabulated))


def _pauli(controls: int) -> _Cost:
    """A controlled X or Z, as a ladder of Toffolis on clean ancillas (Nielsen and Chuang, figure 4.10)."""
    return _Cost(2 * controls - 3, 0, controls - 2) if controls > 1 else _Cost()


def _controlled(gate: cirq.Gate, controls: int) -> _Cost:
    """Any gate on one qubit: the AND of its controls goes to an ancilla, which controls it."""
    if controls > 1 and gate in (cirq.X, cirq.Y, cirq.Z):
        return _pauli(controls)
    joins = max(controls - 1, 0)
    return _Cost(2 * joins, _rotations(gate.controlled() if controls else gate), joins)


def _rotations(gate: cirq.Gate) -> int:
    return int(cirq.is_parameterized(gate) or not cirq.has_stabilizer_effect(gate))


def _phase(bits: int, angle: logic.Angle) -> _Cost:
    return _controlled(cirq.Z**angle.half_turns, bits - 1) if bits and not angle.is_zero else _Cost()


class _Counter:
    def __init__(self) -> None:
        # By the identity of an oracle, which the circuit keeps alive.
        self._constructions: dict[tuple[int, logic.Angle], Sequence[logic.Op]] = {}
        self._oracles: dict[tuple[int, logic.Angle, int], _Cost] = {}

    def series(self, ops: Iterable[cirq.Operation], controls: int) -> _Cost:
        return _total([self._operation(op.untagged, controls) for op in ops])

    def _operation(self, op: cirq.Operation, controls: int) -> _Cost:
        gate = op.gate
        if isinstance(op, cirq.CircuitOperation):
            if cirq.is_parameterized(op.repetitions) or op.repeat_until is not None:
                raise ValueError(
                    "a CircuitOperation cannot be counted until its repetitions are a number; resolve them"
                )
            body = op.replace(repetitions=1, repetition_ids=None).mapped_circuit()
            return self.series(body.all_operations(), controls).times(abs(int(op.repetitions)))
        if isinstance(op, cirq.ClassicallyControlledOperation):
            return self.series([op.without_classical_controls()], controls)
        match gate:
            case cirq.ControlledGate():
                inner = self.series(
                    [gate.sub_gate.on(*op.qubits[gate.num_controls() :])], controls + gate.num_controls()
                )
                return inner.times(len(set(gate.control_values.expand())))
            case cirq.CCXPowGate() | cirq.CCZPowGate() | cirq.CXPowGate() | cirq.CZPowGate():
                pauli = cirq.X if isinstance(gate, cirq.CCXPowGate | cirq.CXPowGate) else cirq.Z
                return _controlled(pauli**gate.exponent, controls + len(op.qubits) - 1)
            case cirq.CSwapGate() | cirq.SwapPowGate(exponent=1):
                return _pauli(controls + len(op.qubits) - 1)
            case cirq.GlobalPhaseGate() if controls:
                return _controlled(cirq.Z if gate.coefficient == -1 else cirq.T, controls - 1)
            case ZeroReflection():
                return _phase(controls + len(op.qubits), logic.Angle.of(half_turns(gate.phi)))
            case OracleReflection():
                return self._oracle(gate, controls)
            case StateReflection():
                undo, zero, _ = cirq.decompose_once(op)
                return _total([self.series([undo], 0).times(2), self.series([zero], controls)])
            case Iterate() if abs(gate.exponent) > 1:
                once = dataclasses.replace(gate, exponent=gate.exponent // abs(gate.exponent)).on(*op.qubits)
                return self.series([once], controls).times(abs(gate.exponent))
            case Fourier() if gate.M.bit_count() == 1 and not controls:
                return _Cost(rotations=len(op.qubits) * (len(op.qubits) - 1) // 2)
            case MultiplexedRy() | SlepianWindow() if len(op.qubits) > _WRITTEN_TABLE_QUBITS and not controls:
                return _Cost(rotations=len(gate.angles) if isinstance(gate, MultiplexedRy) else 2 ** len(op.qubits) - 1)
            case cirq.IdentityGate() | cirq.WaitGate() | cirq.MeasurementGate() | cirq.ResetChannel():
                return _Cost()
        return self._any(op, controls)

    def _any(self, op: cirq.Operation, controls: int) -> _Cost:
        gate = op.gate
        if not op.qubits:
            return _Cost()
        is_cirqs = unitaries.is_cirqs_own(gate)
        parts = None if is_cirqs and len(op.qubits) <= (1 if controls else 2) else cirq.decompose_once(op, None)
        if parts is not None:
            work = {qubit for part in parts for qubit in part.qubits}.difference(op.qubits)
            return self.series(parts, controls).holding(len(work))
        if gate is None or len(op.qubits) > 2 or not (cirq.is_parameterized(op) or cirq.has_unitary(op)):
            raise ValueError(
                f"cannot count {checks.brief(op)}: a gate needs a decomposition, or a unitary on two qubits"
            )
        return _controlled(gate, controls)

    def _oracle(self, gate: OracleReflection, controls: int) -> _Cost:
        rule, angle = rule_of(gate.oracle), logic.Angle.of(half_turns(gate.varphi))
        if (key := (id(gate.oracle), angle)) not in self._constructions:
            self._constructions[key] = synthesis.plainest(rule, angle).ops
        if (*key, controls) not in self._oracles:
            self._oracles[*key, controls] = self._logic(self._constructions[key], controls)
        return self._oracles[*key, controls]._replace(tabulated=rule.tabulated)

    def _logic(self, ops: Iterable[logic.Op], controls: int, held: int = 0) -> _Cost:
        costs = []
        for op in ops:
            if isinstance(op, logic.Allocate):
                held += 1
            elif isinstance(op, logic.ControlledX):
                costs += [_pauli(len(op.bits)).holding(held)] if len(op.bits) > 1 else []
            elif isinstance(op, logic.Phase):
                costs.append(_phase(len(op.bits) + controls, op.angle).holding(held))
            elif isinstance(op, logic.Within):
                inside = held + sum(isinstance(part, logic.Allocate) for part in op.compute)
                costs += [self._logic(op.compute, 0, held).times(2), self._logic(op.body, controls, inside)]
            elif isinstance(op, synthesis.WithinCircuit):
                costs += [
                    self.series(op.source.circuit.all_operations(), 0).times(2).holding(held),
                    self._logic(op.body, controls, held),
                ]
        return _total([_Cost(ancillas=held), *costs])
