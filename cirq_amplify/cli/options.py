"""What the options that several subcommands share stand for: the problem, and where it runs."""

import argparse
from typing import Any

from cirq_amplify import samplers
from cirq_amplify.formats.problems import load_problem
from cirq_amplify.gates import Problem
from cirq_amplify.support import checks


def problem(arguments: argparse.Namespace) -> Problem:
    """The problem that the options give."""
    names = ("file", "expression", "variables", "marked", "size", "good", "prepare")
    settings = {name: getattr(arguments, name) for name in names}
    return load_problem(**settings, spell=lambda name: "a CNF file" if name == "file" else f"--{name}")


def sampling(arguments: argparse.Namespace) -> dict[str, Any]:
    """An algorithm's `sampler` and `seed`."""
    if arguments.processor is None:
        return {"seed": arguments.seed}
    own, samplers_seed = checks.generator(arguments.seed).spawn(2)
    return {"seed": own, "sampler": samplers.ProcessorSampler(arguments.processor, seed=samplers_seed)}
