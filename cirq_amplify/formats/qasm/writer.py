"""Writes a compiled or a logical circuit as OpenQASM 2.

Cirq's own writer rounds angles, has no form for a wait, and writes √iSWAP out anew at each use.
"""

import re
from collections.abc import Iterator, Sequence

import cirq
import numpy as np
import scipy.linalg

from cirq_amplify.costs import logical_circuit
from cirq_amplify.support import checks, unitaries

# A two-qubit gate counts as a native one if their matrices differ by no more than rounding.
_ROUNDING = 1e-12

# A longer loop is left to `logical_circuit`, which refuses at once what is too long to write.
_MOST_DIRECT_TURNS = 1000

_TWO_QUBIT_GATES = {
    "cz": cirq.CZ,
    "cx": cirq.CNOT,
    "sqrt_iswap": cirq.SQRT_ISWAP,
    "sqrt_iswap_inv": cirq.SQRT_ISWAP_INV,
}
_NAMES = {cirq.X: "x", cirq.H: "h", cirq.CZ: "cz", cirq.CNOT: "cx", cirq.CCX: "ccx", cirq.ResetChannel(): "reset"}

# ±√iSWAP is exp(±iπ(XX + YY)/8). The outer rx turn YY into ZZ, and the cx turn XX and ZZ into X on a and Z on b.
_EXCHANGE = "a,b {{ rx(pi/2) a; rx(pi/2) b; cx a,b; rx({0}) a; rz({0}) b; cx a,b; rx(-pi/2) a; rx(-pi/2) b; }}"
_DEFINITIONS = {
    "sqrt_iswap": "gate sqrt_iswap " + _EXCHANGE.format("-pi/4"),
    "sqrt_iswap_inv": "gate sqrt_iswap_inv " + _EXCHANGE.format("pi/4"),
    "wait": "gate wait(nanoseconds) a { id a; }",
}


def to_qasm(circuit: cirq.AbstractCircuit, *, uncompute: str = "unitary", max_qubits: int | None = None) -> str:
    """A circuit as OpenQASM 2, exact but for its global phase, in the gates of the standard `qelib1.inc`.

    A compiled circuit is written gate by gate, and √iSWAP and waits get definitions of their own. A circuit with wider
    gates, or with this library's, is written as its `logical_circuit`.

    The register `q` holds the circuit's qubits in sorted order and then any ancillas, and comments say which is which.
    A measurement with the key `x` fills the register `m_x`, its first qubit in bit 0.

    Args:
        circuit: A compiled circuit, or any that `logical_circuit` takes.
        uncompute: As for `logical_circuit`. With "measure" the text holds `measure`, `if` and `reset`.
        max_qubits: As for `logical_circuit`.

    Raises:
        ValueError: If the circuit holds symbols, noise, or a classical condition on more than one bit.

    >>> a, b = cirq.GridQubit.rect(1, 2)
    >>> print(to_qasm(cirq.Circuit(cirq.CZ(a, b), cirq.Z(b) ** 0.25, cirq.measure(b, key="x"))))
    OPENQASM 2.0;
    include "qelib1.inc";
    // q[0] is q(0, 0)
    // q[1] is q(0, 1)
    qreg q[2];
    creg m_x[1];
    cz q[0],q[1];
    rz(0.25*pi) q[1];
    measure q[1] -> m_x[0];
    <BLANKLINE>
    """
    checks.instance("circuit", circuit, cirq.AbstractCircuit)
    if symbols := sorted(cirq.parameter_names(circuit)):
        raise ValueError(
            f"OpenQASM 2 has no symbols, and the circuit holds {checks.brief(', '.join(symbols))}; "
            "give them values with cirq.resolve_parameters, or write JSON"
        )
    qubits = sorted(circuit.all_qubits())
    if not qubits or any(qubit.dimension != 2 for qubit in qubits):
        raise ValueError("OpenQASM needs at least one qubit, and has no qudits; give a circuit on qubits")
    if (uncompute, max_qubits) != ("unitary", None) or not all(map(_is_direct, circuit.all_operations())):
        circuit = logical_circuit(circuit, uncompute=uncompute, max_qubits=max_qubits)
        qubits += sorted(circuit.all_qubits().difference(qubits), key=lambda qubit: (len(str(qubit)), str(qubit)))
    writer = _Writer(qubits)
    body = list(writer.statements(circuit))
    lines = [
        "OPENQASM 2.0;",
        'include "qelib1.inc";',
        *(definition for name, definition in _DEFINITIONS.items() if name in writer.called),
        *(f"// q[{i}] is {ascii(str(qubit))[1:-1]}" for i, qubit in enumerate(qubits)),
        f"qreg q[{len(qubits)}];",
        *(f"creg {name}[{size}];" for name, size in writer.registers.items()),
        *body,
    ]
    return "\n".join(lines) + "\n"


def _is_direct(op: cirq.Operation) -> bool:
    """Whether an operation can be written as it stands."""
    if isinstance(loop := op.untagged, cirq.CircuitOperation):
        is_short = loop.repeat_until is None and abs(int(loop.repetitions)) <= _MOST_DIRECT_TURNS
        return is_short and all(map(_is_direct, loop.circuit.all_operations()))
    gate = op.without_classical_controls().gate
    if isinstance(gate, cirq.MeasurementGate | cirq.WaitGate | cirq.ResetChannel):
        return True
    is_small = len(op.qubits) <= 2 or gate in (cirq.CCX, cirq.CCZ)
    return is_small and unitaries.is_cirqs_own(getattr(gate, "sub_gate", gate)) and cirq.has_unitary(gate)


class _Writer:
    """Gives the statements of a circuit, and notes the gates and the classical registers that they need."""

    def __init__(self, qubits: Sequence[cirq.Qid]) -> None:
        self.called: set[str] = set()
        self.registers: dict[str, int] = {}
        self._latest: dict[cirq.MeasurementKey, str] = {}
        self._names = {qubit: f"q[{i}]" for i, qubit in enumerate(qubits)}
        self._two_qubit_gates = {name: cirq.unitary(gate) for name, gate in _TWO_QUBIT_GATES.items()}

    def statements(self, circuit: cirq.AbstractCircuit) -> Iterator[str]:
        for operation in circuit.all_operations():
            if isinstance(operation.untagged, cirq.CircuitOperation):
                yield from self.statements(operation.untagged.mapped_circuit())
            else:
                condition = self._condition(operation)
                yield from (condition + line for line in self._lines(operation.without_classical_controls()))

    def _condition(self, operation: cirq.Operation) -> str:
        match list(operation.classical_controls):
            case []:
                return ""
            case [cirq.KeyCondition(key=key, index=-1)] if (
                key in self._latest and self.registers[self._latest[key]] == 1
            ):
                return f"if({self._latest[key]}==1) "
        raise ValueError(
            f"OpenQASM 2 cannot state the condition of {checks.brief(operation)}; "
            "let a gate depend on one earlier measurement of one qubit"
        )

    def _lines(self, operation: cirq.Operation) -> Iterator[str]:
        gate, qubits = operation.gate, [self._names[qubit] for qubit in operation.qubits]
        if isinstance(gate, cirq.MeasurementGate):
            yield from self._measurement(gate, qubits)
        elif isinstance(gate, cirq.WaitGate):
            self.called.add("wait")
            yield from (f"wait({_real(gate.duration.total_nanos())}) {qubit};" for qubit in qubits)
        elif isinstance(gate, cirq.EigenGate | cirq.ResetChannel) and gate in _NAMES:
            yield f"{_NAMES[gate]} {','.join(qubits)};"
        elif gate == cirq.CCZ:
            yield from (f"h {qubits[2]};", f"ccx {','.join(qubits)};", f"h {qubits[2]};")
        elif isinstance(gate, cirq.ZPowGate):
            yield f"rz({_real(gate.exponent)}*pi) {qubits[0]};"
        elif len(qubits) == 1:
            angles = gate if isinstance(gate, cirq.PhasedXZGate) else cirq.PhasedXZGate.from_matrix(cirq.unitary(gate))
            yield f"{_u3(angles)} {qubits[0]};"
        elif qubits:
            yield from self._pair(unitaries.matrix_of(operation), *operation.qubits)

    def _pair(self, matrix: np.ndarray, a: cirq.Qid, b: cirq.Qid) -> Iterator[str]:
        names = f"{self._names[a]},{self._names[b]};"
        for name, native in self._two_qubit_gates.items():
            if abs(matrix - native).max() <= _ROUNDING:
                self.called.add(name)
                yield f"{name} {names}"
                return
        parts: list[cirq.Operation]
        if cirq.is_diagonal(matrix, atol=_ROUNDING):
            _, on_b, on_a, on_both = np.angle(matrix.diagonal() / matrix[0, 0]) / np.pi
            yield f"cu1({_real(on_both - on_a - on_b)}*pi) {names}"
            parts = [cirq.Z(qubit) ** turn for qubit, turn in ((a, on_a), (b, on_b)) if turn]
        elif abs(matrix[:2] - np.eye(2, 4)).max() <= _ROUNDING:
            diagonal, basis = scipy.linalg.schur(matrix[2:, 2:], output="complex")
            turn = cirq.MatrixGate(basis).on(b)
            parts = [turn**-1, cirq.TwoQubitDiagonalGate([0, 0, *np.angle(diagonal.diagonal())]).on(a, b), turn]
        else:
            parts = cirq.two_qubit_matrix_to_cz_operations(a, b, matrix, allow_partial_czs=True, atol=_ROUNDING)
        for part in parts:
            yield from self._lines(part)

    def _measurement(self, gate: cirq.MeasurementGate, qubits: Sequence[str]) -> Iterator[str]:
        if gate.confusion_map:
            raise ValueError(f"OpenQASM 2 has no noise, and {checks.brief(gate)} has a confusion map; remove it")
        register = stem = "m_" + re.sub(r"\W", "_", gate.key, flags=re.ASCII)
        copies = len(self.registers)
        while register in self.registers:
            register, copies = f"{stem}_{copies}", copies + 1
        self.registers[register], self._latest[gate.mkey] = len(qubits), register
        for i, (qubit, inverted) in enumerate(zip(qubits, gate.full_invert_mask(), strict=True)):
            flip = [f"x {qubit};"] if inverted else []
            yield from (*flip, f"measure {qubit} -> {register}[{i}];", *flip)


def _u3(gate: cirq.PhasedXZGate) -> str:
    """Z^(z + a) X^x Z^-a as Rz(φ) Ry(θ) Rz(λ): a quarter turn about Z takes the Y axis to the X axis."""
    half_turns = gate.x_exponent, gate.z_exponent + gate.axis_phase_exponent - 0.5, 0.5 - gate.axis_phase_exponent
    return f"u3({','.join(f'{_real(value)}*pi' for value in half_turns)})"


def _real(value: cirq.TParamVal) -> str:
    """The shortest digits that give the number back, with the decimal point that the grammar asks for."""
    return np.format_float_positional(checks.real("a gate's parameter", float(value)), trim="0")
