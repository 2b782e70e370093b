"""The exact matrices of the gates that OpenQASM programs leave undefined, the first qubit the most significant."""

import numpy as np
from scipy.linalg import block_diag, expm

from cirq_amplify.formats.qasm.library import INCLUDES, LIBRARY

GATES = LIBRARY | INCLUDES["hqslib1.inc"]
NAMES = sorted(GATES.keys() - {"reset", "gphase", "global_phase"})

ONE, X, Y, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
H, SQRT_X, SWAP = (X + Z) / 2**0.5, (ONE * (1 + 1j) + X * (1 - 1j)) / 2, np.eye(4)[[0, 2, 1, 3]]
# Beyond one turn and negative, since a controlled rotation has a period of two turns.
THETA, PHI, LAM, GAMMA = ANGLES = (-0.7, 7.1, 2.3, 0.4)


def turn(axis):
    return expm(-0.5j * THETA * axis)


def u(theta, phi, lam):
    cos, sin = np.cos(theta / 2), np.sin(theta / 2)
    return np.array([[cos, -np.exp(1j * lam) * sin], [np.exp(1j * phi) * sin, np.exp(1j * (phi + lam)) * cos]])


def controlled(matrix, controls=1):
    return block_diag(np.eye(len(matrix) * (2**controls - 1)), matrix)


def exchange(low, high, angle):
    """A turn by THETA between two basis states, about an axis at `angle` from X."""
    axis = np.zeros((4, 4), complex)
    axis[high, low] = np.exp(1j * angle)
    return turn(axis + axis.conj().T)


MATRICES = {
    **dict.fromkeys(["U", "u", "u3"], u(THETA, PHI, LAM)),
    **dict.fromkeys(["CX", "cx"], controlled(X)),
    **dict.fromkeys(["p", "u1", "phase"], u(0, 0, THETA)),
    **dict.fromkeys(["cp", "cu1", "cphase"], controlled(u(0, 0, THETA))),
    **dict.fromkeys(["id", "u0", "delay"], ONE),
    **{"x": X, "y": Y, "z": Z, "h": H, "sx": SQRT_X, "sxdg": SQRT_X.conj(), "swap": SWAP},
    **{name: np.diag([1, 1j**power]) for name, power in [("s", 1), ("sdg", -1), ("t", 0.5), ("tdg", -0.5)]},
    **{"rx": turn(X), "ry": turn(Y), "r": turn(np.cos(PHI) * X + np.sin(PHI) * Y), "u2": u(np.pi / 2, THETA, PHI)},
    **{"cy": controlled(Y), "cz": controlled(Z), "ch": controlled(H), "csx": controlled(SQRT_X)},
    **{"crx": controlled(turn(X)), "cry": controlled(turn(Y)), "crz": controlled(turn(Z))},
    **{"rxx": turn(np.kron(X, X)), "ryy": turn(np.kron(Y, Y)), "rzz": turn(np.kron(Z, Z))},
    **{"ccx": controlled(X, 2), "c3x": controlled(X, 3), "c4x": controlled(X, 4), "c3sqrtx": controlled(SQRT_X, 3)},
    "cu3": controlled(u(THETA, PHI, LAM)),
    "cu": controlled(np.exp(1j * GAMMA) * u(THETA, PHI, LAM)),
    "cswap": controlled(SWAP),
    "iswap": block_diag(1, 1j * X, 1),
    "rccx": block_diag(np.eye(4), Z, Y),
    **dict.fromkeys(["rc3x", "rcccx"], block_diag(np.eye(12), 1j * Z, 1j * Y)),
    **{"cs": np.diag([1, 1, 1, 1j]), "csdg": np.diag([1, 1, 1, -1j]), "csxdg": controlled(SQRT_X.conj())},
    **{"ccz": controlled(Z, 2), "c3sx": controlled(SQRT_X, 3), "mcphase": controlled(u(0, 0, THETA), 2)},
    **dict.fromkeys(["mcx", "mcx_gray"], controlled(X, 5)),
    "rz": turn(Z),
    "rzx": turn(np.kron(Z, X)),
    "ecr": (np.kron(X, ONE) - np.kron(Y, X)) / 2**0.5,
    "dcx": SWAP @ controlled(X) @ SWAP @ controlled(X),
    "xx_plus_yy": exchange(0b01, 0b10, -PHI),
    "xx_minus_yy": exchange(0b00, 0b11, PHI),
    "Rz": turn(Z),
    "U1q": turn(np.cos(PHI) * X + np.sin(PHI) * Y),
    "RZZ": turn(np.kron(Z, Z)),
    "ZZ": expm(-0.25j * np.pi * np.kron(Z, Z)),
    "Rxxyyzz": expm(-0.5j * (THETA * np.kron(X, X) + PHI * np.kron(Y, Y) + LAM * np.kron(Z, Z))),
}


def call(name, controls=()):
    """A statement that applies a gate to the first qubits of q, after any `controls`, and the number of the former."""
    n, angles = len(MATRICES[name]).bit_length() - 1, ANGLES[: GATES[name].num_parameters]
    return f"{name}({','.join(map(str, angles))}) {','.join([*controls, *(f'q[{i}]' for i in range(n))])};", n
