"""The logical circuit, written out in plain Cirq."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import cirq

from cirq_amplify.costs.qubit_limits import lowered
from cirq_amplify.costs.steps import ANY_PHASE, Block, Call, Kind, Priced, Step
from cirq_amplify.support import checks, unitaries

# Cirq takes about a minute and a gigabyte for this many operations.
MAX_WRITTEN_GATES = 3_000_000

_FLIPS, _SIGNS = (cirq.X, cirq.CNOT, cirq.CCX), (cirq.Z, cirq.CZ, cirq.CCZ)


def logical_circuit(
    circuit: cirq.AbstractCircuit, *, uncompute: str = "unitary", max_qubits: int | None = None
) -> cirq.Circuit:
    """The circuit that `resources` counts, in plain Cirq: `CCX`, `CCZ`, and gates on one or two qubits.

    It does what `circuit` does, with the further qubits `ancilla0`, `ancilla1`, … at zero before and after. Symbols
    stay symbols, and the circuit's own measurements keep their keys.

    Args:
        circuit: Any circuit of this library, or of gates that have a decomposition or a matrix.
        uncompute: "unitary" undoes an AND by a second Toffoli. "measure" undoes it by a Hadamard, a measurement under a
            key `uncompute0`, `uncompute1`, …, a CZ that this bit controls, and a reset.
        max_qubits: The most qubits to use, the circuit's own included. Fewer qubits cost more gates.

    Raises:
        ValueError: If `max_qubits` is too low, with the least that will do; or past 3,000,000 gates.

    >>> call = cirq.Circuit(ca.OracleReflection(ca.Oracle.from_pattern("1111")).on(*cirq.LineQubit.range(4)))
    >>> print(ca.logical_circuit(call))
    0: ──────────@───────@───
                 │       │
    1: ──────────@───────@───
                 │       │
    2: ──────────┼───@───┼───
                 │   │   │
    3: ──────────┼───@───┼───
                 │   │   │
    ancilla0: ───X───@───X───
    """
    (block,) = lowered([circuit], uncompute, max_qubits)
    if (gates := block.tally().gates) > MAX_WRITTEN_GATES:
        raise ValueError(
            f"the logical circuit has about {checks.readable(gates)} gates, too many to write out (the limit is "
            f"{MAX_WRITTEN_GATES:,}); write one iteration, or count them all with resources"
        )
    own = sorted(circuit.all_qubits())
    names = _fresh("ancilla", set(map(str, own)))
    ancillas = [cirq.NamedQubit(name) for name in itertools.islice(names, block.ancillas)]
    writer = _Writer([*own, *ancillas], _fresh("uncompute", set(map(str, cirq.measurement_keys_touched(circuit)))))
    keys = [-1] * (block.width - len(own))
    writer.write(block, [*range(len(own)), *keys, *range(len(own), len(own) + len(ancillas))], (), inverse=False)
    return writer.circuit()


def _fresh(stem: str, taken: set[str]) -> Iterator[str]:
    return (name for number in itertools.count() if (name := f"{stem}{number}") not in taken)


class _Writer:
    """Puts each operation in the earliest moment that it can have, which Cirq's own search is slow to find."""

    def __init__(self, qubits: Sequence[cirq.Qid], keys: Iterator[str]) -> None:
        self._qubits, self._keys = qubits, keys
        self._moments: list[list[cirq.Operation]] = []
        self._first_free: dict[object, int] = defaultdict(int)
        # The X gates around negated controls wait until their wire is used again, so that neighbours cancel.
        self._waiting: set[int] = set()
        self._phase: complex = 1
        self._last_measurement = 0
        self._values: cirq.ParamDictType = {}

    def circuit(self) -> cirq.Circuit:
        self._settle(sorted(self._waiting), 0)
        for wire, qubit in enumerate(self._qubits):
            if not self._first_free[wire]:
                self._place(cirq.I(qubit), [wire])
        if self._phase != 1:
            self._place(cirq.global_phase_operation(self._phase / abs(self._phase)), [])
        return cirq.Circuit.from_moments(*(cirq.Moment.from_ops(*ops) for ops in self._moments))

    def write(self, block: Block, wires: Sequence[int], conditions: Sequence[cirq.Condition], *, inverse: bool) -> None:
        for step in block.in_order(inverse=inverse):
            if isinstance(step, Call):
                inner = [wires[wire] for wire in (*step.wires, *step.ancillas)]
                outer, self._values = self._values, self._values if step.phase is None else {ANY_PHASE: step.phase}
                for _ in range(step.times if step.block.tally().gates else 0):
                    self.write(step.block, inner, (*conditions, *step.conditions), inverse=step.inverse)
                self._values = outer
            else:
                self._step(step, [wires[wire] for wire in step.wires if wires[wire] >= 0], conditions)

    def _step(self, step: Step, wires: list[int], conditions: Sequence[cirq.Condition]) -> None:
        self._settle(wires, step.negated)
        if step.kind is Kind.UNAND:
            # Where a condition fails the wire is still at zero, so only the Hadamard needs it.
            key, target = cirq.MeasurementKey(next(self._keys)), self._qubits[wires[2]]
            # They take turns, since each Hadamard that waits for its measurement doubles a sparse simulator's states.
            self._first_free[wires[2]] = max(self._first_free[wires[2]], self._last_measurement)
            self._gate(cirq.H, wires[2:], conditions)
            self._last_measurement = self._first_free[wires[2]]
            self._place(cirq.measure(target, key=key), [wires[2], key])
            self._gate(cirq.CZ, wires[:2], [cirq.KeyCondition(key)])
            self._place(cirq.reset(target), wires[2:])
        elif step.priced is None:
            self._gate((_SIGNS if step.kind is Kind.SIGN else _FLIPS)[len(wires) - 1], wires, conditions)
        elif step.kind is Kind.OWN:
            op = step.priced.gate.on(*(self._qubits[wire] for wire in wires))
            self._conditional(op, [*wires, *cirq.measurement_key_objs(op)], conditions)
        else:
            self._priced(step.priced, wires, conditions, inverse=step.kind is Kind.INVERSE)

    def _priced(self, priced: Priced, wires: list[int], conditions: Sequence[cirq.Condition], *, inverse: bool) -> None:
        place = {self._qubits[wire]: wire for wire in wires}
        ops = [cirq.resolve_parameters(priced.gate, self._values).on(*place)]
        if len(wires) > 2:
            ops = cirq.decompose_once(ops[0])
        for op in unitaries.inverted(ops) if inverse else ops:
            if not op.qubits and not conditions and not cirq.is_parameterized(op):
                self._phase *= cirq.unitary(op)[0, 0]
            else:
                self._conditional(op, [place[qubit] for qubit in op.qubits], conditions)

    def _settle(self, wires: Sequence[int], negated: int) -> None:
        """Leaves an X waiting on just those wires whose bit is set in `negated`."""
        for place, wire in enumerate(wires):
            if (wire in self._waiting) != negated >> place & 1:
                self._waiting ^= {wire}
                self._gate(cirq.X, [wire], ())

    def _gate(self, gate: cirq.Gate, wires: Sequence[int], conditions: Sequence[cirq.Condition]) -> None:
        self._conditional(gate.on(*[self._qubits[wire] for wire in wires]), wires, conditions)

    def _conditional(self, op: cirq.Operation, labels: Sequence[object], conditions: Sequence[cirq.Condition]) -> None:
        if conditions:
            op, labels = op.with_classical_controls(*conditions), [*labels, *(k for c in conditions for k in c.keys)]
        self._place(op, labels)

    def _place(self, op: cirq.Operation, labels: Sequence[object]) -> None:
        moment = max([self._first_free[label] for label in labels], default=0)
        if moment == len(self._moments):
            self._moments.append([])
        self._moments[moment].append(op)
        for label in labels:
            self._first_free[label] = moment + 1
