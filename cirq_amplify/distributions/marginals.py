"""One variable's values and probabilities, from any of the ways in which a user may state them."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cirq_amplify.distributions.densities import Discretized
from cirq_amplify.expressions.variables import Grid, length
from cirq_amplify.support import checks

# The probabilities in one variable's table. Each takes a rotation and a CNOT.
MAX_PROBABILITIES = 2**20
# Lets through probabilities that were rounded to single precision.
SUM_TOLERANCE = 1e-6

KINDS = "a range, bool, a dict of probabilities, a finite SciPy distribution or a discretize(...)"


class Marginal(NamedTuple):
    """Rising `values` and their `probabilities`."""

    values: Sequence[Any] | Grid
    probabilities: np.ndarray


def is_marginal(stated: object) -> bool:
    """Whether something states a distribution itself, and is no function that gives one."""
    return (
        any(stated is kind for kind in (bool, np.bool_, int, float)) or not callable(stated) or hasattr(stated, "cdf")
    )


def marginal(stated: Any) -> Marginal:
    """The values and probabilities that `stated` stands for."""
    if isinstance(stated, Discretized):
        return Marginal(stated.grid, stated.probabilities)
    if stated is bool or stated is np.bool_:
        return Marginal((False, True), np.full(2, 1 / 2))
    if isinstance(stated, range):
        count = _listable(length(stated) if stated else 0)
        return Marginal(stated[:: 1 if stated.step > 0 else -1], np.full(count, 1 / count))
    if isinstance(stated, Mapping):
        return _of_mapping(stated)
    if hasattr(stated, "pmf") or hasattr(stated, "pdf"):
        return _of_scipy(stated)
    hint = f"; for a coin, write stats.bernoulli({stated})" if isinstance(stated, float) and 0 <= stated <= 1 else ""
    raise TypeError(f"expected {KINDS}, not {checks.brief(stated)}{hint}")


def _listable(count: float) -> int:
    if not 1 <= count <= MAX_PROBABILITIES:
        raise ValueError(f"a table takes 1 to {MAX_PROBABILITIES:,} values, not {checks.readable(int(count))}")
    return int(count)


def _of_mapping(stated: Mapping[Any, Any]) -> Marginal:
    _listable(len(stated))
    plain = {key.item() if isinstance(key, np.generic) else key: chance for key, chance in stated.items()}
    for value in plain:
        if not isinstance(value, numbers.Rational | float) or (isinstance(value, float) and not math.isfinite(value)):
            raise TypeError(f"a value must be a finite real number or a bool, not {checks.brief(value)}")
    values = sorted(plain)
    chances = [checks.real(f"the probability of {value}", plain[value], low=0) for value in values]
    return _normalized(values, np.array(chances))


def _of_scipy(stated: Any) -> Marginal:
    family = getattr(stated, "dist", stated)
    if any(
        kind.__name__ in ("rv_continuous", "ContinuousDistribution") for kind in type(family).__mro__
    ) or not hasattr(stated, "pmf"):
        raise TypeError("a continuous distribution needs a grid; wrap it in discretize(density, bits=..., bounds=...)")
    try:
        low, high = map(float, stated.support())
    except (AttributeError, TypeError):
        raise TypeError(
            "a SciPy distribution needs a single number for each parameter, as in stats.binom(4, 0.3)"
        ) from None
    if math.isnan(low) or math.isnan(high):
        raise ValueError("SciPy finds the distribution's parameters invalid, as for a probability above 1")
    if math.isinf(high - low):
        raise ValueError("the distribution has infinite support; cut it off with a dict of probabilities that sum to 1")
    if hasattr(family, "xk"):  # rv_discrete(values=...), perhaps shifted
        shift = low - family.xk[0]
        return _normalized((family.xk + shift if shift else family.xk).tolist(), family.pk)
    values = (int(low) if low.is_integer() else low) + np.arange(_listable(round(high - low) + 1))
    return _normalized(values.tolist(), stated.pmf(values))


def _normalized(values: Sequence[Any], chances: np.ndarray) -> Marginal:
    if not abs(chances.sum() - 1) <= SUM_TOLERANCE:
        raise ValueError(f"the probabilities must sum to 1, not {chances.sum():.9g}")
    return Marginal(tuple(values), chances / chances.sum())
