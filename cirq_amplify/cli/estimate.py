"""`cirq-amplify estimate`."""

import argparse

from cirq_amplify.algorithms.estimators.methods import METHODS, estimate
from cirq_amplify.cli import options, output
from cirq_amplify.support import checks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    parser.add_argument("--epsilon", type=float, required=True, metavar="E", help="the absolute error, such as 0.001")
    options.add_confidence(parser, 0.95, "the error is no more")
    parser.add_argument(
        "--method", default=METHODS[0], metavar="NAME", help=f"{', '.join(METHODS)} (default: %(default)s)"
    )
    parser.add_argument("--max-depth", type=options.integer, metavar="K", help="the most iterations in one circuit")
    options.add_sampler(parser)


def run(arguments: argparse.Namespace) -> int:
    result = estimate(
        options.problem(arguments),
        arguments.epsilon,
        confidence=arguments.confidence,
        method=arguments.method,
        max_depth=arguments.max_depth,
        **options.sampling(arguments),
    )
    samples = checks.readable(output.samples_for(result.value, arguments.epsilon, result.confidence))
    answer = f"Estimate:  a = {output.estimated(arguments, result)}"
    output.report(arguments, result, [answer], classically=f"about {samples} samples, for the same error")
    return 0
