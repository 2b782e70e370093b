"""The phases of fixed-point search (Yoder, Low and Chuang, Physical Review Letters 113, 210501)."""

import math

import numpy as np

from cirq_amplify.support import checks

# Each iterate has phases of its own, so the circuit holds them one by one. Enough for a ≥ 1e-9 at a success of 0.99.
MAX_FIXED_POINT_ITERATIONS = 50_000


def fixed_point_phases(min_probability: float, success: float) -> list[tuple[float, float]]:
    """(phi, varphi) of each iterate, in order: the fewest that reach `success` at every a ≥ `min_probability`.

    With δ² = 1 − success and L = 2·iterations + 1, the search fails with probability δ² T_L(√(1 − a)/γ)², where T is
    Chebyshev's polynomial and T_L(1/γ) = 1/δ. That is at most δ² from a = 1 − γ² up.
    """
    least = checks.real("min_probability", min_probability, low=0, high=1, ends="(]")
    wanted = checks.real("success", success, low=0, high=1, ends="()")
    if least >= wanted:
        return []
    height = math.atanh(math.sqrt(wanted)) if wanted < 0.5 else math.acosh(1 / math.sqrt(1 - wanted))  # arcosh(1/δ)
    iterations = math.ceil((height / math.atanh(math.sqrt(least)) - 1) / 2)
    if iterations > MAX_FIXED_POINT_ITERATIONS:
        raise ValueError(
            f"fixed-point search would take {checks.readable(iterations)} iterations, and the limit is "
            f"{MAX_FIXED_POINT_ITERATIONS:,}; raise min_probability, lower success, or use search"
        )
    L = 2 * iterations + 1
    slopes = np.tan(2 * np.pi * np.arange(1, iterations + 1) / L) * math.tanh(height / L)
    phases = (-2 * np.arctan(1 / slopes)).tolist()
    return list(zip(phases, reversed(phases), strict=True))
