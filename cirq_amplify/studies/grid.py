"""The grid of a study: the values of each axis, and the numbering of its points."""

import itertools
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import numpy as np

from cirq_amplify.support import checks

# The table of a study is held in memory: this many rows of ten columns take 80 MB.
MAX_POINTS = 1_000_000

Value = str | int | float | bool | None
Point = dict[str, Value]

_MULTIPLE_OF_PI = re.compile(r"([+-]?)(?:(\d{1,9}(?:\.\d{1,17})?)\*?)?(?:pi|π)(?:/([1-9]\d{0,8}))?")


class Grid:
    """Every combination of the values of `axes`, numbered with the last axis fastest.

    A point leaves out the settings that are at their `defaults`. So it keeps its name and its seed when a grid gains
    an axis, or a later release gains a setting.
    """

    def __init__(self, axes: Mapping[str, Sequence[Value]], defaults: Mapping[str, Value]) -> None:
        distinct = {name: {_key(value): value for value in values} for name, values in axes.items()}
        self.axes = {name: tuple(values.values()) for name, values in distinct.items()}
        self._places = {name: dict(zip(values, itertools.count())) for name, values in distinct.items()}
        self._defaults = dict(defaults)
        self.shape = tuple(map(len, self.axes.values()))
        if (count := math.prod(self.shape)) > MAX_POINTS:
            raise ValueError(
                f"the grid has {checks.readable(count)} points and the limit is {MAX_POINTS:,}; split it into studies"
            )

    def __len__(self) -> int:
        return math.prod(self.shape)

    def point(self, index: int) -> Point:
        """The point with this number."""
        settings = []
        for name, values in reversed(self.axes.items()):
            index, place = divmod(index, len(values))
            if name not in self._defaults or values[place] != self._defaults[name]:
                settings.append((name, values[place]))
        return dict(reversed(settings))

    def index(self, point: Point) -> int | None:
        """The number of a point, or None if it is not on this grid."""
        settings, index = self._defaults | point, 0
        if not point.keys() <= self.axes.keys() <= settings.keys():
            return None
        for name, places in self._places.items():
            if (place := places.get(_key(settings[name]))) is None:
                return None
            index = index * len(places) + place
        return index

    def places(self, name: str) -> np.ndarray:
        """For each point, the place of its value on one axis."""
        return np.broadcast_to(np.indices(self.shape, sparse=True)[list(self.axes).index(name)], self.shape).ravel()

    def blocks(self, *, outer: Sequence[str] = (), inner: Sequence[str] = ()) -> np.ndarray:
        """The points' numbers, indexed by their values on the `outer` axes, on the rest, and on the `inner` axes."""
        rest = [name for name in self.axes if name not in (*outer, *inner)]
        levels = [[name for name in level if name in self.axes] for level in (outer, rest, inner)]
        order = [list(self.axes).index(name) for level in levels for name in level]
        sizes = [math.prod(len(self.axes[name]) for name in level) for level in levels]
        return np.arange(len(self)).reshape(self.shape).transpose(order).reshape(sizes)


def _key(value: Value) -> tuple[type, Value]:
    """Keeps 1, 1.0 and True apart, as a user's function may."""
    return type(value), value


def listed(name: str, given: object) -> list[object]:
    """The values of an axis that is given as a list, a range or a single value."""
    if isinstance(given, Mapping):
        return _spaced(name, given)
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    values = list(itertools.islice(given, MAX_POINTS + 1))
    if not 1 <= len(values) <= MAX_POINTS:
        raise ValueError(f"{name} must list 1 to {MAX_POINTS:,} values; {'split it up' if values else 'it is empty'}")
    return values


def plain(name: str, value: object) -> Value:
    """A value as one of Python's own scalars, which a table and the store can hold."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value) + 0.0
    raise TypeError(f"{name} must be a real number, text, a Boolean or None, not {checks.brief(value)}")


def number(name: str, value: object) -> float:
    """A real number, which may be written as a multiple of π: "pi", "2*pi", "-3pi/4"."""
    multiple, unit = _exact(name, value)
    return float(multiple) * unit


def _exact(name: str, value: object) -> tuple[Fraction, float]:
    """A number as it was typed, and its unit: 1 or π."""
    if not isinstance(value, str):
        real = checks.real(name, value)
        return Fraction(int(value) if isinstance(value, numbers.Integral) else repr(real)), 1
    if not (match := _MULTIPLE_OF_PI.fullmatch(value.replace(" ", "").lower())):
        raise ValueError(f'{name} must be a number or a multiple of pi such as "3*pi/4", not {checks.brief(value)}')
    return Fraction(match[1] + (match[2] or "1")) / int(match[3] or 1), math.pi


def _spaced(name: str, given: Mapping[str, object]) -> list[object]:
    """The values of a range. Exact arithmetic makes a finer or longer range hold the very floats of a coarser one."""
    for key in given:
        checks.choice(f"key in the range of {name}:", key, ("start", "stop", "step", "points", "log"))
    log = checks.switch(f"{name}.log", given.get("log", False))
    if not {"start", "stop"} <= given.keys() or {"step", "points"} <= given.keys() or (log and "points" not in given):
        raise ValueError(f"the range of {name} needs start and stop, and may have either step or points (and log)")
    parts = {"start": given["start"], "stop": given["stop"], "step": given.get("step", 0 if "points" in given else 1)}
    exact = [_exact(f"{name}.{key}", value) for key, value in parts.items()]
    units = {unit for multiple, unit in exact if multiple}
    unit = units.pop() if len(units) == 1 else 1
    start, stop, step = (multiple * Fraction(own) / Fraction(unit) for multiple, own in exact)
    if "points" in given:
        count = checks.integer(f"{name}.points", given["points"], low=2, high=MAX_POINTS)
        step = (stop - start) / (count - 1)
    elif not step or (stop - start) / step < 0:
        raise ValueError(f"the range of {name} never gets from its start to its stop; mend its step")
    else:
        count = checks.integer(f"the number of values of {name}", (stop - start) // step + 1, high=MAX_POINTS)
    if log:
        return _geometric(name, float(start) * unit, float(stop) * unit, count, _are_integers(parts.values()))
    whole = _are_integers(parts.values()) and step.denominator == 1
    return [int(start + i * step) if whole else float(start + i * step) * unit for i in range(count)]


def _geometric(name: str, start: float, stop: float, count: int, whole: bool) -> list[object]:
    if min(start, stop) <= 0:
        raise ValueError(f"the range of {name} has log = true, so its start and stop must be above 0")
    values = [float(f"{value:.12g}") for value in np.geomspace(start, stop, count)]
    return [*map(int, values)] if whole and all(value.is_integer() for value in values) else [*values]


def _are_integers(values: Iterable[object]) -> bool:
    return all(isinstance(value, numbers.Integral) for value in values)
