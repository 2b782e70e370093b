"""Zhang and Korepin's partial diffusers."""

import pickle

import cirq
import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from tests import paper

a, b, c, d = LINE = cirq.LineQubit.range(4)
ORACLE = ca.Oracle.from_marked([6, 11], size=16)
PAIRS = cirq.Circuit(cirq.ry(0.9).on(a), cirq.CNOT(a, c), cirq.H(c), cirq.rx(2).on(d), cirq.ISWAP(b, d) ** 0.3)
NESTED = cirq.Circuit(cirq.CircuitOperation(PAIRS.freeze()).with_tags("A"))
CASES = {
    "uniform": (ca.Problem(ORACLE), [(0, 1), (0, 1), None, (3,), range(4)]),
    "a long run": (ca.Problem(ORACLE), [(0, 1, 3)] * 5),
    "twelve values": (ca.Problem(ca.Oracle.from_marked([6], size=12)), [(0, 1), None, {3, 2}]),
    "entangled pairs": (ca.Problem(ORACLE, PAIRS), [(2, 0), (1, 3), None]),
    "a subcircuit, reordered": (ca.Problem(ORACLE, NESTED, qubits=[d, b, a, c]), [(0, 1), (2, 3)]),
    "idle": (ca.Problem(ORACLE, cirq.Circuit(cirq.H(b), cirq.ry(1).on(c)), qubits=LINE), [(0, 1), (3,), None, (2,)]),
}


def by_matrices(problem, diffusers, phi=np.pi, varphi=np.pi):
    """The outcomes' distribution, from A S0 A⁻¹ with the whole A, whose other factor cancels."""
    A, bits = problem.prepare.unitary(qubit_order=problem.qubits), np.indices((2,) * 4).reshape(4, -1)
    state, good = A[:, 0], np.array([problem.oracle(x) for x in range(16)])
    for positions in diffusers:
        zero = ~bits[list(positions or range(4))].any(axis=0)
        state = A @ (np.exp(1j * phi * zero) * (A.conj().T @ (np.exp(1j * varphi * good) * state)))
    return abs(state) ** 2


@pytest.mark.parametrize("case", CASES)
def test_each_iteration_reflects_its_own_qubits(case):
    problem, diffusers = CASES[case]
    circuit = ca.amplification_circuit(problem, len(diffusers), phi=sympy.Symbol("t"), varphi=2.5, diffusers=diffusers)
    assert ca.read_json(json_text=cirq.to_json(circuit)) == circuit == pickle.loads(pickle.dumps(circuit))
    assert ca.count_queries(circuit) == ca.resources(circuit).queries == len(diffusers)
    expected = by_matrices(problem, diffusers, 2, 2.5)
    state = cirq.resolve_parameters(circuit[:-1], {"t": 2}).final_state_vector(qubit_order=problem.qubits)
    np.testing.assert_allclose(abs(state) ** 2, expected, atol=1e-6)
    drawn = ca.IdealSampler(seed=1).run(circuit, {"t": 2}, repetitions=4000).data["x"]
    paper.assert_drawn_from(drawn.tolist(), expected)


@pytest.mark.parametrize("case", ["uniform", "entangled pairs"])
def test_a_circuit_with_diffusers_compiles_and_has_a_success(case):
    problem, diffusers = CASES[case]
    report = ca.validate(ca.amplification_circuit(problem, 3, diffusers=diffusers[:3]), "willow_pink", noise_scale=0)
    np.testing.assert_allclose(report.noisy, by_matrices(problem, diffusers[:3]), atol=1e-6)
    assert report.success == pytest.approx(report.noisy[[6, 11]].sum())
    assert report.unamplified == pytest.approx(by_matrices(problem, [])[[6, 11]].sum())


def test_full_diffusers_give_the_plain_circuit_and_partial_ones_show_in_the_diagram():
    assert ca.amplification_circuit(ORACLE, 2, diffusers=[None, None]) == ca.amplification_circuit(ORACLE, 2)
    assert "Q[0,2]^2" in str(ca.amplification_circuit(ORACLE, 2, diffusers=[(2, 0), (0, 2)]))


@pytest.mark.parametrize(
    ("problem", "diffusers", "error", "message"),
    [
        (ca.Problem(ORACLE, PAIRS), [(0, 1)], ValueError, "product.*CNOT"),
        (ca.Problem(ORACLE, NESTED), [(0, 1, 2)], ValueError, "product"),
        (ca.Oracle.from_marked([6], size=11), [(2, 3)], ValueError, "product.*Uniform"),
        (ca.Problem(ORACLE, PAIRS, reflection_qubits=[a, c]), [(1, 3)], ValueError, "reflection_qubits"),
        (ORACLE, [], ValueError, "each of the 1 iterations"),
        (ORACLE, [None, None], ValueError, "has more"),
        (ORACLE, [(0, 4)], ValueError, "0 to 3"),
        (ORACLE, [(-1,)], ValueError, "at least 0"),
        (ORACLE, [(1, 1)], ValueError, "only once"),
        (ORACLE, [()], ValueError, "at least one"),
        (ORACLE, [0], TypeError, "positions"),
        (ORACLE, [(a,)], TypeError, "position"),
        (ORACLE, "all", TypeError, "list"),
    ],
)
def test_bad_diffusers_are_refused(problem, diffusers, error, message):
    with pytest.raises(error, match=message):
        ca.amplification_circuit(problem, 1, diffusers=diffusers)
