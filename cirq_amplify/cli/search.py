"""`cirq-amplify search`."""

import argparse

from cirq_amplify.algorithms import find_all, search
from cirq_amplify.algorithms.results import percent, plural
from cirq_amplify.algorithms.searching import least_probability
from cirq_amplify.cli import options, output
from cirq_amplify.gates import Problem
from cirq_amplify.support import checks

_NO_SOLUTION = 1


def run(arguments: argparse.Namespace) -> int:
    if arguments.limit is not None and not arguments.all:
        raise ValueError("--limit shortens the list of --all; give --all too")
    problem = options.problem(arguments)
    return (_all if arguments.all else _one)(problem, arguments)


def _one(problem: Problem, arguments: argparse.Namespace) -> int:
    result = search(problem, confidence=arguments.confidence, **options.sampling(arguments))
    if result.value is None:
        output.report(arguments, result, [_nothing(problem, arguments)], classically=output.every_value(problem.oracle))
        return _NO_SOLUTION
    # A search does not learn how many solutions there are, so the classical cost stays a formula.
    guesses = f"{checks.readable(problem.oracle.size)}/t guesses on average, if there are t solutions"
    classically = guesses if problem.is_uniform else "1/a runs of A on average, if it succeeds with probability a"
    answer = f"Solution:  {output.spelled(problem.oracle, result.value)}"
    output.report(arguments, result, [answer], classically=classically)
    return 0


def _all(problem: Problem, arguments: argparse.Namespace) -> int:
    result = find_all(problem, confidence=arguments.confidence, limit=arguments.limit, **options.sampling(arguments))
    number = plural(len(result.values), "solution") + (":" if result.complete else ", where --limit ended the search:")
    answer = [number, *(f"  {output.spelled(problem.oracle, x)}" for x in result.values)]
    classically = output.every_value(problem.oracle)
    output.report(
        arguments, result, answer if result.values else [_nothing(problem, arguments)], classically=classically
    )
    return 0 if result.values else _NO_SOLUTION


def _nothing(problem: Problem, arguments: argparse.Namespace) -> str:
    if arguments.processor is not None:
        return "No solution found. Under noise, that does not prove that there is none."
    rarity = f"A succeeds with probability below {float(least_probability(problem)):.3g}"
    verdict = "there is none" if problem.is_uniform else rarity
    return f"No solution found: {verdict} ({percent(arguments.confidence)} confidence)."
