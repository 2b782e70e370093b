"""`cirq-amplify search`."""

import argparse

from cirq_amplify.algorithms import Found, Listing, find_all, search
from cirq_amplify.algorithms.results import percent, plural
from cirq_amplify.cli import baseline, options, output
from cirq_amplify.gates import Problem


def run(arguments: argparse.Namespace) -> int:
    if arguments.limit is not None and not arguments.all:
        raise ValueError("--limit shortens the list of --all; give --all too")
    problem, sampling = options.problem(arguments), options.sampling(arguments)
    result: Found | Listing
    settings = options.given(arguments, "confidence", "min_probability") | sampling
    if arguments.all:
        result = find_all(problem, limit=arguments.limit, **settings)
        answer = _listed(problem, result, arguments.limit)
        finds = len(result.values) if len(result.values) == arguments.limit else 0
    else:
        result = search(problem, **settings)
        answer = [] if result.value is None else [f"Solution:  {output.spelled(problem.oracle, result.value)}"]
        finds = len(answer)
    sure = f"{percent(arguments.confidence)} confidence"
    if result.min_probability is not None:
        lines = [
            *answer,
            f"No {'other ' * bool(answer)}solution found: A gives one with probability below "
            f"--min-probability {result.min_probability:.3g} ({sure}).",
            "A rarer one may exist; lower --min-probability to look for it.",
        ]
    else:
        lines = answer or [f"No solution found{f': there is none ({sure}).' if result.complete else output.UNSETTLED}"]
    classically = baseline.guessing(problem, finds) if finds else baseline.every_value(problem)
    output.report(arguments, result, lines, sampling["sampler"], classically=classically, guidable=problem)
    return 0 if answer else output.NO_SOLUTION


def _listed(problem: Problem, result: Listing, limit: int | None) -> list[str]:
    if not result.values:
        return []
    cause = "--limit" if len(result.values) == limit else "--max-shots"
    number = plural(len(result.values), "solution") + (":" if result.complete else f", where {cause} ended the search:")
    return [number, *(f"  {output.spelled(problem.oracle, x)}" for x in result.values)]
