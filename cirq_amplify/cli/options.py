"""The options that several subcommands share: the problem, and where it runs."""

import argparse
import re
from typing import Any

from cirq_amplify import samplers
from cirq_amplify.compiler import PROCESSOR_NAMES
from cirq_amplify.formats.problems import load_problem
from cirq_amplify.gates import Problem
from cirq_amplify.oracles.limits import MAX_VARIABLES
from cirq_amplify.support import checks


def add_problem(parser: argparse.ArgumentParser) -> None:
    """Adds the ways to give a problem."""
    group = parser.add_argument_group("the problem")
    group.add_argument("file", nargs="?", metavar="FILE", help="a DIMACS CNF file, or - for standard input")
    group.add_argument("--expression", metavar="TEXT", help='a Boolean expression, such as "(a | b) & ~c"')
    group.add_argument("--variables", type=listed, metavar="A,B", help="its variables, most significant first")
    group.add_argument("--marked", type=_integers, metavar="3,5", help="the good integers")
    group.add_argument("--size", type=integer, metavar="N", help="the number of integers, such as 1000 or 2^40")
    group.add_argument("--good", metavar="PATTERN", help='the bits of the good values, such as "1*0"')
    group.add_argument("--prepare", metavar="FILE", help="A, as OpenQASM 2 or Cirq JSON (default: uniform)")


def problem(arguments: argparse.Namespace) -> Problem:
    """The problem that the options of `add_problem` give."""
    names = ("file", "expression", "variables", "marked", "size", "good", "prepare")
    settings = {name: getattr(arguments, name) for name in names}
    return load_problem(**settings, spell=lambda name: "a CNF file" if name == "file" else f"--{name}")


def add_confidence(parser: argparse.ArgumentParser, default: float, claim: str) -> None:
    """Adds the probability with which `claim` must hold."""
    meaning = f"how sure it must be that {claim} (default: {default})"
    parser.add_argument("--confidence", type=float, default=default, metavar="C", help=meaning)


def add_sampler(parser: argparse.ArgumentParser) -> None:
    """Adds the choice of where an algorithm runs."""
    where = f"simulate the noise of a virtual processor: {', '.join(PROCESSOR_NAMES)} (default: no noise)"
    parser.add_argument("--processor", metavar="NAME", help=where)
    parser.add_argument("--seed", type=integer, metavar="N", help="make the result repeatable")


def sampling(arguments: argparse.Namespace) -> dict[str, Any]:
    """An algorithm's `sampler` and `seed`, from the options of `add_sampler`."""
    if arguments.processor is None:
        return {"seed": arguments.seed}
    own, samplers_seed = checks.generator(arguments.seed).spawn(2)
    return {"seed": own, "sampler": samplers.ProcessorSampler(arguments.processor, seed=samplers_seed)}


def listed(text: str) -> list[str]:
    """The items of a list that commas or spaces separate."""
    return text.replace(",", " ").split()


def integer(text: str) -> int:
    """An integer in decimal, as 0b101 or 0x1f, or as a power such as 2^40."""
    power = re.fullmatch(r"(\d{1,2})(?:\^|\*\*)(\d{1,4})", text.strip())
    if power and int(power[2]) <= 2 * MAX_VARIABLES:
        return int(power[1]) ** int(power[2])
    try:
        return int(text, 0 if text.strip().lower().startswith(("0b", "0x")) else 10)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{checks.brief(text)} is not an integer") from None


def _integers(text: str) -> list[int]:
    return [integer(item) for item in listed(text)]
