import pytest

import cirq_amplify as ca
from tests import paper

FACTORS = ca.Oracle.from_constraints("x*y == 15 and x > 1 and y > 1", variables={"x": range(8), "y": range(8)})


def test_integers_are_printed_by_name_and_bits_as_their_value():
    assert str(ca.search(FACTORS & ~ca.Oracle.from_marked([0o53], size=64), seed=1)).startswith("found x=3, y=5 (")
    assert str(ca.find_all(FACTORS, seed=1)).startswith("2 solutions: (x=3, y=5), (x=5, y=3) (")
    assert str(ca.search(ca.Oracle.from_expression("a & ~b"), seed=1)).startswith("found 2 (")


def test_a_notebook_shows_names_as_text():
    names = {"<b>": range(3, 4)}
    oracle, model = ca.Oracle.from_constraints([], variables=names), ca.Model(5, variables=names)
    for result in (ca.search(oracle, seed=1), ca.find_all(oracle, seed=1), ca.optimize(model, seed=1)):
        assert ">&lt;b&gt;</th>" in result._repr_html_()
        assert ">3</td>" in result._repr_html_()


def test_a_notebook_shows_every_kind_of_result():
    assert "[0.24, 0.26]" in ca.Estimate(0.25, (0.24, 0.26), 0.95, 1200, 10)._repr_html_()
    assert "No solution" in ca.Found(None, 3, 4)._repr_html_()
    assert "No feasible point" in ca.Optimum(None, None, 3, 4)._repr_html_()
    assert ca.Listing(tuple(range(1000)), True, 3, 4)._repr_html_().count("<tr>") == 22


def test_a_result_that_rests_on_a_least_probability_states_it():
    rare = paper.coin(1e-12)
    missed = ca.heuristic_search(ca.Oracle.from_marked([7], size=8), lambda r: r, seeds=4, seed=1)
    sparse = ca.search(ca.Oracle.from_marked([], size=1000), min_probability=0.5, seed=1)
    for result, bound in [
        (ca.search(rare, seed=1), 1e-4),
        (ca.find_all(rare, seed=1), 1e-4),
        (missed, 0.25),
        (sparse, 0.5),
    ]:
        assert result.min_probability == bound
        assert all(f"min_probability={bound}" in text for text in (str(result), repr(result), result._repr_html_()))
    assert ca.find_all(rare, min_probability=1e-13, seed=1).values == (1,)


def test_a_uniform_search_assumes_nothing():
    nothing = ca.Oracle.from_marked([], size=1000)
    assert str(ca.search(nothing, seed=1)).startswith("no solution (")
    assert ca.find_all(nothing, seed=1).min_probability is None


def test_a_search_that_ruled_nothing_out_says_so():
    with pytest.warns(RuntimeWarning, match="max_shots"):
        cut_short = ca.search(paper.coin(1e-12), noise_aware=True, max_shots=3, seed=1)
    for result in (cut_short, ca.amplify(paper.coin(1e-12), 0.5, seed=1)):
        assert (result.complete, result.min_probability) == (False, None)
        assert "one may exist" in str(result)
