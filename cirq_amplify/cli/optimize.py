"""`cirq-amplify optimize`."""

import argparse

from cirq_amplify.algorithms import Optimum, optimize
from cirq_amplify.algorithms.results import percent, spent
from cirq_amplify.cli import baseline, options, output
from cirq_amplify.oracles import Model
from cirq_amplify.support import progress


def run(arguments: argparse.Namespace) -> int:
    model, sampling = Model.from_file(arguments.file), options.sampling(arguments)
    result = optimize(model, confidence=arguments.confidence, on_improvement=_tell, **sampling)
    sure = f"{percent(arguments.confidence)} confidence"
    unsettled = options.ran_out_of_shots(result, sampling)
    if result.assignment is None:
        answer = [f"No feasible point found{output.UNSETTLED if unsettled else f': there is none ({sure}).'}"]
    else:
        best = "the best found within --max-shots" if unsettled else sure
        answer = [
            f"{'Maximum' if model.maximize else 'Minimum'}:   {result.objective} ({best})",
            f"At:        {output.assigned(result.assignment)}",
        ]
    output.report(arguments, result, answer, sampling["sampler"], classically=baseline.every_value(model.oracle()))
    return output.NO_SOLUTION if result.assignment is None else 0


def _tell(best: Optimum) -> None:
    progress.say(f"objective {best.objective} after {spent(best.queries, best.shots)}")
