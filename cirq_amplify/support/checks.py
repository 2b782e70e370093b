"""Checks of arguments, with errors that name the argument and what it should be."""

import difflib
import math
import numbers
import sys
from collections.abc import Collection
from typing import TypeVar

import numpy as np

from cirq_amplify.support.notation import brief as brief

Seed = int | np.random.Generator | None
T = TypeVar("T")


def integer(name: str, value: object, *, low: int = 0, high: int | None = None) -> int:
    """`value` as a Python integer from `low` to `high`, both included."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {brief(value)}")
    number = int(value)
    if number < low:
        raise ValueError(f"{name} must be at least {readable(low)}, not {readable(number)}")
    if high is not None and number > high:
        raise ValueError(f"{name} must be at most {readable(high)}, not {readable(number)}")
    return number


def real(name: str, value: object, *, low: float = -math.inf, high: float = math.inf, ends: str = "[]") -> float:
    """`value` as a finite float between `low` and `high`; `ends` says which of them count: "[]", "(]", "[)", "()"."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {brief(value)}")
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}")
    if not low <= number <= high or (number == low and ends[0] == "(") or (number == high and ends[1] == ")"):
        bounds = [f"{'above' if ends[0] == '(' else 'at least'} {low:g}"] if low > -math.inf else []
        bounds += [f"{'below' if ends[1] == ')' else 'at most'} {high:g}"] if high < math.inf else []
        raise ValueError(f"{name} must be {' and '.join(bounds)}, not {number:g}")
    return number


def confidence(value: object) -> float:
    """A confidence level: a probability that is neither 0 nor 1."""
    return real("confidence", value, low=0, high=1, ends="()")


def choice(name: str, value: object, options: Collection[str]) -> str:
    """`value` if it is one of `options`; otherwise the error offers the nearest."""
    if isinstance(value, str) and value in options:
        return value
    nearest = difflib.get_close_matches(str(value).lower(), options, n=1)
    hint = f" did you mean {nearest[0]!r}? Choose" if nearest else " choose"
    raise ValueError(f"unknown {name} {brief(value)};{hint} from {', '.join(options)}")


def named(kind: str, value: object, options: Collection[str]) -> str:
    """The one of `options` that `value` spells, in any letter case: the name of a processor, method or experiment."""
    spelled = {option.casefold(): option for option in options}
    return choice(kind, spelled.get(value.casefold(), value) if isinstance(value, str) else value, options)


def instance(name: str, value: object, kind: type[T]) -> T:
    """`value` if it is a `kind`."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be of type {kind.__name__}, not {type(value).__name__}")
    return value


def switch(name: str, value: object) -> bool:
    """`value` if it is True or False. A comparison of NumPy's numbers gives NumPy's own kind of those."""
    return bool(value) if isinstance(value, np.bool_) else instance(name, value, bool)


def generator(seed: Seed) -> np.random.Generator:
    """The random generator that `seed` stands for; a generator is used as it is."""
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    if isinstance(seed, np.random.RandomState):  # what Cirq's own samplers take
        return np.random.default_rng(seed.randint(2**31, size=4))
    return np.random.default_rng(integer("seed", seed))


def readable(number: int) -> str:
    """An integer for a message: with separators, or as a power of two when it is too long to read."""
    if abs(number) < 10**15:
        return f"{number:,}"
    return f"{'-' * (number < 0)}2^{math.log2(abs(number)):.6g}"


def users_stack_level() -> int:
    """The `stacklevel` at which the caller's warning points to the first line outside this package."""
    frame, level = sys._getframe(1), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("cirq_amplify."):
        frame, level = frame.f_back, level + 1
    return level
