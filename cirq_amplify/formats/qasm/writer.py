"""Writes a compiled circuit as OpenQASM 2.

Cirq's own writer rounds angles, has no form for a wait, and writes √iSWAP out anew at each use.
"""

import re
from collections.abc import Iterator, Sequence

import cirq
import numpy as np

from cirq_amplify.support import checks

# A two-qubit gate counts as a native one if their matrices differ by no more than rounding.
_ROUNDING = 1e-12

_TWO_QUBIT_GATES = {"cz": cirq.CZ, "sqrt_iswap": cirq.SQRT_ISWAP, "sqrt_iswap_inv": cirq.SQRT_ISWAP_INV}

# ±√iSWAP is exp(±iπ(XX + YY)/8). The outer rx turn YY into ZZ, and the cx turn XX and ZZ into X on a and Z on b.
_EXCHANGE = "a,b {{ rx(pi/2) a; rx(pi/2) b; cx a,b; rx({0}) a; rz({0}) b; cx a,b; rx(-pi/2) a; rx(-pi/2) b; }}"
_DEFINITIONS = {
    "sqrt_iswap": "gate sqrt_iswap " + _EXCHANGE.format("-pi/4"),
    "sqrt_iswap_inv": "gate sqrt_iswap_inv " + _EXCHANGE.format("pi/4"),
    "wait": "gate wait(nanoseconds) a { id a; }",
}


def to_qasm(circuit: cirq.AbstractCircuit) -> str:
    """A compiled circuit as OpenQASM 2, exact but for its global phase, in the gates of the standard `qelib1.inc`.

    The register `q` holds the circuit's qubits in sorted order, and comments say which is which. A measurement with
    the key `x` fills the register `m_x`, its first qubit in bit 0. √iSWAP and waits get definitions of their own.

    Args:
        circuit: One-qubit gates, CZ, √iSWAP and its inverse, waits and measurements, as in `Compiled.circuit`.

    Raises:
        ValueError: If the circuit holds symbols or any other gate.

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


class _Writer:
    """Gives the statements of a circuit, and notes the gates and the classical registers that they need."""

    def __init__(self, qubits: Sequence[cirq.Qid]) -> None:
        self.called: set[str] = set()
        self.registers: dict[str, int] = {}
        self._names = {qubit: f"q[{i}]" for i, qubit in enumerate(qubits)}
        self._two_qubit_gates = {name: cirq.unitary(gate) for name, gate in _TWO_QUBIT_GATES.items()}

    def statements(self, circuit: cirq.AbstractCircuit) -> Iterator[str]:
        for operation in circuit.all_operations():
            gate, qubits = operation.gate, [self._names[qubit] for qubit in operation.qubits]
            if isinstance(operation.untagged, cirq.CircuitOperation) and operation.untagged.repeat_until is None:
                yield from self.statements(operation.untagged.mapped_circuit())
            elif isinstance(gate, cirq.MeasurementGate) and not gate.confusion_map:
                yield from self._measurement(gate, qubits)
            elif isinstance(gate, cirq.WaitGate):
                self.called.add("wait")
                yield from (f"wait({_real(gate.duration.total_nanos())}) {qubit};" for qubit in qubits)
            elif not isinstance(gate, cirq.GlobalPhaseGate):
                yield f"{self._call(operation)} {','.join(qubits)};"

    def _call(self, operation: cirq.Operation) -> str:
        gate = operation.gate
        if isinstance(gate, cirq.ZPowGate):
            return f"rz({_real(gate.exponent)}*pi)"
        if isinstance(gate, cirq.PhasedXZGate):
            return _u3(gate)
        matrix = cirq.unitary(operation, None) if len(operation.qubits) in (1, 2) else None
        if matrix is not None and len(operation.qubits) == 1:
            return _u3(cirq.PhasedXZGate.from_matrix(matrix))
        for name, native in self._two_qubit_gates.items():
            if matrix is not None and abs(matrix - native).max() <= _ROUNDING:
                self.called.add(name)
                return name
        raise ValueError(
            f"{checks.brief(operation)} is not a gate of a compiled circuit; "
            "use compile_for first, or cirq.qasm for a circuit of other gates"
        )

    def _measurement(self, gate: cirq.MeasurementGate, qubits: Sequence[str]) -> Iterator[str]:
        register = stem = "m_" + re.sub(r"\W", "_", gate.key, flags=re.ASCII)
        copies = len(self.registers)
        while register in self.registers:
            register, copies = f"{stem}_{copies}", copies + 1
        self.registers[register] = len(qubits)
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
