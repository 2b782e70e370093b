"""Choices that work alike on Python's integers, of any size, and on NumPy arrays."""

from typing import Any

import numpy as np

# Integers that fit NumPy's, with a bit to spare for a sum of two.
MAX_MACHINE_INTEGER = 2**62


def choose(condition: Any, then: Any, otherwise: Any) -> Any:
    """`then` where the condition holds, and `otherwise` elsewhere."""
    if not isinstance(condition, np.ndarray):
        return then if condition else otherwise
    return np.where(condition, *(np.array(x, object) if _is_long(x) else x for x in (then, otherwise)))


def least(a: Any, b: Any) -> Any:
    return choose(a <= b, a, b)


def greatest(a: Any, b: Any) -> Any:
    return choose(a >= b, a, b)


def _is_long(value: Any) -> bool:
    return isinstance(value, int) and abs(value) >= MAX_MACHINE_INTEGER
