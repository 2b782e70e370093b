"""The gates that an OpenQASM program may use without defining them, as Qiskit means them.

They are those of qelib1.inc and stdgates.inc, and those that exporters take for granted. Each has an exact global
phase, which matters under `ctrl` and `pow`. The top left entry of `U`, `u3` and `u2` is real: Qiskit writes CX as
`ctrl @ U(pi, 0, pi)`, although the text of OpenQASM 3 gives `U` a further factor e^(iθ/2).
"""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import pi

import cirq
import numpy as np


@dataclass(frozen=True)
class Primitive:
    """A gate with no definition in the program.

    Attributes:
        num_qubits: None if the gate takes any number of controls.
        operations: Takes the values of the gate's parameters, and its qubits.
        phase: Takes those values, and gives the angle of the global phase that the operations lack, if they lack one.
    """

    num_parameters: int
    num_qubits: int | None
    operations: Callable[[Sequence[float], Sequence[cirq.Qid]], Sequence[cirq.Operation]]
    phase: Callable[..., float] | None = None


def fixed(gate: cirq.Gate) -> Primitive:
    """A gate without parameters."""
    return Primitive(0, gate.num_qubits(), lambda _, qubits: [gate.on(*qubits)])


def family(num_parameters: int, num_qubits: int, gate: Callable[..., cirq.Gate]) -> Primitive:
    """The gate that a function makes of the parameters."""
    return Primitive(num_parameters, num_qubits, lambda values, qubits: [gate(*values).on(*qubits)])


def _powers(gate: cirq.Gate) -> Primitive:
    return family(1, gate.num_qubits(), lambda angle: gate ** (angle / pi))


def _rotation(gate: Primitive) -> Primitive:
    """A rotation by the first parameter θ, from Cirq's power of the same axis, which is e^(iθ/2) times as much."""
    return replace(gate, phase=lambda theta, *_: -theta / 2)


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


def _echoed_cross_resonance(_: Sequence[float], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """(X⊗I − Y⊗X)/√2, times e^(iπ/4)."""
    a, b = qubits
    return [cirq.S(a), cirq.X(b) ** 0.5, cirq.CNOT(a, b), cirq.X(a)]


def _rzx(values: Sequence[float], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    return [cirq.H(qubits[1]), cirq.ZZ(*qubits) ** (values[0] / pi), cirq.H(qubits[1])]


def _xx_plus_yy(theta: float, beta: float) -> cirq.Gate:
    return cirq.PhasedISwapPowGate(phase_exponent=beta / (2 * pi), exponent=-theta / pi)


def _xx_minus_yy(values: Sequence[float], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """The same turn between |00⟩ and |11⟩."""
    return [cirq.X(qubits[0]), _xx_plus_yy(*values).on(*qubits), cirq.X(qubits[0])]


def _multiply_controlled(num_parameters: int, gate: Callable[..., cirq.Gate]) -> Primitive:
    return Primitive(num_parameters, None, lambda values, q: [gate(*values).on(q[-1]).controlled_by(*q[:-1])])


def _xx_yy_zz(values: Sequence[float], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    return [gate(*qubits) ** (angle / pi) for gate, angle in zip((cirq.XX, cirq.YY, cirq.ZZ), values, strict=True)]


_WAIT = Primitive(1, 1, lambda _, qubits: [])

GLOBAL_PHASE = Primitive(1, 0, lambda _, qubits: [], lambda angle: angle)

MEASURE = fixed(cirq.MeasurementGate(1, key="unused"))

LIBRARY: dict[str, Primitive] = {
    **dict.fromkeys(["U", "u", "u3"], _rotation(family(3, 1, _u))),
    **dict.fromkeys(["CX", "cx"], fixed(cirq.CNOT)),
    **dict.fromkeys(["p", "u1", "phase"], _powers(cirq.Z)),
    **dict.fromkeys(["cp", "cu1", "cphase"], _powers(cirq.CZ)),
    **dict.fromkeys(["u0", "delay"], _WAIT),
    **dict.fromkeys(["gphase", "global_phase"], GLOBAL_PHASE),
    "u2": replace(family(2, 1, lambda phi, lam: _u(pi / 2, phi, lam)), phase=lambda *_: -pi / 4),
    "r": _rotation(family(2, 1, lambda theta, phi: _u(theta, phi - pi / 2, pi / 2 - phi))),
    "id": fixed(cirq.I),
    "x": fixed(cirq.X),
    "y": fixed(cirq.Y),
    "z": fixed(cirq.Z),
    "h": fixed(cirq.H),
    "s": fixed(cirq.S),
    "sdg": fixed(cirq.S**-1),
    "t": fixed(cirq.T),
    "tdg": fixed(cirq.T**-1),
    "sx": fixed(cirq.X**0.5),
    "sxdg": fixed(cirq.X**-0.5),
    "rx": family(1, 1, cirq.rx),
    "ry": family(1, 1, cirq.ry),
    "rz": family(1, 1, cirq.rz),
    "cy": fixed(cirq.ControlledGate(cirq.Y)),
    "cz": fixed(cirq.CZ),
    "ch": fixed(cirq.ControlledGate(cirq.H)),
    "csx": fixed(cirq.CNOT**0.5),
    "csxdg": fixed(cirq.CNOT**-0.5),
    "cs": fixed(cirq.CZ**0.5),
    "csdg": fixed(cirq.CZ**-0.5),
    "crx": family(1, 2, lambda angle: cirq.ControlledGate(cirq.rx(angle))),
    "cry": family(1, 2, lambda angle: cirq.ControlledGate(cirq.ry(angle))),
    "crz": family(1, 2, lambda angle: cirq.ControlledGate(cirq.rz(angle))),
    "cu3": family(3, 2, _controlled_u),
    "cu": family(4, 2, _controlled_u),
    "swap": fixed(cirq.SWAP),
    "iswap": fixed(cirq.ISWAP),
    "rxx": _rotation(_powers(cirq.XX)),
    "ryy": _rotation(_powers(cirq.YY)),
    "rzz": _rotation(_powers(cirq.ZZ)),
    "rzx": _rotation(Primitive(1, 2, _rzx)),
    "ecr": Primitive(0, 2, _echoed_cross_resonance, lambda: -pi / 4),
    "dcx": Primitive(0, 2, lambda _, qubits: [cirq.CNOT(*qubits), cirq.CNOT(*qubits[::-1])]),
    "xx_plus_yy": family(2, 2, _xx_plus_yy),
    "xx_minus_yy": Primitive(2, 2, _xx_minus_yy),
    "ccz": fixed(cirq.CCZ),
    "ccx": fixed(cirq.CCX),
    "cswap": fixed(cirq.CSWAP),
    "c3x": fixed(cirq.ControlledGate(cirq.X, num_controls=3)),
    "c4x": fixed(cirq.ControlledGate(cirq.X, num_controls=4)),
    **dict.fromkeys(["c3sqrtx", "c3sx"], fixed(cirq.ControlledGate(cirq.X**0.5, num_controls=3))),
    **dict.fromkeys(["mcx", "mcx_gray"], _multiply_controlled(0, lambda: cirq.X)),
    "mcphase": _multiply_controlled(1, lambda angle: cirq.Z ** (angle / pi)),
    "rccx": Primitive(0, 3, _relative_toffoli),
    **dict.fromkeys(["rc3x", "rcccx"], Primitive(0, 4, _relative_triple_toffoli)),
    # No gate, but it is written like one, and Qiskit's `initialize` has put it in definitions.
    "reset": fixed(cirq.ResetChannel()),
}

# The files that a program may include, with the gates that each adds. tket writes the last for Quantinuum's machines.
INCLUDES: dict[str, dict[str, Primitive]] = {
    "qelib1.inc": {},
    "stdgates.inc": {},
    "braket_gates.inc": {},
    "hqslib1.inc": {
        "Rz": LIBRARY["rz"],
        "U1q": LIBRARY["r"],
        "RZZ": LIBRARY["rzz"],
        "ZZ": fixed(cirq.ZZPowGate(exponent=0.5, global_shift=-0.5)),
        "Rxxyyzz": Primitive(3, 2, _xx_yy_zz, lambda *angles: -sum(angle / 2 for angle in angles)),
    },
}
