import numpy as np
import pytest
from scipy import stats

import cirq_amplify as ca
from tests.distributions.networks import loaded


def cnots(problem):
    return sum(len(op.qubits) == 2 for op in ca.logical_circuit(problem.prepare.unfreeze()).all_operations())


@pytest.mark.parametrize(
    ("density", "bounds", "tolerance", "most_cnots"),
    [
        (stats.norm(1, 2), (-6, 9), 0.05, 35),
        (stats.lognorm(0.5), (0, 6), 1e-4, 90),
        (stats.t(3), (-9, 9), 1e-5, 280),
        (stats.expon(), (0, 8), 1e-9, 0),
    ],
)
def test_the_gates_load_a_density_to_the_error_that_is_stated(density, bounds, tolerance, most_cnots):
    variable = ca.discretize(density, bits=9, bounds=bounds, tolerance=tolerance)
    problem, cells = ca.Distribution({"x": variable}).problem("x > 1"), np.diff(density.cdf(np.linspace(*bounds, 513)))
    assert abs(loaded(problem) - cells / cells.sum()).sum() / 2 == pytest.approx(variable.error, abs=1e-12)
    assert variable.error <= tolerance
    assert cnots(problem) <= most_cnots


def test_the_exact_loader_serves_where_it_is_cheaper():
    rough = stats.rv_histogram((np.random.default_rng(1).random(256), np.arange(257)))
    for variable in (
        ca.discretize(rough, bits=8, bounds=(0, 256), tolerance=1e-3),
        ca.discretize(stats.norm(), bits=4, bounds=(-4, 4), tolerance=1e-4),
    ):
        assert variable.error == 0
        assert loaded(ca.Distribution({"x": variable}).problem("x > 1")) == pytest.approx(variable.probabilities)


def test_a_far_tail_keeps_its_digits():
    variable = ca.discretize(stats.norm(), bits=2, bounds=(-24, 24))
    assert variable.probabilities[[0, 3]] == pytest.approx([stats.norm.sf(12)] * 2, rel=1e-9, abs=0)
    assert variable.values.tolist() == [-18, -6, 6, 18]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bits": 21}, "bits must be at most 20"),
        ({"bounds": (1, 1)}, "upper bound must be above 1"),
        ({"bounds": (0, np.inf)}, "must be finite"),
        ({"bounds": 4}, "two numbers"),
        ({"tolerance": -1}, "tolerance"),
        ({"density": stats.uniform(5, 1)}, "no probability between 0 and 1"),
        ({"density": stats.norm(0, -1)}, "check its parameters"),
        ({"density": np.exp}, "must be a SciPy distribution"),
    ],
)
def test_a_bad_grid_is_refused(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ca.discretize(**{"density": stats.norm(), "bits": 3, "bounds": (0, 1)} | change)
