import pickle
import random

import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from cirq_amplify.oracles.oracle import rule_of
from cirq_amplify.recognition import classical
from cirq_amplify.recognition.flattening import Recognition
from cirq_amplify.studies.identity import of_problem
from tests import paper

H, T, CX = cirq.H, cirq.T, cirq.CNOT


def in_h_and_t(a, b, c):
    yield from (H(c), CX(b, c), T(c) ** -1, CX(a, c), T(c), CX(b, c), T(c) ** -1, CX(a, c), T(b), T(c), H(c))
    yield from (CX(a, b), T(a), T(b) ** -1, CX(a, b))


def relative_phase(a, b, c):
    yield from (H(c), T(c), CX(b, c), T(c) ** -1, CX(a, c), T(c), CX(b, c), T(c) ** -1, H(c))


def margolus(a, b, c):
    turn = cirq.ry(np.pi / 4).on(c)
    yield from (turn, CX(b, c), turn, CX(a, c), turn**-1, CX(b, c), turn**-1)


def in_square_roots(a, b, c):
    yield from (CX(b, c) ** 0.5, CX(a, b), CX(b, c) ** -0.5, CX(a, b), CX(a, c) ** 0.5)


def in_cz(a, b, c):
    return cirq.decompose(cirq.TOFFOLI(a, b, c))


# Each is its own inverse.
SPELLINGS = [cirq.TOFFOLI, in_h_and_t, relative_phase, margolus, in_square_roots, in_cz]


class Arithmetic(cirq.ArithmeticGate):
    """Replaces its first register by `function` of all."""

    def __init__(self, function, *registers):
        self.function, self.given = function, registers

    def registers(self):
        return self.given

    def with_registers(self, *registers):
        return Arithmetic(self.function, *registers)

    def apply(self, *values):
        return self.function(*values)


def good(oracle):
    return np.flatnonzero(oracle.truth_table()).tolist()


def ladder(toffoli, inputs, work):
    """Computes the AND of the inputs into the last work qubit, and uncomputes it."""
    triples = list(zip([inputs[0], *work], inputs[1:], work, strict=False))
    return [toffoli(*three) for three in triples], [toffoli(*three) for three in triples[::-1]]


def assert_survives_storage(oracle):
    for copy in (ca.read_json(json_text=cirq.to_json(oracle)), pickle.loads(pickle.dumps(oracle))):
        assert (copy, copy.tabulated) == (oracle, oracle.tabulated)


@pytest.mark.parametrize("seed", range(4))
def test_the_operations_of_a_random_circuit_have_its_unitary(seed):
    rng, qubits = random.Random(seed), cirq.LineQubit.range(6)
    gates = [
        *((spelling, 3) for spelling in SPELLINGS),
        *((gate, cirq.num_qubits(gate)) for gate in (cirq.Y, cirq.S, cirq.ISWAP, cirq.CSWAP, cirq.CCZ**0.3)),
        (cirq.rx(np.pi).controlled(3, control_values=cirq.SumOfProducts([(0, 1, 1), (1, 0, 1)])), 4),
        (lambda *q: [H(q[0]), cirq.Z(q[0]).controlled_by(*q[1:]), H(q[0])], 6),
        (lambda *q: cirq.CircuitOperation(cirq.FrozenCircuit(margolus(*q[1:]))).controlled_by(q[0]), 4),
        (cirq.MatrixGate(np.eye(16)[rng.sample(range(16), 16)] * 1j ** np.arange(16)), 4),
        (cirq.QubitPermutationGate([2, 0, 1]), 3),
        (cirq.DiagonalGate([rng.random() for _ in range(16)]), 4),
        (Arithmetic(lambda x, y, k: k * x + y, [2] * 3, [2], 5), 4),
    ]
    circuit = cirq.Circuit(gate(*rng.sample(qubits, count)) for gate, count in rng.sample(gates, len(gates)))
    if seed % 2:
        circuit = cirq.merge_single_qubit_gates_to_phxz(circuit)
    before = [np.arange(64) >> place & 1 == 1 for place in reversed(range(6))]
    after, phases = classical.run(Recognition(circuit, qubits).ops, before)
    matrix = np.eye(64)[:, 2 ** np.arange(6)[::-1] @ np.array(after)] * 1j ** (2 * phases)
    np.testing.assert_allclose(matrix, circuit.unitary(qubits), atol=1e-7)


@pytest.mark.parametrize("toffoli", SPELLINGS)
def test_toffolis_are_recognised_in_any_spelling_with_many_work_qubits(toffoli):
    *qubits, flag = cirq.LineQubit.range(28)
    inputs, work = qubits[:14], qubits[14:]
    up, down = ladder(toffoli, inputs, work)
    compute, uncompute = cirq.Circuit(cirq.X(inputs[2]), up), cirq.Circuit(down, cirq.X(inputs[2]))
    flagged = ca.Oracle.from_circuit(compute + CX(work[-1], flag) + uncompute, inputs=inputs, flag=flag)
    signed = ca.Oracle.from_phase_circuit(compute + cirq.Z(work[-1]) + uncompute, inputs=inputs)
    for oracle in (flagged, signed):
        assert (good(oracle), oracle.tabulated) == ([2**14 - 1 - 2**11], False)
    assert_survives_storage(signed)


@pytest.mark.parametrize("seed", range(10))
def test_a_random_phase_circuit_marks_the_negative_entries_of_its_unitary(seed):
    rng, qubits = random.Random(seed), cirq.LineQubit.range(6)
    compute = cirq.Circuit(rng.choice(SPELLINGS)(*rng.sample(qubits, 3)) for _ in range(4))
    a, b, c = rng.sample(qubits, 3)
    sign = rng.choice([[cirq.CZ(a, b)], [H(c), in_h_and_t(a, b, c), H(c)], [cirq.X(a), cirq.Z(a)] * 2 + [cirq.Z(b)]])
    circuit, inputs = cirq.Circuit(compute, sign, cirq.inverse(compute)), qubits[: rng.choice([4, 6])]
    signs = circuit.unitary(qubits).diagonal()[:: 2 ** (6 - len(inputs))]
    oracle = ca.Oracle.from_phase_circuit(circuit, inputs=inputs)
    assert (good(oracle), oracle.tabulated) == (np.flatnonzero(signs.real < 0).tolist(), False)


def test_a_sign_may_be_kicked_back_from_a_work_qubit():
    *inputs, minus = cirq.LineQubit.range(41)
    flips = cirq.X(minus).controlled_by(*inputs[:-1]), CX(inputs[-1], minus)
    circuit = cirq.Circuit(cirq.X(minus), H(minus), flips, H(minus), cirq.X(minus))
    oracle = ca.Oracle.from_phase_circuit(circuit, inputs=inputs)
    assert [oracle(x) for x in (0, 1, 2**40 - 2, 2**40 - 1)] == [False, True, True, False]
    with pytest.raises(ValueError, match="from_phase_circuit"):
        ca.Oracle.from_circuit(circuit, inputs=inputs, flag=minus)


def fourier_sign():
    """Flips the sign where the value plus 1 has its top bit set, by way of the Fourier basis."""
    qubits = cirq.LineQubit.range(10)
    add = cirq.Circuit(cirq.qft(*qubits), cirq.PhaseGradientGate(num_qubits=10, exponent=1).on(*qubits))
    add += cirq.qft(*qubits, inverse=True)
    return cirq.Circuit(add, cirq.Z(qubits[0]), cirq.inverse(add))


def test_a_phase_circuit_that_is_not_classical_logic_is_simulated_and_keeps_its_gates(monkeypatch):
    monkeypatch.setattr("cirq_amplify.recognition.blocks.MAX_BLOCK_WIRES", 3)
    oracle = ca.Oracle.from_phase_circuit(fourier_sign())
    assert rule_of(oracle).source.flips is None
    assert (good(oracle), oracle.tabulated) == (list(range(511, 1023)), False)
    with pytest.raises(ValueError, match="from_phase_circuit"):
        ca.Oracle.from_circuit(fourier_sign(), inputs=cirq.LineQubit.range(10), flag=cirq.LineQubit(10))
    with pytest.raises(ValueError, match=r"31 qubits.*superposition that is not undone"):
        ca.Oracle.from_phase_circuit(fourier_sign(), inputs=cirq.LineQubit.range(30))


def test_a_phase_oracle_takes_any_phase_like_another():
    a, b, c = cirq.LineQubit.range(3)
    oracle = ca.Oracle.from_phase_circuit(cirq.Circuit(cirq.CZ(a, c), cirq.CZ(b, c)))
    expected = np.diag([1, 1, 1, 1j, 1, 1j, 1, 1])
    np.testing.assert_allclose(paper.in_plain_gates(ca.OracleReflection(oracle, np.pi / 2)), expected, atol=1e-7)


@pytest.mark.parametrize("marked", [0, 3])
@pytest.mark.parametrize("phase", [1j, -1j, np.exp(0.3j)])
def test_under_a_global_phase_the_rarer_sign_is_good_with_a_warning(marked, phase):
    circuit = cirq.Circuit(
        cirq.MatrixGate(np.diag(phase * (-1) ** (np.arange(4) == marked))).on(*cirq.LineQubit.range(2))
    )
    with pytest.warns(RuntimeWarning, match="global phase"):
        assert good(ca.Oracle.from_phase_circuit(circuit)) == [marked]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda a, b, c: cirq.CZ(a, b) ** 0.5, "1 or −1"),
        (lambda a, b, c: [relative_phase(a, b, c), cirq.TOFFOLI(a, b, c)], "1 or −1"),
        (lambda a, b, c: cirq.TOFFOLI(a, b, c), r"changes its input q\(2\).*from_circuit"),
        (lambda a, b, c: H(a), "keep its inputs"),
        (lambda a, b, c: cirq.measure(a), "measurements"),
        (lambda a, b, c: [], "at least one qubit"),
    ],
)
def test_a_circuit_that_does_more_than_flip_signs_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        ca.Oracle.from_phase_circuit(cirq.Circuit(make(*cirq.LineQubit.range(3))))


def test_small_arithmetic_gates_are_terms_of_a_wide_circuit():
    *qubits, flag = cirq.LineQubit.range(27)
    inputs, total = qubits[:21], qubits[21:]
    add, subtract = (
        [
            Arithmetic(lambda t, x, s=sign: t + s * x, [2] * 5, [2] * 3).on(*total, *inputs[i : i + 3])
            for i in (0, 9, 18)
        ]
        for sign in (1, -1)
    )
    test = Arithmetic(lambda f, t, bound: f ^ (t >= bound), [2], [2] * 5, 11).on(flag, *total)
    oracle = ca.Oracle.from_circuit(cirq.Circuit(add, test, subtract), inputs=inputs, flag=flag)
    assert all(oracle(x << 18 | 2 << 9 | y) == (x + y >= 9) for x in range(8) for y in range(8))
    assert not oracle.tabulated
    assert_survives_storage(oracle)


@pytest.mark.parametrize(("bits", "width"), [(2, 4), (4, 70)])
def test_an_arithmetic_gate_that_holds_the_whole_problem_makes_a_truth_table(bits, width):
    *qubits, flag = cirq.LineQubit.range(2 * bits + width + 1)
    inputs, work = qubits[: 2 * bits], qubits[2 * bits :]
    multiply = Arithmetic(lambda t, x, y: t ^ x * y, [2] * width, [2] * bits, [2] * bits).on(*work, *inputs)
    test = Arithmetic(lambda f, t: f ^ (t == 6), [2], [2] * width).on(flag, *work)
    oracle = ca.Oracle.from_circuit(cirq.Circuit(multiply, test, multiply), inputs=inputs, flag=flag)
    assert good(oracle) == [x << bits | y for x in range(2**bits) for y in range(2**bits) if x * y == 6]
    assert oracle.tabulated
    assert_survives_storage(oracle)
    with pytest.raises(ValueError, match="dirty"):
        ca.Oracle.from_circuit(cirq.Circuit(multiply, test), inputs=inputs, flag=flag)


class And(cirq.Gate):
    """Stands in for Qualtran's, which is known by its name and its control values."""

    __module__, cv1, cv2 = "qualtran.bloqs.mcmt.and_bloq", 1, 0

    def _num_qubits_(self):
        return 3


class ThroughAnAncilla(cirq.Gate):
    """Flips its last qubit where its first is 1, its next to last is 1, and those between are 0."""

    def __init__(self, width):
        self.width = width

    def _num_qubits_(self):
        return self.width

    def _decompose_with_context_(self, qubits, context):
        (ancilla,) = context.qubit_manager.qalloc(1)
        rest = cirq.TOFFOLI if self.width == 4 else ThroughAnAncilla(self.width - 1)
        yield from (And().on(*qubits[:2], ancilla), rest.on(ancilla, *qubits[2:]), And().on(*qubits[:2], ancilla))
        context.qubit_manager.qfree([ancilla])


def test_a_gate_may_allocate_qubits_and_uncompute_without_a_unitary():
    *inputs, flag = cirq.LineQubit.range(6)
    oracle = ca.Oracle.from_circuit(cirq.Circuit(ThroughAnAncilla(6).on(*inputs, flag)), inputs=inputs, flag=flag)
    assert (good(oracle), oracle.tabulated) == ([0b10001], False)
    assert_survives_storage(oracle)


def test_a_predicate_inside_a_circuit_is_still_a_truth_table():
    reflection = ca.OracleReflection(ca.Oracle.from_function(lambda x: x % 5 == 0, size=16))
    oracle = ca.Oracle.from_phase_circuit(cirq.Circuit(reflection.on(*cirq.LineQubit.range(4))))
    assert (good(oracle), oracle.tabulated) == ([0, 5, 10, 15], True)
    assert_survives_storage(oracle)


def test_a_recognised_circuit_keeps_the_fingerprint_that_stored_studies_hold():
    q = cirq.LineQubit.range(6)
    compute = cirq.Circuit(
        cirq.CCX(*q[:2], q[4]), cirq.X(q[2]), cirq.CCX(q[4], q[2], q[3]), CX(q[0], q[3]), CX(q[1], q[5])
    )
    sign = [H(q[5]), *in_h_and_t(q[3], q[4], q[5]), H(q[5])]
    signed = ca.Oracle.from_phase_circuit(cirq.Circuit(compute, sign, cirq.inverse(compute)))
    flagged = ca.Oracle.from_circuit(
        cirq.Circuit(cirq.X(q[0]), in_h_and_t(*q[:3]), cirq.X(q[0])), inputs=q[:2], flag=q[2]
    )
    assert [of_problem(ca.Problem(oracle))[:12] for oracle in (signed, flagged)] == ["a421f4d3ce45", "21d75a31fcc5"]
