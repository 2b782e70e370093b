import json
import re
import sys
from pathlib import Path

import pandas as pd
import pytest

from cirq_amplify.cli import main
from cirq_amplify.studies.experiments import EXPERIMENTS, noisy

EXAMPLES = sorted((Path(__file__).parents[2] / "examples/studies").glob("*.toml"))
STUDY = (
    'experiment = "success"\nproblem = { expression = "a & ~b & c" }\n[grid]\nnoise_scale = 0\niterations = [0, 2]\n'
)


def study(path, *options):
    return main(["study", str(path), "--out", str(path.with_name("out")), *options])


def test_the_command_tells_its_findings_and_how_much_was_stored(study_file, tmp_path, capsys, undrawn):
    assert study(study_file(STUDY)) == 0
    out, err = capsys.readouterr()
    assert re.search(r"best_iterations.*\n +0 +2 +weber +0\.9453 ", out)
    assert "2 points: 2 simulated now, 0 already stored" in out
    assert not err
    assert study(study_file(STUDY.replace("[0, 2]", "[0, 1, 2]")), "--json") == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["points"], answer["computed"], answer["failed"]) == (3, 1, 0)
    assert answer["findings"][0]["success"] == pytest.approx(121 / 128)
    assert answer["files"] == [str(tmp_path / "out" / name) for name in ("results.csv", "success.png", "report.html")]


@pytest.mark.parametrize("doomed", [[0], [0, 2]])
def test_failed_points_are_named_and_give_status_1(study_file, tmp_path, capsys, monkeypatch, undrawn, doomed):
    def compiled(trial, problem, k, *phases, real=noisy.compiled):
        if k in doomed:
            raise MemoryError("no room")
        return real(trial, problem, k, *phases)

    monkeypatch.setattr(noisy, "compiled", compiled)
    assert study(study_file(STUDY)) == 1
    assert "iterations = 0, processor = 'weber': MemoryError: no room" in capsys.readouterr().err
    assert pd.read_csv(tmp_path / "out/results.csv").dropna(subset="failure").iterations.tolist() == doomed


def test_a_mistake_gives_one_line_status_2_and_no_folder(study_file, tmp_path, capsys):
    assert study(study_file(STUDY.replace("iterations", "iteration"))) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "did you mean 'iterations'" in line
    assert not (tmp_path / "out").exists()


def test_a_terminal_gets_a_bar_with_the_time_left(study_file, capsys, monkeypatch, undrawn):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("cirq_amplify.support.progress._QUIET_SECONDS", 0)
    study(study_file(STUDY))
    assert re.search(r"study: +0%.* 0/2 \[00:00<", capsys.readouterr().err)


def test_every_experiment_has_an_example():
    assert {path.stem for path in EXAMPLES} >= set(EXPERIMENTS)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_a_corner_of_each_example_runs(example, study_file, tmp_path):
    head, grid = example.read_text("utf-8").split("[grid]")
    corner = (
        re.sub(r"= \[([^,]+),.*", r"= \1", grid).replace("points = 41", "points = 4").replace("stop = 6", "stop = 1")
    )
    assert study(study_file(f"{head}[grid]{corner}")) == 0
    assert len(pd.read_csv(tmp_path / "out/results.csv")) >= 1
    assert list((tmp_path / "out").glob("*.png"))
