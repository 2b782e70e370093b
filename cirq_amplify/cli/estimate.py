"""`cirq-amplify estimate`."""

import argparse

from cirq_amplify.algorithms.estimators.methods import METHODS, SHALLOW_METHODS, estimate
from cirq_amplify.cli import baseline, options, output
from cirq_amplify.oracles.candidates import num_candidates
from cirq_amplify.support import checks


def run(arguments: argparse.Namespace) -> int:
    problem, sampling = options.problem(arguments), options.sampling(arguments)
    method = checks.named("method", arguments.method, METHODS)
    goal = {"confidence": arguments.confidence, "method": method, "max_depth": arguments.max_depth}
    result = estimate(problem, arguments.epsilon, **goal, **sampling)
    error, is_noisy = arguments.epsilon, sampling["sampler"] is not None
    if is_noisy:  # the interval may be wider than was asked for, and sampling need only match that
        error = max(error, (result.interval[1] - result.interval[0]) / 2)
    answer = [f"Estimate:  a = {output.estimated(result, ignores_noise=is_noisy and method not in SHALLOW_METHODS)}"]
    if problem.is_uniform and (candidates := num_candidates(problem.oracle)) < problem.oracle.size:
        share = min(1, result.value * (problem.oracle.size / candidates))
        answer.append(
            f"           A also gives codes past the ends of the ranges. Of the {checks.readable(candidates)} values, "
            f"about {share:.3g} are good."
        )
    classically = baseline.estimating(problem, result, error)
    output.report(arguments, result, answer, sampling["sampler"], classically=classically)
    return 0
