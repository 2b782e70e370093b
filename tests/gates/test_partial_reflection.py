import pickle

import cirq
import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from cirq_amplify.gates.planes import keeps_plane
from tests import paper

a, b, c = QUBITS = cirq.LineQubit.range(3)
U = cirq.testing.random_unitary(8, random_state=2)
GOOD = [1, 2, 7]


def spread(tested):
    """A random A, whose A|0⟩ lies across several planes."""
    A = cirq.Circuit(cirq.MatrixGate(U).on(*QUBITS))
    return ca.Problem(ca.Oracle.from_marked(GOOD, size=8), A, reflection_qubits=tested)


def iterate(tested, phi=np.pi, varphi=np.pi):
    mask = sum(4 >> QUBITS.index(qubit) for qubit in tested)
    S0 = np.diag([np.exp(1j * phi * (x & mask == 0)) for x in range(8)])
    return -U @ S0 @ U.conj().T @ np.diag([np.exp(1j * varphi * (x in GOOD)) for x in range(8)])


def clean_work_qubit():
    """The flag c is turned through the work qubit b, which ends at zero; a = sin²(0.4)/2."""
    A = cirq.Circuit(cirq.H(a), cirq.CNOT(a, b), cirq.ry(0.8).on(c).controlled_by(b), cirq.CNOT(a, b))
    return ca.Problem(ca.Oracle.from_pattern("**1"), A, reflection_qubits=[a, c])


@pytest.mark.parametrize("tested", [[a], [c, a], [b]])
@pytest.mark.parametrize("k", [1, -2, 9, -1000])
def test_q_reflects_about_the_tested_qubits_only(tested, k):
    gate, expected = ca.Iterate(spread(tested), 0.7, 2.1) ** k, np.linalg.matrix_power(iterate(tested, 0.7, 2.1), k)
    np.testing.assert_allclose(cirq.unitary(gate), expected, atol=1e-9)
    if abs(k) < 3:
        np.testing.assert_allclose(paper.in_plain_gates(gate), expected, atol=1e-7)


def test_oblivious_amplification_applies_a_block_to_any_input():
    V = cirq.testing.random_unitary(4, random_state=3)
    A = cirq.Circuit(cirq.ry(0.8 * np.pi).on(a), cirq.MatrixGate(V).on(b, c).controlled_by(a, control_values=[0]))
    problem = ca.Problem(ca.Oracle.from_pattern("0**"), A, reflection_qubits=[a])
    for k in (2, 2 + 10**12):  # θ = π/10
        whole = cirq.unitary(ca.Iterate(problem) ** k) @ A.unitary()
        np.testing.assert_allclose(whole[:4, :4], V, atol=1e-3 if k > 2 else 1e-9)
    assert keeps_plane(problem)


@pytest.mark.parametrize("M", [5, 8])
def test_the_bidirectional_circuit_still_has_the_distribution_of_the_papers(M):
    states = [np.linalg.matrix_power(iterate([b]), j) @ U[:, 0] for j in range(M)]
    expected = (abs(np.fft.fft(states, axis=0) / M) ** 2).sum(axis=1)
    np.testing.assert_allclose(paper.distribution(ca.estimation_circuit(spread([b]), M))[:M], expected, atol=1e-6)


BUILDERS = [
    lambda problem: ca.amplification_circuit(problem, 2),
    lambda problem: ca.exact_amplification_circuit(problem, 0.1, method="ancilla"),
    lambda problem: ca.fixed_point_circuit(problem, min_probability=0.2, success=0.9),
    lambda problem: ca.estimation_circuit(problem, 6),
    lambda problem: ca.estimation_circuit(problem, 4, phi=1.0),
    lambda problem: ca.tapered_circuit(problem, 0.45),
]


@pytest.mark.parametrize("build", BUILDERS)
def test_the_ideal_sampler_takes_closed_forms_only_where_they_hold(build, monkeypatch):
    for problem in (spread([b]), clean_work_qubit()):
        circuit = build(problem)
        expected = paper.distribution(circuit)
        if keeps_plane(problem):
            monkeypatch.delattr(cirq, "Simulator")
        paper.assert_drawn_from(ca.IdealSampler(seed=1).run(circuit, repetitions=3000).data.iloc[:, 0], expected)
    assert not hasattr(cirq, "Simulator")


def test_the_tested_qubits_survive_storage_and_symbols():
    problem = clean_work_qubit()
    names = {"cirq": cirq, "cirq_amplify": ca, "np": np}
    copies = (
        ca.read_json(json_text=cirq.to_json(problem)),
        pickle.loads(pickle.dumps(problem)),
        eval(repr(problem), names),
    )
    assert [copy.reflection_qubits for copy in copies] == [(a, c)] * 3
    assert problem != ca.Problem(problem.oracle, problem.prepare)
    tunable = ca.Problem(problem.oracle, problem.prepare + cirq.X(a) ** sympy.Symbol("t"), reflection_qubits={c, b})
    assert cirq.resolve_parameters(tunable, {"t": 1}).reflection_qubits == (b, c)


def test_a_whole_reflection_is_stored_without_the_field():
    problem = ca.Problem(ca.Oracle.from_pattern("101"))
    assert "reflection_qubits" not in cirq.to_json(problem)
    assert b"reflection_qubits" not in pickle.dumps(problem)
    assert pickle.loads(pickle.dumps(problem)).reflection_qubits == (a, b, c)


@pytest.mark.parametrize(
    ("tested", "error", "cause"),
    [
        ([], ValueError, "at least one"),
        ([a, a], ValueError, "only once"),
        ([cirq.LineQubit(7)], ValueError, "not one of the problem's"),
        ([0], TypeError, "Qid"),
        (a, TypeError, "list of qubits"),
    ],
)
def test_reflection_qubits_that_do_not_fit_are_refused(tested, error, cause):
    with pytest.raises(error, match=f"reflection_qubits.*{cause}"):
        spread(tested)


def test_algorithms_warn_only_where_the_reflection_voids_their_guarantee(recwarn):
    assert ca.estimate(clean_work_qubit(), 1e-3, seed=1).value == pytest.approx(np.sin(0.4) ** 2 / 2, abs=1e-3)
    assert not recwarn
    for algorithm in (ca.search, lambda problem: ca.estimate(problem, 0.1), lambda problem: ca.amplify(problem, 0.3)):
        with pytest.warns(RuntimeWarning, match="reflection_qubits"):
            algorithm(spread([b]))
