"""The stored blocks and the synthesis of two-qubit gates, against their definitions."""

import itertools

import cirq
import numpy as np
import pytest

from cirq_amplify.compiler.target.gateset import gateset, stored_blocks

pytestmark = pytest.mark.parametrize("gate", [cirq.CZ, cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV], ids=str)

a, b, c = cirq.LineQubit.range(3)
EXACT = {
    "cz": [cirq.CZ(a, b)],
    "cnot": [cirq.CNOT(b, a)],
    "swap": [cirq.SWAP(a, b)],
    "ccz": [cirq.CCZ(a, b, c)],
    "ccz_swap": [cirq.CCZ(a, b, c), cirq.SWAP(a, b)],
}
# The outputs for each input that can occur. Those not listed may hold anything.
CLASSICAL = {
    "relative_swap": {(x, y): (y, x) for x, y in itertools.product((0, 1), repeat=2)},
    "rccx": {(t, x, y): (t ^ x & y, x, y) for t, x, y in itertools.product((0, 1), repeat=3)},
    "and": {(0, x, y): (x & y, x, y) for x, y in itertools.product((0, 1), repeat=2)},
    "and_destructive": {(0, x, y): (x & y,) for x, y in itertools.product((0, 1), repeat=2)},
    "rc3x": {(t, *bits): (t ^ all(bits), *bits) for t, *bits in itertools.product((0, 1), repeat=4)},
    "and_displacing": {(x, 0, y): (x & y, x, y) for x, y in itertools.product((0, 1), repeat=2)},
    "and_displacing_destructive": {(x, 0, y): (x & y,) for x, y in itertools.product((0, 1), repeat=2)},
}


def unitary(gate, what, width, *, inverse=False):
    qubits, circuit = cirq.LineQubit.range(width), cirq.Circuit()
    for wires, matrix in gateset(gate).pieces(what, inverse=inverse):
        assert matrix is not None or 0 in wires, "every two-qubit gate of a block touches its centre"
        circuit.append((gate if matrix is None else cirq.MatrixGate(matrix)).on(*(qubits[wire] for wire in wires)))
    return circuit.unitary(qubit_order=qubits)


def test_exact_blocks_have_their_unitaries(gate):
    for name, ops in EXACT.items():
        expected = cirq.Circuit(ops)
        actual = unitary(gate, name, len(expected.all_qubits()))
        cirq.testing.assert_allclose_up_to_global_phase(actual, expected.unitary(), atol=1e-9)


def test_classical_blocks_give_their_bits_and_are_undone_by_their_inverses(gate):
    for name, table in CLASSICAL.items():
        width = len(next(iter(table)))
        matrix = unitary(gate, name, width)
        for given, wanted in table.items():
            state = matrix[:, cirq.big_endian_bits_to_int(given)].reshape((2,) * width)
            state[tuple(map(int, wanted))] = 0
            assert abs(state).max() < 1e-9, (name, given)
        undone = unitary(gate, name, width, inverse=True) @ unitary(gate, name, width)
        cirq.testing.assert_allclose_up_to_global_phase(undone, np.eye(2**width), atol=1e-9)


def test_every_stored_block_does_what_its_file_says(gate):
    for name, block in stored_blocks().items():
        matrix, signs = unitary(gate, name, len(min(block["table"]))), []
        for given, wanted in block["table"].items():
            state = matrix[:, int(given, 2)].reshape((2,) * len(given))
            part = state[tuple(slice(None) if bit == "*" else int(bit) for bit in wanted.lstrip("+-"))]
            assert np.linalg.norm(part) == pytest.approx(1), (name, given)
            signs += [part * int(wanted[0] + "1")] if wanted[0] in "+-" else []
        assert np.allclose(signs, signs[:1]), name


def test_a_move_keeps_the_phase_of_its_qubit(gate):
    cirq.testing.assert_allclose_up_to_global_phase(unitary(gate, "move", 2)[:, [0, 2]], np.eye(4)[:, :2], atol=1e-9)


@pytest.mark.parametrize(
    ("target", "czs", "sqrt_iswaps"),
    [
        (cirq.XX, 0, 0),
        (cirq.CNOT, 1, 2),
        (cirq.ControlledGate(cirq.H, control_values=[0]), 1, 2),
        (cirq.CZ**1e-6, 2, 2),
        (cirq.CZ ** (1 - 1e-6), 2, 2),
        (cirq.SQRT_ISWAP, 2, 1),
        (cirq.ISWAP**0.500001, 2, 2),
        (cirq.ISWAP, 2, 2),
        (cirq.SWAP**0.999999, 3, 3),
        (cirq.SWAP, 3, 3),
    ],
)
def test_a_two_qubit_gate_takes_the_known_fewest_gates(gate, target, czs, sqrt_iswaps):
    matrix, fewest = cirq.unitary(target), czs if gate == cirq.CZ else sqrt_iswaps
    assert gateset(gate).count(matrix) == fewest
    assert sum(piece.matrix is None for piece in gateset(gate).pieces(matrix)) == fewest
    cirq.testing.assert_allclose_up_to_global_phase(unitary(gate, matrix, 2), matrix, atol=1e-7)
