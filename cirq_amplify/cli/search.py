"""`cirq-amplify search`."""

import argparse

from cirq_amplify.algorithms import Found, Listing, find_all, search
from cirq_amplify.algorithms.results import percent, plural
from cirq_amplify.algorithms.searching import least_probability
from cirq_amplify.cli import options, output
from cirq_amplify.gates import Problem
from cirq_amplify.support import checks


def run(arguments: argparse.Namespace) -> int:
    if arguments.limit is not None and not arguments.all:
        raise ValueError("--limit shortens the list of --all; give --all too")
    problem, sampling = options.problem(arguments), options.sampling(arguments)
    result: Found | Listing
    classically = output.every_value(problem.oracle)
    if arguments.all:
        result = find_all(problem, confidence=arguments.confidence, limit=arguments.limit, **sampling)
        answer = _listed(problem, result, arguments.limit)
    else:
        result = search(problem, confidence=arguments.confidence, **sampling)
        answer = [] if result.value is None else [f"Solution:  {output.spelled(problem.oracle, result.value)}"]
        classically = _guessing(problem) if answer else classically
    unsettled = options.ran_out_of_shots(result, sampling)
    lines = answer or [f"No solution found{output.UNSETTLED if unsettled else _absence(problem, arguments.confidence)}"]
    output.report(arguments, result, lines, sampling["sampler"], classically=classically)
    return 0 if answer else output.NO_SOLUTION


def _listed(problem: Problem, result: Listing, limit: int | None) -> list[str]:
    if not result.values:
        return []
    cause = "--limit" if len(result.values) == limit else "--max-shots"
    number = plural(len(result.values), "solution") + (":" if result.complete else f", where {cause} ended the search:")
    return [number, *(f"  {output.spelled(problem.oracle, x)}" for x in result.values)]


def _guessing(problem: Problem) -> str:
    """A search does not learn how many solutions there are, so the classical cost stays a formula."""
    if problem.is_uniform:
        return f"{checks.readable(problem.oracle.size)}/t guesses on average, if there are t solutions"
    return "1/a runs of A on average, if it succeeds with probability a"


def _absence(problem: Problem, confidence: float) -> str:
    rarity = f"A succeeds with probability below {float(least_probability(problem)):.3g}"
    return f": {'there is none' if problem.is_uniform else rarity} ({percent(confidence)} confidence)."
