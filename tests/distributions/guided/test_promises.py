import pickle
import random

import cirq
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import cirq_amplify as ca
from tests.costs import written
from tests.distributions.guided.problems import KINDS, chances, random_problem
from tests.oracles.random_constraints import points

SEEDS = st.integers(0, 10**6)
each_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)


@each_kind
@given(SEEDS)
@settings(max_examples=15, phases=[Phase.generate])
def test_every_solution_has_at_least_the_stated_probability_and_no_code_is_out_of_range(kind, seed):
    problem, variables = random_problem(kind, random.Random(seed))
    drawn, good, least = chances(problem), problem.oracle.truth_table(), float(problem.min_probability)
    assert least > 0
    assert (drawn[good] >= least * (1 - 1e-12)).all()
    assert drawn[list(points(variables))].sum() == pytest.approx(1, abs=1e-12)
    if problem.guide and problem.guide.is_even:
        np.testing.assert_allclose(drawn[good], least)
    if not (problem.guide and problem.guide.leans):
        assert least >= 1 / len(points(variables))


@each_kind
@given(SEEDS)
@settings(max_examples=2, phases=[Phase.generate])
def test_the_gates_give_the_classical_draws_and_leave_their_ancillas_clean(kind, seed):
    problem, _ = random_problem(kind, random.Random(seed))
    circuit, zero = (
        cirq.Circuit(ca.Prepare(problem).on(*problem.qubits)),
        cirq.one_hot(shape=len(chances(problem)), dtype=complex),
    )
    gates = written.written_as_counted(circuit, uncompute="measure")
    state = written.run(
        gates, list(problem.qubits), zero[:1].tolist() + [0] * (len(zero) - 1), np.random.default_rng(seed)
    )
    np.testing.assert_allclose(abs(state) ** 2, chances(problem), atol=1e-9)
    np.testing.assert_allclose(circuit.final_state_vector(dtype=np.complex128), state, atol=1e-9)


@each_kind
@given(SEEDS)
@settings(max_examples=2, phases=[Phase.generate])
def test_a_guided_problem_is_stored_whole(kind, seed):
    problem, _ = random_problem(kind, random.Random(seed))
    stored = ca.read_json(json_text=cirq.to_json(problem))
    for copy in (stored, pickle.loads(pickle.dumps(problem)), eval(repr(problem), {"cirq": cirq, "cirq_amplify": ca})):
        assert copy == problem
        assert copy.min_probability == problem.min_probability
