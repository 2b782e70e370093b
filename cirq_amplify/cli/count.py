"""`cirq-amplify count`."""

import argparse

from cirq_amplify.algorithms import Estimate, approx_count, count, exact_count
from cirq_amplify.cli import options, output
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks
from cirq_amplify.theory.precision import ceil_sqrt

# Corollary 14's M = √N errs by about 6√t + 10, which says little of a small count. This many times more errs by 0.4√t.
_FINER = 16


def run(arguments: argparse.Namespace) -> int:
    if arguments.prepare is not None:
        raise ValueError("count needs the uniform A; for the probability that your A succeeds, use estimate")
    oracle = options.problem(arguments).oracle
    settings = {"confidence": arguments.confidence, **options.sampling(arguments)}
    hint = []
    if arguments.exact:
        result = exact_count(oracle, **settings)
    elif arguments.epsilon is not None:
        result = approx_count(oracle, arguments.epsilon, **settings)
    else:
        # Under noise the shortest circuit is the best.
        finer = _FINER * ceil_sqrt(oracle.size) if arguments.processor is None else None
        result = count(oracle, finer if arguments.M is None else arguments.M, **settings)
        hint = ["           This is an estimate; --exact gives the count itself."]
    answer = f"Solutions: {output.estimated(arguments, result)}"
    output.report(arguments, result, [answer, *hint], classically=_classically(oracle, result))
    return 0


def _classically(oracle: Oracle, result: Estimate) -> str:
    N, (low, high) = oracle.size, result.interval
    error = (high - low) / 2 / N
    samples = output.samples_for(result.value / N, error, result.confidence) if error * N >= 1 else N
    if samples >= N:
        return output.every_value(oracle)
    return f"about {checks.readable(samples)} random guesses, for an interval as narrow"
