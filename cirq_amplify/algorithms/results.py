"""What the algorithms return.

In each result, `queries` counts the applications of Sχ over all shots, as the circuits really contain them, and `shots`
counts the measurements.
"""

import math
from dataclasses import dataclass, field

from cirq_amplify.oracles import Oracle


@dataclass(frozen=True)
class Found:
    """The end of a search. `value` is a good value, checked with the oracle, or None if none was found."""

    value: int | None
    queries: int
    shots: int
    assignment: dict[str, bool] | None = field(default=None, repr=False, compare=False)
    """The value by variable, for an oracle from an expression or a DIMACS file."""

    @classmethod
    def of(cls, oracle: Oracle, value: int | None, queries: int, shots: int) -> "Found":
        """The result, with the value in the oracle's variables if it has any."""
        return cls(value, queries, shots, oracle.assignment(value) if oracle.variables and value is not None else None)

    def __str__(self) -> str:
        return f"{'no solution' if self.value is None else f'found {self.value}'} ({spent(self.queries, self.shots)})"


@dataclass(frozen=True)
class Listing:
    """Good `values` in rising order, each checked with the oracle. Not `complete` if a limit ended the search."""

    values: tuple[int, ...]
    complete: bool
    queries: int
    shots: int
    assignments: tuple[dict[str, bool], ...] | None = field(default=None, repr=False, compare=False)
    """The values by variable, for an oracle from an expression or a DIMACS file."""

    def __str__(self) -> str:
        shown = ", ".join(map(str, self.values[:20])) + (", …" if len(self.values) > 20 else "")
        number = ("" if self.complete else "stopped at ") + plural(len(self.values), "solution")
        return f"{number}{': ' * bool(shown)}{shown} ({spent(self.queries, self.shots)})"


@dataclass(frozen=True)
class Estimate:
    """An estimated `value`. Without noise, `interval` holds the truth with probability `confidence` or more."""

    value: float
    interval: tuple[float, float]
    confidence: float
    queries: int
    shots: int

    def __str__(self) -> str:
        low, high = self.interval
        value, *ends = (rounded(number, high - low) for number in (self.value, low, high))
        within = "" if low == high else f", in [{', '.join(ends)}]"
        return f"{value}{within} with {percent(self.confidence)} confidence ({spent(self.queries, self.shots)})"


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
