"""Results as text and as JSON."""

import argparse
import dataclasses
import json
from collections.abc import Mapping
from typing import Any

from cirq_amplify.algorithms import Estimate
from cirq_amplify.algorithms.results import percent, plural, rounded
from cirq_amplify.cli import guidance
from cirq_amplify.cli.baseline import CAVEAT
from cirq_amplify.compiler import PROCESSOR_NAMES, Processor
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.samplers import ProcessorSampler

NO_SOLUTION = 1
UNSETTLED = " within --max-shots. Under noise, that does not rule one out."

_PROVENANCE = ("used_truth_table", "oracle_sources")


def report(
    arguments: argparse.Namespace,
    result: Any,
    answer: list[str],
    sampler: ProcessorSampler | None,
    *,
    classically: str,
    guidable: Problem | None = None,
) -> None:
    """Prints an algorithm's result: its fields for --json, and otherwise the `answer` with its cost.

    `guidable` is the problem of a command that takes --guided.
    """
    guide = {"guide": guidance.described(guidable)} if guidable and arguments.guided else {}
    if arguments.json:
        built = {} if sampler is None else {name: getattr(sampler, name) for name in _PROVENANCE}
        print(json.dumps(dataclasses.asdict(result) | built | guide))
        return
    cost = f"{plural(result.queries, 'query', 'queries')} in {plural(result.shots, 'shot')}"
    lines = [*answer, f"Quantum:   {cost}, simulated with {_noise(sampler)}"]
    lines += [
        f"A:         {used}{' (at the last threshold)' * (arguments.command == 'optimize')}" for used in guide.values()
    ]
    if sampler is not None:
        lines.append(f"Oracle:    {_oracle(sampler)}")
    hint = guidance.suggestion(arguments, guidable.oracle) if guidable else []
    print(*lines, f"Classical: {classically}", f"           {CAVEAT}", *hint, sep="\n")


def _noise(sampler: ProcessorSampler | None) -> str:
    if sampler is None:
        return "no noise"
    name = sampler.processor.name
    is_virtual = name in PROCESSOR_NAMES and sampler.processor == Processor.named(name)
    return f"the noise of the virtual {name} processor" if is_virtual else f"the noise in the calibration of {name}"


def _oracle(sampler: ProcessorSampler) -> str:
    if sampler.used_truth_table:
        return "built from its truth table: the problem was solved classically first (see --synthesis)"
    if "structure" in sampler.oracle_sources:
        return "built from the problem's structure, with no truth table"
    if "listed values" in sampler.oracle_sources:
        return "built from the marked values or the pattern, which state the answer; no truth table"
    return "in none of the circuits that were run, so no truth table"


def assigned(assignment: Mapping[str, int]) -> str:
    """Each variable with its value."""
    return " ".join(f"{name}={int(value)}" for name, value in assignment.items())


def spelled(oracle: Oracle, x: int) -> str:
    """A value in the user's own terms: by variable where there are any, and otherwise as an integer and its bits."""
    if oracle.variables:
        return f"{assigned(oracle.assignment(x))}  (value {x})"
    return f"{x}  (bits {x:0{oracle.num_qubits}b})"


def estimated(result: Estimate, *, ignores_noise: bool) -> str:
    """An estimate with its interval and confidence."""
    value, low, high = (rounded(x, result.interval[1] - result.interval[0]) for x in (result.value, *result.interval))
    within = "" if low == high else f", between {low} and {high}"
    return f"{value}{within} ({percent(result.confidence)} confidence{' if there were no noise' * ignores_noise})"
