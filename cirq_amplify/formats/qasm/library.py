"""The gates that an OpenQASM 2 program may use without defining them: those of qelib1.inc, as Qiskit means them.

OpenQASM 2 cannot control a gate, so it leaves each gate's global phase open, and Q does not depend on that of A.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import pi

import cirq
import numpy as np


@dataclass(frozen=True)
class Primitive:
    """A gate with no definition in the program. `operations` takes the values of its parameters and its qubits."""

    num_parameters: int
    num_qubits: int
    operations: Callable[[Sequence[float], Sequence[cirq.Qid]], Sequence[cirq.Operation]]


def _fixed(gate: cirq.Gate) -> Primitive:
    return Primitive(0, gate.num_qubits(), lambda _, qubits: [gate.on(*qubits)])


def _family(num_parameters: int, num_qubits: int, gate: Callable[..., cirq.Gate]) -> Primitive:
    return Primitive(num_parameters, num_qubits, lambda values, qubits: [gate(*values).on(*qubits)])


def _powers(gate: cirq.Gate) -> Primitive:
    return _family(1, gate.num_qubits(), lambda angle: gate ** (angle / pi))


def _u(theta: float, phi: float, lam: float) -> cirq.Gate:
    """Rz(phi) Ry(theta) Rz(lam)."""
    return cirq.PhasedXZGate(x_exponent=theta / pi, z_exponent=phi / pi + lam / pi, axis_phase_exponent=0.5 - lam / pi)


def _controlled_u(theta: float, phi: float, lam: float, gamma: float = 0.0) -> cirq.Gate:
    """Under a control the phase matters: U's top left entry is e^(i gamma) cos(theta/2)."""
    after, before = (np.diag([1, cmath.exp(1j * angle)]) for angle in (phi, lam))
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    return cirq.ControlledGate(cirq.MatrixGate(cmath.exp(1j * gamma) * after @ [[cos, -sin], [sin, cos]] @ before))


def _kicks(target: cirq.Qid, controls: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """T and its inverse in turn on `target`, with a CNOT from the next of `controls` between each two."""
    operations = [cirq.T(target)]
    for i, control in enumerate(controls):
        operations += [cirq.CNOT(control, target), cirq.T(target) ** (1 if i % 2 else -1)]
    return operations


def _relative_toffoli(_: Sequence[float], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    a, b, target = qubits
    return [cirq.H(target), *_kicks(target, [b, a, b]), cirq.H(target)]


def _relative_triple_toffoli(_: Sequence[float], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    a, b, c, target = qubits
    turn = [cirq.H(target), *_kicks(target, [c]), cirq.H(target)]
    return [*turn, cirq.CNOT(a, target), *_kicks(target, [b, a, b]), *turn]


_WAIT = Primitive(1, 1, lambda _, qubits: [])

MEASURE = _fixed(cirq.MeasurementGate(1, key="unused"))

LIBRARY: dict[str, Primitive] = {
    **dict.fromkeys(["U", "u", "u3"], _family(3, 1, _u)),
    **dict.fromkeys(["CX", "cx"], _fixed(cirq.CNOT)),
    **dict.fromkeys(["p", "u1"], _powers(cirq.Z)),
    **dict.fromkeys(["cp", "cu1"], _powers(cirq.CZ)),
    **dict.fromkeys(["u0", "delay"], _WAIT),
    "u2": _family(2, 1, lambda phi, lam: _u(pi / 2, phi, lam)),
    "r": _family(2, 1, lambda theta, phi: _u(theta, phi - pi / 2, pi / 2 - phi)),
    "id": _fixed(cirq.I),
    "x": _fixed(cirq.X),
    "y": _fixed(cirq.Y),
    "z": _fixed(cirq.Z),
    "h": _fixed(cirq.H),
    "s": _fixed(cirq.S),
    "sdg": _fixed(cirq.S**-1),
    "t": _fixed(cirq.T),
    "tdg": _fixed(cirq.T**-1),
    "sx": _fixed(cirq.X**0.5),
    "sxdg": _fixed(cirq.X**-0.5),
    "rx": _family(1, 1, cirq.rx),
    "ry": _family(1, 1, cirq.ry),
    "rz": _family(1, 1, cirq.rz),
    "cy": _fixed(cirq.ControlledGate(cirq.Y)),
    "cz": _fixed(cirq.CZ),
    "ch": _fixed(cirq.ControlledGate(cirq.H)),
    "csx": _fixed(cirq.CNOT**0.5),
    "crx": _family(1, 2, lambda angle: cirq.ControlledGate(cirq.rx(angle))),
    "cry": _family(1, 2, lambda angle: cirq.ControlledGate(cirq.ry(angle))),
    "crz": _family(1, 2, lambda angle: cirq.ControlledGate(cirq.rz(angle))),
    "cu3": _family(3, 2, _controlled_u),
    "cu": _family(4, 2, _controlled_u),
    "swap": _fixed(cirq.SWAP),
    "iswap": _fixed(cirq.ISWAP),
    "rxx": _powers(cirq.XX),
    "ryy": _powers(cirq.YY),
    "rzz": _powers(cirq.ZZ),
    "ccx": _fixed(cirq.CCX),
    "cswap": _fixed(cirq.CSWAP),
    "c3x": _fixed(cirq.ControlledGate(cirq.X, num_controls=3)),
    "c4x": _fixed(cirq.ControlledGate(cirq.X, num_controls=4)),
    "c3sqrtx": _fixed(cirq.ControlledGate(cirq.X**0.5, num_controls=3)),
    "rccx": Primitive(0, 3, _relative_toffoli),
    "rc3x": Primitive(0, 4, _relative_triple_toffoli),
    # No gate, but it is written like one, and Qiskit's `initialize` has put it in definitions.
    "reset": _fixed(cirq.ResetChannel()),
}
