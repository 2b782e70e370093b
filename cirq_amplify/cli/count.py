"""`cirq-amplify count`."""

import argparse

from cirq_amplify.algorithms import approx_count, count, exact_count
from cirq_amplify.algorithms.counting import METHODS
from cirq_amplify.cli import baseline, options, output
from cirq_amplify.support import checks
from cirq_amplify.theory.precision import ceil_sqrt

# Corollary 14's M = √N errs by about 6√t + 10, which says little of a small count. This many times more errs by 0.4√t.
_FINER = 16


def run(arguments: argparse.Namespace) -> int:
    if arguments.prepare is not None:
        raise ValueError("count needs the uniform A; for the probability that your A succeeds, use estimate")
    method = checks.named("method", arguments.method or "adaptive", METHODS)
    is_rough = not arguments.exact and arguments.epsilon is None
    if is_rough and arguments.method and method == "adaptive":
        raise ValueError("the adaptive method counts to a stated accuracy; add --exact or --epsilon")
    if arguments.max_shots is not None and (is_rough or method == "paper"):
        raise ValueError("--max-shots limits the adaptive method only; use that, with --exact or --epsilon")
    oracle, sampling = options.problem(arguments).oracle, options.sampling(arguments)
    settings = {"confidence": arguments.confidence, **sampling}
    is_noisy = sampling["sampler"] is not None
    if arguments.exact:
        result = exact_count(oracle, method=method, **settings)
    elif arguments.epsilon is not None:
        result = approx_count(oracle, arguments.epsilon, method=method, **settings)
    else:
        # Under noise the shortest circuit is the best.
        finer = None if is_noisy else _FINER * ceil_sqrt(oracle.size)
        result = count(oracle, finer if arguments.M is None else arguments.M, **settings)
    answer = [f"Solutions: {output.estimated(result, ignores_noise=is_noisy and (is_rough or method == 'paper'))}"]
    answer += ["           This is an estimate; --exact gives the count itself."] * is_rough
    output.report(arguments, result, answer, sampling["sampler"], classically=baseline.counting(oracle, result))
    return 0
