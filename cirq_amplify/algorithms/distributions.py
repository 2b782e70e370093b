"""Checks of a discrete distribution that is given as a table of probabilities and values."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from cirq_amplify.distributions.marginals import SUM_TOLERANCE
from cirq_amplify.support import checks
from cirq_amplify.theory.window import MIN_EPSILON

# Loading takes about two CNOTs a point, and IdealSampler a second or two at the limit.
MAX_POINTS = 2**20


def checked_table(probabilities: ArrayLike, values: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The two columns as floats, if they are a distribution."""
    weights, payoffs = _column("probabilities", probabilities), _column("values", values)
    if len(weights) != len(payoffs):
        raise ValueError(f"there are {len(weights):,} probabilities and {len(payoffs):,} values; give one for each")
    if weights.min() < 0:
        raise ValueError(f"probabilities cannot be negative, and entry {weights.argmin()} is {weights.min():g}")
    if abs(weights.sum() - 1) > SUM_TOLERANCE:
        raise ValueError(f"probabilities must sum to 1, not {weights.sum():.9g}; divide them by their sum")
    if math.isinf(float(payoffs[weights > 0].max()) - float(payoffs[weights > 0].min())):
        raise ValueError("the range of the values overflows a float; give them in larger units")
    return weights, payoffs


def checked_error(epsilon: float, least: float, most: float, *, magnified: float = 1) -> float:
    """An error in values from `least` to `most`, if floats can show it where an error in a is `magnified`."""
    epsilon = checks.real("epsilon", epsilon, low=0, ends="(]")
    # Below some units in the last place, the interval's ends could not be told from the value.
    finest = max(MIN_EPSILON * (most - least) * magnified, 16 * math.ulp(max(abs(least), abs(most))))
    if least < most and epsilon < finest:
        raise ValueError(
            f"epsilon must be at least {finest:.3g} for values from {least:g} to {most:g}, not {epsilon:g}"
        )
    return epsilon


def _column(name: str, entries: ArrayLike) -> np.ndarray:
    try:
        column = np.asarray(entries)
        if column.dtype.kind not in "biufO" or column.ndim == 0:
            raise TypeError
        column = column.astype(float)
    except (TypeError, ValueError, OverflowError):
        cure = "; for named variables, give a Distribution" * (isinstance(entries, Mapping | str) or callable(entries))
        raise TypeError(f"{name} must be a list of real numbers, not {checks.brief(entries)}{cure}") from None
    if column.ndim > 1:
        raise ValueError(f"{name} must be a flat list, not of shape {column.shape}; flatten it with numpy.ravel")
    if not 1 <= len(column) <= MAX_POINTS:
        raise ValueError(f"{name} must have 1 to {MAX_POINTS:,} entries, not {len(column):,}")
    if not (finite := np.isfinite(column)).all():
        raise ValueError(f"{name} must be finite, and entry {finite.argmin()} is {column[finite.argmin()]}")
    return column
