"""What the output says of a guided A: what it used, or that it would help."""

import argparse
import math

from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle

# A guided A takes several times the gates of a query, so it is suggested where it should save this many bits of a
# guess: eight times fewer queries. A steered choice is forced about half the time.
_WORTHWHILE_BITS, _BITS_A_STEERED_CHOICE = 6, 1 / 2


def described(problem: Problem) -> str:
    """What the A of --guided follows."""
    return str(problem.guide or "uniform, since the constraints give nothing to follow")


def suggestion(arguments: argparse.Namespace, oracle: Oracle) -> list[str]:
    """A line that suggests --guided, if that would help."""
    if arguments.guided or getattr(arguments, "prepare", None) or (guide := Problem.guided(oracle).guide) is None:
        return []
    saved = math.log2(guide.least.numerator * oracle.size) - math.log2(guide.least.denominator)
    # Under noise, the flags' gates cost more than they save.
    saved += _BITS_A_STEERED_CHOICE * guide.steered_choices * (arguments.processor is None)
    return [f"Hint:      --guided should take far fewer queries, with an A {guide}."] * (saved >= _WORTHWHILE_BITS)
