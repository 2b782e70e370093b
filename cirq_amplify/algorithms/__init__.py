"""Search, estimation and counting. An algorithm learns about a problem only from its sampler's measurements."""

from cirq_amplify.algorithms.amplifying import amplify, decide
from cirq_amplify.algorithms.counting import approx_count, basic_approx_count, exact_count
from cirq_amplify.algorithms.estimating import count, est_amp
from cirq_amplify.algorithms.estimators import LikelihoodEstimate, estimate, likelihood_estimate
from cirq_amplify.algorithms.expectation import expectation, expectation_problem
from cirq_amplify.algorithms.heuristics import heuristic_search
from cirq_amplify.algorithms.minimum import Minimum, minimize
from cirq_amplify.algorithms.optimization import Optimum, optimize
from cirq_amplify.algorithms.probabilities import probability
from cirq_amplify.algorithms.results import Estimate, Found, Listing
from cirq_amplify.algorithms.risk import Quantile, quantile, tail_expectation
from cirq_amplify.algorithms.searching import find_all, search

__all__ = [
    "Estimate",
    "Found",
    "LikelihoodEstimate",
    "Listing",
    "Minimum",
    "Optimum",
    "Quantile",
    "amplify",
    "approx_count",
    "basic_approx_count",
    "count",
    "decide",
    "est_amp",
    "estimate",
    "exact_count",
    "expectation",
    "expectation_problem",
    "find_all",
    "heuristic_search",
    "likelihood_estimate",
    "minimize",
    "optimize",
    "probability",
    "quantile",
    "search",
    "tail_expectation",
]
