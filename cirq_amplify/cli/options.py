"""What the options that several subcommands share stand for: the problem, its circuit, and where it runs."""

import argparse
from typing import Any

import cirq
import sympy

from cirq_amplify.algorithms.runner import MAX_SEARCH_SHOTS
from cirq_amplify.circuits import amplification_circuit, estimation_circuit
from cirq_amplify.formats.problems import load_problem
from cirq_amplify.gates import Problem
from cirq_amplify.samplers import ProcessorSampler
from cirq_amplify.support import checks

_PROBLEM = ("file", "threshold", "expression", "variables", "constraints", "marked", "size", "good", "prepare")
_SPELLINGS = {"file": "a file", "domains": "--variable", "tables": "--table"}
_SAMPLER = ("synthesis", "compensate", "twirl", "max_qubits")


def problem(arguments: argparse.Namespace) -> Problem:
    """The problem that the options give."""
    settings = {name: getattr(arguments, name) for name in _PROBLEM}
    domains: dict[str, str] = {}
    for names, values in arguments.variable or ():
        for name in names:
            if name in domains:
                raise ValueError(f"--variable gives {checks.brief(name)} more than once; give it one range")
            domains[name] = values
    if arguments.table:
        settings["tables"] = dict(arguments.table)
        if len(settings["tables"]) < len(arguments.table):
            raise ValueError("--table gives a name more than once; give each table a name of its own")
    guided = getattr(arguments, "guided", False)
    if guided and arguments.prepare is not None:
        raise ValueError("--guided and --prepare each give an A; choose one")
    loaded = load_problem(**settings, domains=domains or None, spell=lambda name: _SPELLINGS.get(name, f"--{name}"))
    return Problem.guided(loaded.oracle) if guided else loaded


def phases(arguments: argparse.Namespace) -> dict[str, float]:
    """The values of phi and varphi."""
    return {name: checks.real(f"--{name}", getattr(arguments, name)) for name in ("phi", "varphi")}


def circuit(arguments: argparse.Namespace, problem: Problem, *, symbolic: bool = False) -> cirq.Circuit:
    """The amplification circuit for --iterations, or the estimation circuit for -M."""
    given: dict[str, Any] = {name: sympy.Symbol(name) if symbolic else x for name, x in phases(arguments).items()}
    if arguments.M is None:
        return amplification_circuit(problem, arguments.iterations, **given)
    return estimation_circuit(problem, arguments.M, **given)


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that were typed, as keywords. The library has the defaults of the others."""
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def sampling(arguments: argparse.Namespace) -> dict[str, Any]:
    """An algorithm's `sampler`, `seed` and any `max_shots`."""
    settings, limit = given(arguments, *_SAMPLER), given(arguments, "max_shots")
    if arguments.processor is None:
        for name in settings | limit:
            raise ValueError(f"--{name.replace('_', '-')} is for a run on a processor; add --processor")
        return {"seed": arguments.seed, "sampler": None}
    own, samplers_seed = checks.generator(arguments.seed).spawn(2)
    return {"seed": own, "sampler": ProcessorSampler(arguments.processor, seed=samplers_seed, **settings), **limit}


def ran_out_of_shots(result: Any, sampling: dict[str, Any]) -> bool:
    """Whether a search under noise ended at its limit, of which it has warned, and so ruled nothing out."""
    return sampling["sampler"] is not None and result.shots >= sampling.get("max_shots", MAX_SEARCH_SHOTS)
