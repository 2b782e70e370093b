"""Closed forms, to plan iterations and queries without running anything.

A probability `a` may be a float or, to keep every digit of t/N, a `fractions.Fraction`.
"""

from cirq_amplify.theory.amplification import (
    angle,
    dilution,
    exact_iterations,
    final_phases,
    rounded_iterations,
    success_probability,
)
from cirq_amplify.theory.estimation import (
    error_bound,
    estimation_queries,
    outcome_confidence,
    outcome_distribution,
    outcome_interval,
    outcome_probability,
)
from cirq_amplify.theory.medians import median_confidence, median_repeats

__all__ = [
    "angle",
    "dilution",
    "error_bound",
    "estimation_queries",
    "exact_iterations",
    "final_phases",
    "median_confidence",
    "median_repeats",
    "outcome_confidence",
    "outcome_distribution",
    "outcome_interval",
    "outcome_probability",
    "rounded_iterations",
    "success_probability",
]
