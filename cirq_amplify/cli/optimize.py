"""`cirq-amplify optimize`."""

import argparse

from cirq_amplify.algorithms import Optimum, optimize
from cirq_amplify.algorithms.results import percent, spent
from cirq_amplify.cli import baseline, options, output
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Model
from cirq_amplify.support import progress


def run(arguments: argparse.Namespace) -> int:
    model, sampling = Model.from_file(arguments.file), options.sampling(arguments)
    settings = options.given(arguments, "guided", "max_queries", "confidence") | sampling
    result = optimize(model, on_improvement=_tell, **settings)
    sure = f"{percent(arguments.confidence)} confidence"
    limit = "--max-shots" if options.ran_out_of_shots(result, sampling) else "--max-queries"
    if result.assignment is None:
        unsettled = output.UNSETTLED if limit == "--max-shots" else " within --max-queries. One may still exist."
        answer = [f"No feasible point found{unsettled if result.stopped_early else f': there is none ({sure}).'}"]
    else:
        best = f"the best found within {limit}" if result.stopped_early else sure
        answer = [
            f"{'Maximum' if model.maximize else 'Minimum'}:   {result.objective} ({best})",
            f"At:        {output.assigned(result.assignment)}",
        ]
    oracle = model.oracle(None if result.value is None else model.objective_at(result.value))
    last = Problem.guided(oracle) if arguments.guided else Problem(oracle)
    output.report(arguments, result, answer, sampling["sampler"], classically=baseline.every_value(last), guidable=last)
    return output.NO_SOLUTION if result.assignment is None else 0


def _tell(best: Optimum) -> None:
    progress.say(f"objective {best.objective} after {spent(best.queries, best.shots)}")
