import errno
import functools
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cirq_amplify as ca

pytestmark = pytest.mark.usefixtures("undrawn")
VERSION_1 = Path(__file__).with_name("version_1")


class Squares:
    """A function that notes its calls, and raises at the values that it is told to."""

    def __init__(self, errors=()):
        self.calls, self.errors = [], dict(errors)

    def __call__(self, n):
        self.calls.append(n)
        if n in self.errors:
            raise self.errors[n]
        return n * n


def calls_for(values, folder):
    function = Squares()
    assert ca.Study(function, {"n": values}).run(folder).result.tolist() == [n * n for n in values]
    return function.calls


def test_another_grid_computes_only_its_new_points_and_a_smaller_one_loses_none(tmp_path):
    assert calls_for([1, 2], tmp_path) == [1, 2]
    assert calls_for([3, 2, 1, 0], tmp_path) == [3, 0]
    assert calls_for([2], tmp_path) == []
    assert len(pd.read_csv(tmp_path / "results.csv")) == 1
    assert calls_for([0, 1, 2, 3], tmp_path) == []


def test_an_interrupted_study_can_be_read_and_goes_on_where_it_stopped(tmp_path):
    study = ca.Study(Squares({2: KeyboardInterrupt}), {"n": range(4)})
    with pytest.raises(KeyboardInterrupt):
        study.run(tmp_path)
    assert study.read(tmp_path).result.tolist() == [0, 1]
    assert calls_for(range(4), tmp_path) == [2, 3]


def test_a_failed_point_is_tried_again(tmp_path):
    with pytest.warns(RuntimeWarning, match="MemoryError"):
        ca.Study(Squares({1: MemoryError}), {"n": range(3)}).run(tmp_path)
    assert calls_for(range(3), tmp_path) == [1]
    assert "failure" not in pd.read_csv(tmp_path / "results.csv")


@pytest.mark.parametrize(
    "debris", [b"", b"\0\0\0\xff\n[]\n", b'\n{"stage": "grid", "point": {"n": []}, "figures": {}}']
)
def test_a_line_that_a_crash_cut_short_costs_only_its_point(tmp_path, debris):
    calls_for(range(3), tmp_path)
    points = tmp_path / "points.jsonl"
    points.write_bytes(points.read_bytes()[:-9] + debris)
    assert calls_for(range(4), tmp_path) == [2, 3]
    assert calls_for(range(4), tmp_path) == []


def scaled(n, factor=1):
    return n * factor


def times(factor):
    return lambda n: n * factor


@pytest.mark.parametrize(
    ("first", "second", "difference"),
    [
        ({"experiment": scaled}, {"experiment": scaled, "seed": 1}, "seed"),
        ({"experiment": lambda n: n + 1}, {"experiment": lambda n: n + 2}, "function"),
        ({"experiment": times(2)}, {"experiment": times(3)}, "function"),
        ({"experiment": scaled}, {"experiment": functools.partial(scaled, factor=2)}, "function"),
        (
            {"experiment": functools.partial(np.polyval, [1, 2]), "grid": {"x": 1}},
            {"experiment": functools.partial(np.polyval, np.array([1, 3])), "grid": {"x": 1}},
            "function",
        ),
        ({"experiment": scaled}, {"experiment": "break-even", "grid": {"size": 4}}, "experiment"),
    ],
)
def test_a_folder_that_holds_another_study_is_refused_and_left_untouched(tmp_path, snapshot, first, second, difference):
    ca.Study(**{"grid": {"n": [1]}} | first).run(tmp_path)
    before = snapshot(tmp_path)
    with pytest.raises(ValueError, match=f"holds another study, with a different {difference}"):
        ca.Study(**{"grid": {"n": [1]}} | second).run(tmp_path)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("text", ["It's prose (and no code", "def other(n):\n    return 0\n", "x = 1\n", ""])
def test_a_function_whose_file_holds_something_else_is_known_by_its_bytecode(tmp_path, text):
    def study(factor):
        names = {}
        exec(compile(f"def f(n):\n    return {factor} * n", str(tmp_path / "page.md"), "exec"), names)
        return ca.Study(names["f"], {"n": 1})

    (tmp_path / "page.md").write_text(text)
    study(2).run(tmp_path)
    assert study(2).read(tmp_path).result.tolist() == [2]
    with pytest.raises(ValueError, match="different function"):
        study(3).run(tmp_path)


def test_a_mended_function_keeps_the_points_of_the_revision_that_it_names(tmp_path):
    ca.Study(times(2), {"n": [1]}).run(tmp_path)
    with pytest.raises(ValueError, match="revision='") as caught:
        ca.Study(times(3), {"n": [1, 2]}).run(tmp_path)
    revision = str(caught.value).split("'")[-2]
    assert ca.Study(times(3), {"n": [1, 2]}, revision=revision).run(tmp_path).result.tolist() == [2, 6]


def test_a_folder_that_a_run_is_writing_is_refused_and_left_untouched(tmp_path, snapshot):
    def intrude(n):
        before = snapshot(tmp_path)
        with pytest.raises(ValueError, match="another run is writing"):
            study.run(tmp_path)
        return snapshot(tmp_path) == before

    study = ca.Study(intrude, {"n": [1]})
    assert study.run(tmp_path).result.tolist() == [True]


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP])
def test_a_file_system_without_locks_gets_a_warning_and_its_study(tmp_path, monkeypatch, code):
    def unsupported(code):
        def call(*_):
            raise OSError(code, os.strerror(code))

        return call

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported(code))
    monkeypatch.setattr(os, "fsync", unsupported(errno.EINVAL))
    with pytest.warns(RuntimeWarning, match="cannot be locked"):
        assert (calls_for([1, 2], tmp_path), calls_for([1, 2, 3], tmp_path)) == ([1, 2], [3])


@pytest.mark.parametrize("wide", [2**53 + 1, -(2**60) - 1, 2**63 + 1, 2**200 + 1])
@pytest.mark.parametrize("other", [None, 0.5, -1, "text"])
def test_a_wide_integer_keeps_every_digit_beside_any_other_value(tmp_path, wide, other):
    for folder, values in (("a", [other, wide]), ("b", [wide, other])):
        study = ca.Study(lambda n: {"same": n}, {"n": values})
        for table in (study.run(tmp_path / folder), study.read(tmp_path / folder)):
            assert [int(table[name][values.index(wide)]) for name in ("n", "same")] == [wide, wide]
        assert f"{wide},{wide}" in (tmp_path / folder / "results.csv").read_text()


def test_a_range_of_wide_integers_keeps_every_digit():
    table = ca.Study(lambda n: 0, {"n": {"start": 2**60 + 1, "stop": 2**60 + 2}}).run()
    assert table.n.tolist() == [2**60 + 1, 2**60 + 2]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_that_outlives_the_run_does_not_hold_its_lock(tmp_path):
    (started, start), (ended, end), children = os.pipe(), os.pipe(), []

    def fork(n):
        if not (child := os.fork()):
            os.write(start, b".")
            os._exit(len(os.read(ended, 1)))
        children.append(child)
        return len(os.read(started, 1))

    try:
        for _ in range(2):
            assert ca.Study(fork, {"n": [1]}, revision="1").run(tmp_path).result.tolist() == [1]
    finally:
        os.write(end, b".")
        os.waitpid(children[0], 0)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("results.csv", "mine", "a results.csv that is not this study's"),
        ("figure-2.png", "mine", "a figure-2.png that is not this study's"),
        ("study.json", '{"my": "own"}', "damaged, or not a study's"),
        ("study.json", '{"format": "cirq-amp', "damaged, or not a study's"),
        ("study.json", '{"format": "cirq-amplify study", "version": 2}', "version 2.*upgrade"),
    ],
)
def test_files_that_are_not_this_studys_are_never_written_over(tmp_path, snapshot, name, content, message):
    (tmp_path / name).write_text(content)
    before = snapshot(tmp_path)
    with pytest.raises(ValueError, match=message):
        calls_for([1], tmp_path)
    assert snapshot(tmp_path) == before


def test_other_files_may_share_the_folder_but_a_file_is_no_folder(tmp_path):
    (tmp_path / "photo.png").write_text("mine")
    calls_for([1], tmp_path)
    for folder in tmp_path / "photo.png", tmp_path / "photo.png/inside":
        with pytest.raises(ValueError, match="folder"):
            calls_for([1], folder)
    assert (tmp_path / "photo.png").read_text() == "mine"


def test_reading_a_folder_that_holds_no_study_says_so(tmp_path):
    with pytest.raises(ValueError, match="holds no study"):
        ca.Study(scaled, {"n": [1]}).read(tmp_path / "absent")
    assert not list(tmp_path.iterdir())


def test_a_study_stored_in_version_1_is_taken_up_without_computing_anything(tmp_path):
    folder = shutil.copytree(VERSION_1 / "phases", tmp_path / "phases")
    stored = (folder / "points.jsonl").read_text()
    *points, refined = map(json.loads, stored.splitlines())
    table = ca.Study.from_file(folder / "study.toml").run(folder)
    assert (folder / "points.jsonl").read_text() == stored
    assert table.to_dict("records") == [
        {"readout": True} | row["point"] | row["figures"] | refined["figures"] for row in points
    ]


def seed_of(n, word, seed):
    return seed


def test_version_1_fixes_the_fingerprint_of_a_function_and_the_seed_of_each_point():
    study = ca.Study(seed_of, {"n": [1, 2.5], "word": ["é", None]}, seed=7)
    pd.testing.assert_frame_equal(study.read(VERSION_1 / "function"), study.run())
