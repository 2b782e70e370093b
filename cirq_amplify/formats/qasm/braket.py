"""Amazon Braket's dialect of OpenQASM 3: its gates, with the matrices that its SDK gives them, and its pragmas.

Version 2 does not know these names, since its exporters have given some of them other meanings.
"""

import re
from collections.abc import Sequence
from math import pi

import cirq
import numpy as np

from cirq_amplify.formats.qasm.library import LIBRARY, Primitive, family, fixed

# These say what to report after the circuit, and how to compile it. Neither changes its unitary.
HARMLESS_PRAGMA = re.compile(r"#?pragma\s+braket\s+(result|verbatim)\b")
UNITARY_PRAGMA = re.compile(r"#?pragma\s+braket\s+unitary\s*\((?P<matrix>[^()]*)\)(?P<qubits>[^;]*);?\s*")

_ROWS = re.compile(r"\[\[(.*)\]\]")

_SYNONYMS = {
    **{"i": "id", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg", "phaseshift": "p", "prx": "r"},
    **{"cnot": "cx", "cv": "csx", "cphaseshift": "cp", "xx": "rxx", "yy": "ryy", "zz": "rzz", "ccnot": "ccx"},
}


def _phase_on(state: int) -> Primitive:
    """A phase on one basis state of two qubits."""
    return family(1, 2, lambda angle: cirq.TwoQubitDiagonalGate([angle * (x == state) for x in range(4)]))


def _phased_swap(values: Sequence[float], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    return [cirq.SWAP(*qubits), cirq.ZZ(*qubits) ** (values[0] / pi)]


def _molmer_sorensen(values: Sequence[float], qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """An XX rotation by the third angle, with each qubit's axis turned about Z by one of the first two."""
    turns = [cirq.Z(qubit) ** (angle / pi) for qubit, angle in zip(qubits, values, strict=False)]
    return [*(turn**-1 for turn in turns), cirq.XX(*qubits) ** (values[2] / pi), *turns]


def _pulse(half_turns: float, phase: float) -> Primitive:
    """IonQ's pulses, about an axis in the XY plane."""
    return Primitive(
        1,
        1,
        lambda values, q: [cirq.PhasedXPowGate(phase_exponent=values[0] / pi, exponent=half_turns).on(*q)],
        lambda _: phase,
    )


GATES: dict[str, Primitive] = {
    **{name: LIBRARY[standard] for name, standard in _SYNONYMS.items()},
    **{f"cphaseshift{state:02b}": _phase_on(state) for state in range(3)},
    "xy": family(1, 2, lambda angle: cirq.ISWAP ** (angle / pi)),
    "pswap": Primitive(1, 2, _phased_swap),
    "gpi": _pulse(1, 0),
    "gpi2": _pulse(0.5, -pi / 4),
    "ms": Primitive(3, 2, _molmer_sorensen, lambda *angles: -angles[2] / 2),
}


def matrix_gate(text: str) -> Primitive | None:
    """The gate whose matrix is written as in `[[0, -1.0im], [1.0im, 0]]`, or None if that is no unitary on qubits."""
    rows = _ROWS.fullmatch("".join(text.split()).replace("im", "j"))
    if rows is None:
        return None
    try:
        matrix = np.array([[complex(entry) for entry in row.split(",")] for row in rows[1].split("],[")])
        return fixed(cirq.MatrixGate(matrix)) if len(matrix) > 1 and np.isfinite(matrix).all() else None
    except ValueError:
        return None
