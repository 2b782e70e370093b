"""Results as text and as JSON."""

import argparse
import dataclasses
import json
import math
import statistics
from typing import Any

from cirq_amplify.algorithms import Estimate
from cirq_amplify.algorithms.results import percent, plural, rounded
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks


def report(arguments: argparse.Namespace, result: Any, answer: list[str], *, classically: str) -> None:
    """Prints an algorithm's result: its fields for --json, and otherwise the `answer` with its cost."""
    if arguments.json:
        print(json.dumps(dataclasses.asdict(result)))
        return
    where = "no noise" if arguments.processor is None else f"the noise of the virtual {arguments.processor} processor"
    cost = f"{plural(result.queries, 'query', 'queries')} in {plural(result.shots, 'shot')}, simulated with {where}"
    print(*answer, f"Quantum:   {cost}", f"Classical: {classically}", sep="\n")


def spelled(oracle: Oracle, x: int) -> str:
    """A value in the user's own terms: by variable where there are any, and otherwise as an integer and its bits."""
    if oracle.variables:
        return " ".join(f"{name}={int(value)}" for name, value in oracle.assignment(x).items()) + f"  (value {x})"
    return f"{x}  (bits {x:0{oracle.num_qubits}b})"


def estimated(arguments: argparse.Namespace, result: Estimate) -> str:
    """An estimate with its interval and confidence."""
    value, low, high = (rounded(x, result.interval[1] - result.interval[0]) for x in (result.value, *result.interval))
    within = "" if low == high else f", between {low} and {high}"
    caveat = "" if arguments.processor is None else " if there were no noise"
    return f"{value}{within} ({percent(result.confidence)} confidence{caveat})"


def samples_for(a: float, error: float, confidence: float) -> int:
    """About how many classical samples estimate the probability a to within `error`."""
    z = -statistics.NormalDist().inv_cdf((1 - confidence) / 2)
    # The normal approximation, or near 0 and 1 the samples after which a share of `error` would have shown.
    return math.ceil(max(z * z * (a / error) * ((1 - a) / error), -math.log1p(-confidence) / error))


def every_value(oracle: Oracle) -> str:
    """The cost of trying everything."""
    return f"{checks.readable(oracle.size)} checks, to try every value"
