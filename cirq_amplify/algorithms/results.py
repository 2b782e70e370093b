"""What the algorithms return.

In each result, `queries` counts the applications of Sχ over all shots, as the circuits really contain them, and `shots`
counts the measurements.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from cirq_amplify.expressions.variables import Assignment
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import html

# The values, or variables, that a printed result shows.
_SHOWN = 20


@dataclass(frozen=True)
class Found:
    """The end of a search. `value` is a good value, checked with the oracle, or None if none was found."""

    value: int | None
    queries: int
    shots: int
    assignment: Assignment | None = field(default=None, repr=False, compare=False)
    """The value by variable, for an oracle from constraints, an expression or a file."""
    min_probability: float | None = field(default=None, compare=False)
    """If None was found, and that shows only that A succeeds with a probability below some bound: that bound."""
    complete: bool = field(default=True, compare=False)
    """False if None was found and that rules nothing out, as when `max_shots` ended the search."""

    @classmethod
    def of(cls, oracle: Oracle, value: int | None, queries: int, shots: int) -> "Found":
        """The result, with the value in the oracle's variables if it has any."""
        return cls(value, queries, shots, oracle.assignment(value) if oracle.variables and value is not None else None)

    def __str__(self) -> str:
        if self.value is None:
            return f"no solution{self._caveat()} ({spent(self.queries, self.shots)})"
        found = described(self.assignment) if self.assignment and _has_integers(self.assignment) else self.value
        return f"found {found} ({spent(self.queries, self.shots)})"

    def __repr__(self) -> str:
        assumed = f", min_probability={self.min_probability!r}" * (self.min_probability is not None)
        unsettled = ", complete=False" * (not self.complete)
        return f"Found(value={self.value!r}, queries={self.queries!r}, shots={self.shots!r}{assumed}{unsettled})"

    def _caveat(self) -> str:
        if self.min_probability is not None:
            return f" found: {_assumption(self.min_probability)}"
        return "" if self.complete else " found, though one may exist"

    def _repr_html_(self) -> str:
        if self.value is None:
            return report(f"No solution{self._caveat()}", [], self.queries, self.shots)
        return report("Found", [("value", self.value), *(self.assignment or {}).items()], self.queries, self.shots)


@dataclass(frozen=True)
class Listing:
    """Good `values` in rising order, each checked with the oracle. Not `complete` if a limit ended the search."""

    values: tuple[int, ...]
    complete: bool
    queries: int
    shots: int
    assignments: tuple[Assignment, ...] | None = field(default=None, repr=False, compare=False)
    """The values by variable, for an oracle from constraints, an expression or a file."""
    min_probability: float | None = field(default=None, compare=False)
    """If the list may lack good values that A gives with a probability below some bound, in all: that bound."""

    def __repr__(self) -> str:
        assumed = f", min_probability={self.min_probability!r}" * (self.min_probability is not None)
        cost = f"queries={self.queries!r}, shots={self.shots!r}"
        return f"Listing(values={self.values!r}, complete={self.complete!r}, {cost}{assumed})"

    def __str__(self) -> str:
        if self.assignments and _has_integers(self.assignments[0]):
            shown = _abridged([f"({described(assignment)})" for assignment in self.assignments[: _SHOWN + 1]])
        else:
            shown = _abridged(list(map(str, self.values[: _SHOWN + 1])))
        return f"{self._number()}{': ' * bool(shown)}{shown}{self._caveat()} ({spent(self.queries, self.shots)})"

    def _number(self) -> str:
        return ("" if self.complete else "stopped at ") + plural(len(self.values), "solution")

    def _caveat(self) -> str:
        if self.min_probability is None:
            return ""
        return f"; {_assumption(self.min_probability, 'another' if self.values else 'one')}"

    def _repr_html_(self) -> str:
        named: tuple[Assignment, ...] = self.assignments or ({},) * _SHOWN
        rows: list[list[object]] = [[x, *named[i].values()] for i, x in enumerate(self.values[:_SHOWN])]
        title = f"{self._number()}{self._caveat()} ({spent(self.queries, self.shots)})"
        return html.table(title, rows + [["…"]] * (len(self.values) > _SHOWN), header=["value", *named[0]])


@dataclass(frozen=True)
class Estimate:
    """An estimated `value`. Without noise, `interval` holds the truth with probability `confidence` or more."""

    value: float
    interval: tuple[float, float]
    confidence: float
    queries: int
    shots: int

    def _rounded(self) -> tuple[str, str]:
        low, high = self.interval
        value, *ends = (rounded(number, high - low) for number in (self.value, low, high))
        return value, f"[{', '.join(ends)}]"

    def __str__(self) -> str:
        value, interval = self._rounded()
        within = "" if self.interval[0] == self.interval[1] else f", in {interval}"
        return f"{value}{within} with {percent(self.confidence)} confidence ({spent(self.queries, self.shots)})"

    def _repr_html_(self) -> str:
        rows = zip(("value", "interval", "confidence"), (*self._rounded(), percent(self.confidence)), strict=True)
        return report("Estimate", rows, self.queries, self.shots)


def report(title: str, rows: Iterable[tuple[str, object]], queries: int, shots: int) -> str:
    """A result's table for a notebook, which ends in its cost."""
    return html.table(title, [*rows, ("queries", f"{queries:,}"), ("shots", f"{shots:,}")])


def _assumption(min_probability: float, solution: str = "one") -> str:
    return f"A gives {solution} with probability below min_probability={min_probability:.3g}, but a rarer one may exist"


def described(assignment: Assignment) -> str:
    """An assignment in words: "x=11, y=13"."""
    return _abridged([f"{name}={value * 1}" for name, value in assignment.items()])


def _has_integers(assignment: Assignment) -> bool:
    """Whether the value alone would say little, since its bits are not the variables."""
    return not all(isinstance(value, bool) for value in assignment.values())


def _abridged(parts: list[str]) -> str:
    return ", ".join(parts[:_SHOWN] + ["…"] * (len(parts) > _SHOWN))


def spent(queries: int, shots: int) -> str:
    """The cost of a result, in words."""
    return f"{plural(queries, 'query', 'queries')}, {plural(shots, 'shot')}"


def plural(count: int, one: str, several: str | None = None) -> str:
    """A count with its noun."""
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def rounded(number: float, width: float) -> str:
    """A number with three digits more than an uncertainty of `width` leaves certain. Integers are written in full."""
    if isinstance(number, int):
        return str(number)
    if not (number and width > 0):
        return f"{number:.6g}"
    digits = 3 + max(0, math.floor(math.log10(abs(number))) - math.floor(math.log10(width)))
    return f"{number:.0f}" if 10**digits <= abs(number) < 1e15 else f"{number:.{min(digits, 17)}g}"


def percent(probability: float) -> str:
    """A confidence as a percentage, never rounded up to 100%."""
    decimals = max(1, math.ceil(-math.log10(max(1 - probability, 1e-15)) - 1e-6) - 1)
    text = f"{math.floor(probability * 10 ** (decimals + 2) + 1e-6) / 10**decimals:.{decimals}f}"
    return text.rstrip("0").rstrip(".") + "%"
