"""`cirq-amplify estimate`."""

import argparse

from cirq_amplify.algorithms.estimators.methods import estimate
from cirq_amplify.cli import options, output
from cirq_amplify.support import checks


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
