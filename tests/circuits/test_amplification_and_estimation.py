import math

import cirq
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import cirq_amplify as ca
from tests import paper

PHI, VARPHI = sympy.symbols("phi varphi")


@given(paper.problems(), st.integers(1, 13), st.booleans())
def test_both_estimation_circuits_give_the_papers_distribution_for_any_m(case, M, bidirectional):
    problem, state, good = case
    actual = paper.distribution(ca.estimation_circuit(problem, M, bidirectional=bidirectional))
    np.testing.assert_allclose(actual[:M], paper.outcomes(state, good, M), atol=1e-9)


def test_symbolic_circuits_are_swept_by_cirqs_simulator():
    problem, state = paper.random_problem(3)
    points = [{"phi": math.pi, "varphi": math.pi}, {"phi": 0.0, "varphi": 1.0}, {"phi": 2.2, "varphi": 0.6}]
    circuits = (
        ca.amplification_circuit(problem, 2, phi=PHI, varphi=VARPHI),
        ca.estimation_circuit(problem, 6, phi=PHI, varphi=VARPHI),
    )
    sweeps = (cirq.Simulator(seed=1).run_sweep(circuit, points, 4000) for circuit in circuits)
    for point, x, y in zip(points, *sweeps, strict=True):
        Q = paper.iterate(state, (1, 6), **point)
        paper.assert_drawn_from(x.data["x"], abs(Q @ Q @ state) ** 2)
        paper.assert_drawn_from(y.data["y"], paper.outcomes(state, (1, 6), 6, **point))


@pytest.mark.parametrize("method", ["phases", "ancilla"])
@pytest.mark.parametrize("seed", range(5))
def test_theorem_4_leaves_only_good_values_in_their_old_proportions(seed, method):
    problem, state = paper.random_problem(seed)
    weights = abs(state) ** 2 * np.isin(range(8), (1, 6))
    circuit = ca.exact_amplification_circuit(problem, weights.sum(), method=method)
    np.testing.assert_allclose(paper.distribution(circuit), weights / weights.sum(), atol=1e-9)


def test_the_register_avoids_the_problems_own_qubits():
    problem = ca.Problem(ca.Oracle.from_pattern("11"), qubits=[cirq.NamedQubit("y0"), cirq.NamedQubit("y2")])
    assert paper.distribution(ca.estimation_circuit(problem, 6))[[1, 5]] == pytest.approx([0.5, 0.5])


def test_the_bidirectional_circuit_is_refused_for_other_phases():
    with pytest.raises(ValueError, match="both phases to be π"):
        ca.estimation_circuit(paper.coin(0.3), 8, phi=PHI, bidirectional=True)


def test_an_estimation_circuit_draws_as_the_papers_figure():
    cirq.testing.assert_has_diagram(
        ca.estimation_circuit(ca.Oracle.from_pattern("1"), 2, phi=PHI, varphi=math.pi / 2),
        """
0: ────A────────────Q(phi, 0.5π)^j─────────────────────
                    │
y0: ───Uniform(2)───j<2──────────────F_2^-1───M('y')───
""",
    )
