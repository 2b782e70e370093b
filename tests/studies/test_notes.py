"""A study says what its figures rest on: truth tables, other versions, and defaults that have changed since."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import cirq_amplify as ca
from cirq_amplify.cli import main
from cirq_amplify.studies.experiments import estimation
from tests.cli.conftest import MEETING

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def begun(tmp_path):
    """A folder in which 0.1.0 estimated without noise and on a processor, and its study file."""
    return shutil.copytree(Path(__file__).with_name("version_0_1_0"), tmp_path / "begun") / "study.toml"


@pytest.fixture
def awareness(monkeypatch):
    """The `noise_aware` of each estimate on a processor."""
    seen = []

    def estimate(*arguments, sampler, **keywords):
        seen.extend([keywords.get("noise_aware")] * (sampler is not None))
        return ca.estimate(*arguments, sampler=sampler, **keywords)

    monkeypatch.setattr(estimation, "estimate", estimate)
    return seen


@pytest.mark.parametrize(
    ("experiment", "grid"),
    [
        ("success", {"iterations": 1}),
        ("phases", {"phi": "pi", "varphi": "pi"}),
        ("break-even", {"iterations": 1}),
        ("estimation", {"method": "iterative", "epsilon": 0.05, "max_depth": 1, "runs": 1}),
    ],
)
def test_every_table_says_where_a_truth_table_was_used(tmp_path, experiment, grid):
    grid = {"synthesis": ["auto", "structure"], "processor": "willow_pink", "max_qubits": 6, **grid}
    ca.Study(experiment, grid, problem=ca.Oracle.from_expression(MEETING)).run(tmp_path)
    assert pd.read_csv(tmp_path / "results.csv").used_truth_table.tolist() == [True, False]
    assert "At 1 of 2 points the oracle was built from a truth table" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(("key", "tabulated"), [("", True), ('synthesis = "structure"', False)])
def test_the_command_says_so_too(study_file, tmp_path, capsys, key, tabulated):
    path = study_file(f'experiment = "success"\n{key}\nproblem.expression = "{MEETING}"\ngrid.iterations = 1')
    for more in ([], ["--json"]):
        assert main(["study", str(path), "--out", str(tmp_path / "out"), *more]) == 0
    *text, answer = capsys.readouterr().out.splitlines()
    assert ("No oracle was built from a truth table." in text) is not tabulated
    assert json.loads(answer)["used_truth_table"] is json.loads(answer)["findings"][0]["used_truth_table"] is tabulated


def test_the_points_of_another_version_are_kept_and_said_to_be(begun, capsys, caplog):
    stored = begun.with_name("points.jsonl").read_text()
    assert main(["study", str(begun), "--out", str(begun.parent), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["computed"], answer["used_truth_table"]) == (0, None)
    assert begun.with_name("points.jsonl").read_text() == stored
    for said in (caplog.text, " ".join(answer["notes"]), begun.with_name("report.html").read_text("utf-8")):
        assert "points from cirq-amplify 0.1.0. They are kept" in said
    assert "did not record" in answer["notes"][0]


def test_a_baseline_is_called_brute_force_and_an_older_folders_is_said_to_be_too_low(tmp_path, caplog):
    oracle = ca.Oracle.from_constraints("x > 2", variables={"x": range(5)})
    study = ca.Study("success", {"iterations": 0}, problem=oracle)
    study.run(tmp_path)
    assert "a solver may do far better" in (tmp_path / "report.html").read_text("utf-8")
    assert not caplog.text
    manifest = json.loads((tmp_path / "study.json").read_text())
    del manifest["baseline"]
    (tmp_path / "study.json").write_text(json.dumps(manifest))
    study.run(tmp_path)
    assert "understate the classical side" in caplog.text


def test_estimates_go_on_ignoring_noise_only_in_a_folder_that_was_begun_so(begun, tmp_path, awareness, caplog):
    begun.write_text(begun.read_text().replace("epsilon=0.05", "epsilon=[0.05, 0.1]"))
    ca.Study.from_file(begun).run(begun.parent)
    assert awareness == [False] * 3
    assert "set noise_aware = true" in caplog.text
    caplog.clear()
    ca.Study.from_file(begun).run(tmp_path / "new")
    assert (awareness[3:], caplog.text) == ([None] * 6, "")
    begun.write_text(begun.read_text() + "noise_aware = true")
    ca.Study.from_file(begun).run(begun.parent)
    assert awareness[9:] == [True] * 6


def test_a_processor_that_the_first_release_stored_is_taken_on_trust_once(tmp_path, caplog):
    weber = ca.Processor.named("weber")

    def study(error):
        mine = ca.Processor(weber.device, weber.calibration.with_params(readout_errors=[error, error]), name="mine")
        return ca.Study("success", {"processor": mine, "iterations": 0}, problem=ca.Oracle.from_pattern("1"))

    table = study(0.1).run(tmp_path)
    manifest = json.loads((tmp_path / "study.json").read_text())
    manifest["processors"] = dict.fromkeys(manifest.pop("calibrations"), "a digest that no run repeats")
    (tmp_path / "study.json").write_text(json.dumps(manifest))
    pd.testing.assert_frame_equal(study(0.1).run(tmp_path), table)
    assert "'mine' are taken on trust" in caplog.text
    with pytest.raises(ValueError, match="different calibration"):
        study(0.2).run(tmp_path)
