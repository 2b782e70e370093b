"""The manual's example for the Quantum Engine, run as written against a mocked client."""

import pathlib
import re

import cirq_google
import pytest

import cirq_amplify as ca
from tests.engine import MockEngine, current_metrics

PAGE = pathlib.Path(__file__).parents[2] / "docs" / "processors.md"


@pytest.mark.filterwarnings("ignore:processor .* lists no")
def test_the_example_goes_from_a_project_to_results(monkeypatch, tmp_path, capsys):
    section = PAGE.read_text(encoding="utf-8").partition("## On the Quantum Engine")[2]
    mocked = MockEngine(current_metrics())
    monkeypatch.setattr(cirq_google, "Engine", lambda project_id: mocked.engine)
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], {})
    printed = capsys.readouterr().out
    assert "found 5" in printed
    assert printed.count("job-") == len(mocked.jobs) > 0
    assert ca.Processor.load("today.json").name == "chip"
