import pytest

from cirq_amplify.cli import parser
from cirq_amplify.cli.wording import in_options


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        (
            "it ended at max_shots = 1,000 and so; raise max_shots",
            "it ended at --max-shots 1,000 and so; raise --max-shots",
        ),
        (
            "epsilon is out of reach; raise epsilon or max_depth.",
            "--epsilon is out of reach; raise --epsilon or --max-depth.",
        ),
        ("with a ProcessorSampler that has twirl=16 or compensate=True", "with --twirl 16 or --compensate"),
        ('which synthesis="structure" forbids', "which --synthesis structure forbids"),
        ("pass max_qubits=20, or max_qubits= some more", "pass --max-qubits 20, or --max-qubits some more"),
        ("the stated confidence is not met, and the size is 3", None),
        ("unknown variable 'max_shots' in 'seed = 3'", None),
        ("the user's max_shots isn't enough", "the user's --max-shots isn't enough"),
        ("cannot read old max_shots runs/seed=3.lp", None),
        ("--max-shots and --seed must be integers", None),
        ("use max_steps=3, or solve size == 3", None),
    ],
)
def test_keywords_become_options_and_other_words_stay(message, reworded):
    arguments = parser.parse(["estimate", "old max_shots runs/seed=3.lp", "--epsilon", "0.1"])
    assert in_options(message, arguments) == (reworded or message)


def test_an_option_of_one_letter_has_one_dash():
    assert in_options("use M = 16", parser.parse(["count", "f.cnf"])) == "use -M 16"
