"""The probability of an event in a distribution, alone or given another."""

from collections.abc import Sequence

import cirq

from cirq_amplify.algorithms.estimators import ratios
from cirq_amplify.algorithms.estimators.estimator import Estimator
from cirq_amplify.algorithms.results import Estimate
from cirq_amplify.algorithms.runner import MAX_ESTIMATE_SHOTS
from cirq_amplify.expressions.formulas import FALSE, conjunction
from cirq_amplify.expressions.reading import Expression, read_constraints
from cirq_amplify.expressions.scope import Tables
from cirq_amplify.gates import Distribution
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed
from cirq_amplify.theory.window import accuracy


def probability(
    distribution: Distribution,
    event: Expression | Sequence[Expression],
    epsilon: float,
    *,
    given: Expression | Sequence[Expression] | None = None,
    relative: bool = False,
    tables: Tables | None = None,
    confidence: float = 0.95,
    method: str = "iterative",
    max_depth: int | None = None,
    noise_aware: bool | None = None,
    max_shots: int = MAX_ESTIMATE_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimates the probability of an event. The options that are not listed here are those of `estimate`.

    Args:
        distribution: The random variables.
        event: Text, a SymPy relation or a Python function of the variables, or a list of those that must all hold.
        epsilon: The error of the probability.
        given: A condition, written as the event is. The queries then grow as 1/(ε√P(given)), where rejection
            sampling takes 1/(ε²P(given)) samples.
        relative: Whether the error is `epsilon` times the probability, for a rare event.
        tables: The tables that text looks up, by name.
        confidence: The least probability that the error is within `epsilon`, for all the estimates together.

    >>> dice = ca.Distribution({"first": range(1, 7), "second": range(1, 7)})
    >>> round(ca.probability(dice, "first == 6", 0.001, given="first + second >= 11", seed=1).value, 2)
    0.67
    """
    encoding = checks.instance("distribution", distribution, Distribution).encoding
    epsilon, confidence = accuracy(epsilon, confidence)
    estimator = Estimator(method, max_depth, noise_aware, max_shots, sampler, seed)
    relative, holds = checks.switch("relative", relative), read_constraints(event, encoding, tables)
    if given is None:
        answer = ratios.unconditional(estimator, distribution.where(holds), epsilon, confidence, relative=relative)
        return estimator.report(answer, confidence)
    condition = read_constraints(given, encoding, tables)
    if condition is FALSE:
        raise ValueError("the condition never holds; nothing can be given it")
    joint, rest, total = (distribution.where(conjunction([condition, *part])) for part in ([holds], [~holds], []))
    answer = ratios.conditional(estimator, (joint, rest, total), epsilon, confidence, relative=relative)
    return estimator.report(answer, confidence)
