import subprocess
import sys

import pytest

import cirq_amplify as ca
from cirq_amplify.algorithms.estimators.methods import METHODS
from cirq_amplify.algorithms.searching import DEFAULT_CONFIDENCE
from cirq_amplify.cli import parser


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("--help", 0, "Exit status"),
        ("compile --help", 0, "willow_pink"),
        ("--version", 0, f"cirq-amplify {ca.__version__}"),
        ("compile --good 1 --procesor weber -M 2", 2, "did you mean --processor?"),
        ("serach", 2, "invalid choice"),
    ],
)
def test_help_and_mistakes_are_answered_without_importing_cirq(line, status, words):
    command = [sys.executable, "-X", "importtime", "-m", "cirq_amplify", *line.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    imported = {row.rpartition("|")[2].strip() for row in done.stderr.splitlines()}
    assert "cirq_amplify.cli.parser" in imported
    assert not imported & {"cirq", "numpy"}
    assert done.returncode == status
    assert words in done.stdout + done.stderr


def test_the_help_states_the_librarys_own_names_and_defaults():
    assert parser.PROCESSOR_NAMES == ca.PROCESSOR_NAMES
    assert parser.ESTIMATORS == METHODS
    assert parser.SEARCH_CONFIDENCE == DEFAULT_CONFIDENCE


def test_what_follows_two_dashes_is_a_file():
    assert parser.parse(["search", "--", "--odd"]).file == "--odd"


def test_a_value_that_starts_with_a_dash_gets_its_cure():
    with pytest.raises(ValueError, match="--expression=VALUE"):
        parser.parse(["search", "--expression", "-a"])
