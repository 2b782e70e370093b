"""The mean of a payoff, or of an observable, as an amplitude."""

import math
from typing import Any

import cirq

from cirq_amplify.algorithms import payoffs
from cirq_amplify.algorithms.distributions import checked_error, checked_table
from cirq_amplify.algorithms.estimators import biases
from cirq_amplify.algorithms.estimators.estimator import Estimator
from cirq_amplify.algorithms.estimators.goal import Answer
from cirq_amplify.algorithms.payoffs import COMPARATOR_BITS, Payoff
from cirq_amplify.algorithms.payoffs import Rescale as Rescale
from cirq_amplify.algorithms.results import Estimate
from cirq_amplify.algorithms.runner import MAX_ESTIMATE_SHOTS
from cirq_amplify.expressions.reading import read_quantity
from cirq_amplify.expressions.scope import Tables
from cirq_amplify.gates import Distribution, Problem
from cirq_amplify.gates.tables import load_error
from cirq_amplify.support import checks
from cirq_amplify.support.checks import Seed
from cirq_amplify.synthesis import MODES
from cirq_amplify.theory.window import MIN_EPSILON, checked_confidence

# A payoff of up to this many bits is never rounded, and a wider one is rounded to within this share of epsilon.
_EXACT_BITS, _ROUNDING_SHARE = 24, 1e-3


def expectation_problem(
    probabilities: Any, values: Any, *, tables: Tables | None = None, synthesis: str | None = None
) -> tuple[Problem, Rescale]:
    """The problem behind `expectation`, to compile, validate or estimate yourself, and the function from a to the mean.

    A good value has the probability (mean − least) / range, with no bias from a linear approximation. An error in a
    grows by `rescale(1) - rescale(0)`. The arguments are those of `expectation`.

    An expression is compared with a uniform number, of 40 bits at most. One that reads only a few bits may be
    evaluated on them all and turn one qubit instead. Past 8 values that is reported as a truth table, unless it reads a
    single variable that has a table already. `synthesis="structure"` rules out such a truth table, and `"auto"` takes
    it wherever it saves gates, as `expectation` does. By default it only replaces a number of over 10 bits.

    >>> problem, rescale = ca.expectation_problem([0.1, 0.6, 0.3], [-40, 15, 300])
    >>> round(rescale(ca.estimate(problem, 1e-4, method="tapered", seed=1).value))
    95
    """
    synthesis = None if synthesis is None else checks.named("synthesis", synthesis, MODES)
    payoff = _payoff(probabilities, values, tables, synthesis=synthesis)
    return payoff.problem, payoff.rescale


def expectation(
    probabilities: Any,
    values: Any,
    epsilon: float,
    *,
    tables: Tables | None = None,
    confidence: float = 0.95,
    method: str = "iterative",
    max_depth: int | None = None,
    noise_aware: bool | None = None,
    max_shots: int = MAX_ESTIMATE_SHOTS,
    sampler: cirq.Sampler | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimates a mean, in queries proportional to the range of the values over `epsilon`.

    It is `estimate` on `expectation_problem`, in the units of the values. The interval includes any error from loading
    a density to a tolerance, or from rounding a payoff of over 24 bits.

    Args:
        probabilities: A `Distribution`; or a list of probabilities, which sum to 1; or a circuit that prepares a state.
        values: For a `Distribution`, the payoff as text, a SymPy expression or a Python function of its variables. For
            a list, the payoff at each entry. For a circuit, a `cirq.PauliSum`.
        epsilon: The absolute error, in the units of `values`; so are the result's value and interval.
        tables: The tables that text looks up, by name.
        confidence: The least probability that the error is within `epsilon`.
        method: As for `estimate`.
        max_depth: As for `estimate`.
        noise_aware: As for `estimate`.
        max_shots: As for `estimate`.
        sampler: Runs the circuits; by default an `IdealSampler`.
        seed: Makes the result repeatable.

    >>> round(ca.expectation([1 / 6] * 6, [1, 2, 3, 4, 5, 6], 0.001, seed=1).value, 2)
    3.5
    >>> dice = ca.Distribution({f"die{i}": range(1, 7) for i in range(30)})
    >>> round(ca.expectation(dice, lambda **faces: sum(faces.values()), 0.1, seed=1).value)
    105
    """
    estimator = Estimator(method, max_depth, noise_aware, max_shots, sampler, seed)
    epsilon, confidence = checks.real("epsilon", epsilon, low=0, ends="(]"), checked_confidence(confidence)
    payoff = _payoff(probabilities, values, tables, synthesis=estimator.synthesis, epsilon=epsilon)
    answer = mean(estimator, payoff, checked_error(epsilon, payoff.rescale.least, payoff.rescale.most), confidence)
    biases.warn(estimator, answer, epsilon, load_error(payoff.problem))
    return estimator.report(answer, confidence)


def mean(estimator: Estimator, payoff: Payoff, epsilon: float, confidence: float) -> Answer:
    """A payoff's mean, to an error in its own units."""
    problem, rescale, rounding = payoff
    span = rescale.most - rescale.least
    error = min(0.5, max(MIN_EPSILON, epsilon / span)) if span else 0.5
    a, ends = biases.estimated(estimator, problem, error, confidence, rounding=rounding)
    value, low, high = (rescale.most if share == 1 else min(rescale.most, rescale(share)) for share in (a, *ends))
    return value, (low, high)


def _payoff(source: Any, values: Any, tables: Tables | None, *, synthesis: str | None, epsilon: float = 0) -> Payoff:
    if isinstance(source, cirq.AbstractCircuit):
        return payoffs.of_observable(source, values)
    if not isinstance(source, Distribution):
        return payoffs.of_table(*checked_table(source, values))
    quantity, bits = read_quantity(values, source.encoding, tables, name="the payoff"), COMPARATOR_BITS
    numerators = payoffs.lattice(source, quantity)
    if epsilon and (span := (numerators[-1] - numerators[0]) / quantity.denominator):
        needed = math.ceil(math.log2(span) - math.log2(epsilon) - math.log2(_ROUNDING_SHARE))
        bits = max(_EXACT_BITS, min(needed, bits))
    return payoffs.of_expression(source, quantity, synthesis=synthesis, bits=bits)
