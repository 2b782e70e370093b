"""OpenQASM as Amazon Braket and PennyLane write it."""

import cirq
import numpy as np
import pytest
from scipy.linalg import block_diag, expm

from cirq_amplify.formats.qasm import braket, parse_qasm
from tests.formats.matrices import ANGLES, LAM, MATRICES, PHI, SQRT_X, SWAP, THETA, X, Y, Z, controlled, turn
from tests.formats.test_qasm3 import assert_exactly, gates, parse, q


def axis(angle):
    return np.cos(angle) * X + np.sin(angle) * Y


TURN = np.exp(1j * THETA)
BRAKET = {
    **{"i": np.eye(2), "si": np.diag([1, -1j]), "ti": np.diag([1, 1j**-0.5]), "v": SQRT_X, "vi": SQRT_X.conj()},
    **{"cnot": controlled(X), "ccnot": controlled(X, 2), "cv": controlled(SQRT_X), "phaseshift": np.diag([1, TURN])},
    **{"xx": turn(np.kron(X, X)), "yy": turn(np.kron(Y, Y)), "zz": turn(np.kron(Z, Z))},
    **{"cphaseshift00": np.diag([TURN, 1, 1, 1]), "cphaseshift01": np.diag([1, TURN, 1, 1])},
    **{"cphaseshift10": np.diag([1, 1, TURN, 1]), "cphaseshift": np.diag([1, 1, 1, TURN])},
    **{"gpi": axis(THETA), "gpi2": expm(-0.25j * np.pi * axis(THETA)), "prx": turn(axis(PHI))},
    "xy": block_diag(1, turn(-X), 1),
    "pswap": np.diag([1, TURN, TURN, 1]) @ SWAP,
    "ms": expm(-0.5j * LAM * np.kron(axis(THETA), axis(PHI))),
}


@pytest.mark.parametrize("name", sorted(braket.GATES))
def test_each_of_brakets_gates_has_its_exact_phase_alone_and_under_modifiers(name):
    matrix, angles = BRAKET[name], ", ".join(map(str, ANGLES[: braket.GATES[name].num_parameters]))
    n = len(matrix).bit_length() - 1
    qubits = ", ".join(f"q[{i}]" for i in range(n))
    expected = np.kron(np.eye(2**n), np.diag([1, 0])) + np.kron(matrix, np.diag([0, 1]))
    assert_exactly(f"qubit k; {name}({angles}) {qubits}; negctrl @ inv @ {name}({angles}) k, {qubits};", n, expected)


def test_a_programs_own_gate_comes_before_brakets_and_version_2_has_none_of_those():
    assert gates("gate v a { h a; } v q[0];") == [cirq.H(q[0])]
    with pytest.raises(ValueError, match="'zz' is opaque"):
        parse_qasm("OPENQASM 2.0; qreg q[2]; opaque zz(t) a, b; zz(1) q[0], q[1];", "a.qasm")


def test_brakets_matrices_are_applied_and_its_results_and_verbatim_boxes_change_nothing():
    body = """
        #pragma braket verbatim
        box{
        h q[0];
        }
        for int k in [0:0] {
        #pragma braket unitary([[0, 0.6 - 0.8im], [1.0im, 0]]) q[k]
        }
        #pragma braket result expectation x(q[0])
    """
    assert_exactly(body, 1, np.array([[0, 0.6 - 0.8j], [1j, 0]]) @ MATRICES["h"])


@pytest.mark.parametrize(
    ("pragma", "message"),
    [
        *((f"({m}) q[0]", "not a unitary") for m in ["[[1, 1], [0, 1]]", "[[1, 0], [0]]", "[[1]]", "[[nan,0],[0,1]]"]),
        ("([[0, 1], [1, 0]]) q[0], q[1]", "is for 1 qubits"),
    ],
)
def test_a_faulty_matrix_is_refused(pragma, message):
    with pytest.raises(ValueError, match=f"line 4: .*{message}"):
        parse(f"#pragma braket unitary{pragma}\nx q;")


@pytest.mark.parametrize("qubits", ["", "q[0]", "q[0],q[1]", "q"])
def test_a_global_phase_may_list_qubits_and_counts_once(qubits):
    circuit = parse_qasm(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; gphase(0.3) {qubits};', "a.qasm")
    np.testing.assert_allclose(cirq.unitary(circuit), np.exp(0.3j) * np.eye(4))
