"""A user's own function over a grid."""

import math
import tracemalloc

import cirq
import numpy as np
import pandas as pd
import pytest

import cirq_amplify as ca


def draw(n, seed, **others):
    return np.random.default_rng(seed).random()


def test_the_table_has_the_grids_columns_and_then_the_figures():
    def figures(n, word):
        return {"text": word * n, "half": np.float64(n / 2), "odd": n % 2 == 1, "length": np.int32(len(word))}

    expected = pd.DataFrame(
        {
            "n": [1, 1, 2, 2],
            "word": ["a", "bc", "a", "bc"],
            "text": ["a", "bc", "aa", "bcbc"],
            "half": [0.5, 0.5, 1, 1],
            "odd": [True, True, False, False],
            "length": [1, 2, 1, 2],
        }
    )
    pd.testing.assert_frame_equal(ca.Study(figures, {"n": np.arange(1, 3), "word": ["a", "bc"]}).run(), expected)


def test_figures_may_be_missing_mixed_huge_or_infinite_and_come_back_from_the_store(tmp_path):
    rows = [{"x": 1, "big": 1}, {"x": 2.5, "big": 2**70, "y": math.inf}, {"x": None, "big": 3, "y": math.nan}]
    study = ca.Study(lambda i: rows[i], {"i": range(3)})
    for table in study.run(tmp_path), study.read(tmp_path):
        np.testing.assert_array_equal(table[["x", "y"]].to_numpy(), [[1, np.nan], [2.5, np.inf], [np.nan, np.nan]])
        assert table.big.tolist() == [1, 2**70, 3]


def test_a_points_seed_follows_from_the_studys_seed_and_the_point_alone():
    small = ca.Study(draw, {"n": [7], "m": [1]}, seed=3).run().result.item()
    large = ca.Study(draw, {"m": [2, 1], "n": range(10)}, seed=3).run().set_index(["n", "m"]).result
    assert large[7, 1] == small
    assert large.nunique() == 20
    assert ca.Study(draw, {"n": [7], "m": [1]}, seed=4).run().result.item() != small


def test_a_function_gets_the_problem_and_a_seed_that_cirq_takes():
    def found(problem, M, seed):
        return ca.est_amp(problem, M, sampler=cirq.Simulator(seed=seed)).value

    table = ca.Study(found, {"M": [4, 8]}, problem=ca.Oracle.from_pattern("1*")).run()
    assert table.result.tolist() == pytest.approx([0.5, 0.5])


def test_a_failing_point_is_reported_and_the_rest_run():
    def inverse(n):
        return 1 / n

    with pytest.warns(RuntimeWarning, match="1 point failed, first at n = 0: ZeroDivisionError"):
        table = ca.Study(inverse, {"n": [0, 1, 2]}).run()
    assert list(table) == ["n", "result", "failure"]
    assert table.result[1:].tolist() == [1, 0.5]
    assert table.failure[0].endswith(f"(in inverse, line {inverse.__code__.co_firstlineno + 1})")
    assert table.failure[1:].isna().all()


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda n: None, "returned None"),
        (lambda n: [1, 2], "must be a real number"),
        (lambda n: {"n": 1}, "another column called 'n'"),
        (lambda n: {"failure": 0.1}, "another column called 'failure'"),
        (lambda n: {3: 1}, "name of a figure"),
        (lambda n: __import__("sys").exit(3), "SystemExit: 3"),
    ],
)
def test_a_result_that_fits_no_table_fails_its_point(tmp_path, function, reason):
    with pytest.warns(RuntimeWarning, match=reason):
        assert list(ca.Study(function, {"n": [1]}).run(tmp_path)) == ["n", "failure"]


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"depht": [1], "shots": [1]}, "did you mean 'depth'"),
        ({"depth": [1]}, "missing a required argument: 'shots'"),
        ({"depth": [object()], "shots": [1]}, "a value of depth must be"),
        ({}, "needs an axis"),
        ([1, 2], "grid must be a table"),
    ],
)
def test_a_grid_that_does_not_fit_the_function_is_refused(grid, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ca.Study(lambda depth, shots: 0, grid)


def test_memory_grows_only_with_the_table():
    def peak(rows):
        study = ca.Study(lambda a, b: {"x": a / 7, "y": b / 7}, {"a": range(rows), "b": range(50)})
        tracemalloc.start()
        study.run()
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    # A row is four numbers of 8 bytes. A dict for it, or a future, would take hundreds.
    assert (peak(60) - peak(20)) / (40 * 50) < 3 * 32
