import cirq_amplify as ca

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
