import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cirq_amplify as ca
from cirq_amplify.studies.grid import MAX_POINTS, Grid, listed, number


@pytest.mark.parametrize(
    ("axis", "values"),
    [
        ("weber", ["weber"]),
        (range(3), [0, 1, 2]),
        ({"start": 2, "stop": 5}, [2, 3, 4, 5]),
        ({"start": 6, "stop": 1, "step": -2}, [6, 4, 2]),
        ({"start": 0, "stop": 0.3, "step": 0.1}, [0.0, 0.1, 0.2, 0.3]),
        ({"start": 0, "stop": 4, "points": 3}, [0, 2, 4]),
        ({"start": 0, "stop": 1, "points": 3}, [0.0, 0.5, 1.0]),
        ({"start": 0.1, "stop": 0.001, "points": 3, "log": True}, [0.1, 0.01, 0.001]),
        ({"start": 4, "stop": 32, "points": 4, "log": True}, [4, 8, 16, 32]),
        ({"start": "-pi", "stop": "pi", "step": "pi/2"}, [-math.pi, -math.pi / 2, 0.0, math.pi / 2, math.pi]),
        ({"start": 1, "stop": "pi", "points": 2}, [1.0, math.pi]),
    ],
)
def test_an_axis_is_a_value_a_list_or_a_range_with_both_ends(axis, values):
    assert [(value, type(value)) for value in listed("x", axis)] == [(value, type(value)) for value in values]


@given(st.integers(1, 40), st.integers(2, 5), st.sampled_from([0.7, 3, "2*pi", "pi/3"]))
def test_a_finer_range_holds_the_very_values_of_a_coarser_one(steps, factor, stop):
    coarse, fine = (listed("x", {"start": 0.1, "stop": stop, "points": n + 1}) for n in (steps, steps * factor))
    assert fine[::factor] == coarse


@pytest.mark.parametrize(
    ("text", "value"), [("pi", 1), ("2*pi", 2), ("-3pi/4", -0.75), ("0.5 * π", 0.5), ("PI/8", 0.125)]
)
def test_an_angle_may_be_a_multiple_of_pi(text, value):
    assert number("phi", text) == value * math.pi


@pytest.mark.parametrize(
    ("axis", "message"),
    [
        ([], "empty"),
        ({"start": 0, "stpo": 3}, "did you mean 'stop'"),
        ({"start": 0}, "needs start and stop"),
        ({"start": 0, "stop": 3, "step": 1, "points": 4}, "either step or points"),
        ({"start": 0, "stop": 3, "step": 0}, "never gets"),
        ({"start": 3, "stop": 0}, "never gets"),
        ({"start": 0, "stop": 1, "points": 3, "log": True}, "above 0"),
        ({"start": 0, "stop": math.inf}, "finite"),
        ({"start": 0, "stop": "pi/0"}, "multiple of pi"),
        ({"start": 0, "stop": "__import__('os')"}, "multiple of pi"),
        ({"start": 0, "stop": 1, "step": 1e-300}, "at most 1,000,000"),
        (itertools.count(), "1 to 1,000,000 values"),
        ([math.nan], "nan"),
    ],
)
def test_a_bad_axis_is_refused(axis, message):
    with pytest.raises(ValueError, match=message):
        ca.Study(lambda x: x, {"x": axis})


def test_a_grid_past_the_limit_is_refused_before_it_is_built():
    with pytest.raises(ValueError, match=f"1,000,000,000 points and the limit is {MAX_POINTS:,}"):
        ca.Study(lambda x, y, z: x, dict.fromkeys("xyz", range(1000)))


def test_points_are_numbered_like_nested_loops_and_a_repeated_value_counts_once():
    grid = Grid({"a": [1, 2, 1], "b": ["x", "y", "z"]}, {})
    expected = [{"a": a, "b": b} for a in (1, 2) for b in "xyz"]
    assert [grid.point(i) for i in range(len(grid))] == expected
    assert [grid.index(point) for point in expected] == list(range(6))


def test_a_point_is_on_a_grid_only_if_its_other_settings_are_at_their_defaults():
    plain, wider = Grid({"a": [1]}, {"b": 0}), Grid({"a": [1], "b": [5, 0]}, {"b": 0})
    assert wider.index(plain.point(0)) == 1
    assert [plain.index(wider.point(i)) for i in range(2)] == [None, 0]
    assert plain.index({}) is None
    assert plain.index({"a": True}) is None


def test_blocks_keep_together_the_points_that_share_their_outer_settings():
    grid = Grid({"a": [0, 1], "b": [0, 1, 2], "c": [0, 1]}, {})
    blocks = grid.blocks(outer=["b"], inner=["a"])
    for b, c, a in np.ndindex(blocks.shape):
        assert grid.point(blocks[b, c, a]) == {"a": a, "b": b, "c": c}
