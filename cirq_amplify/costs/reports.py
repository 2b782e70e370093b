"""Costs in words: large numbers, times in human units, and results that print as tables."""

import abc
import decimal
from typing import ClassVar

from cirq_amplify.support import html

YEAR = 365.25 * 86_400

# A time is given in the largest unit of which it holds the least amount listed here: 90 minutes, but 2.5 hours.
_UNITS = (
    ("years", YEAR, 2),
    ("days", 86_400, 3),
    ("hours", 3600, 2),
    ("minutes", 60, 2),
    ("seconds", 1, 1),
    ("ms", 1e-3, 1),
    ("µs", 1e-6, 1),
    ("ns", 1e-9, 0),
)


def duration(seconds: float) -> str:
    """A time to three digits, in a unit that suits it.

    >>> [duration(seconds) for seconds in (4e-7, 1, 30_000, 4e10, 1e30)]
    ['400 ns', '1 second', '8.33 hours', '1,270 years', '3.17e+22 years']
    """
    unit, length = next((unit, length) for unit, length, least in _UNITS if seconds >= least * length)
    amount = float(f"{seconds / length:.3g}")
    digits = f"{amount:,.0f}" if 1000 <= amount < 1e9 else f"{amount:.3g}"
    return "1 second" if (digits, unit) == ("1", "seconds") else f"{digits} {unit}"


def number(count: int) -> str:
    """A count in full while it can be read, and otherwise to four digits."""
    return f"{count:,}" if count < 10**18 else f"{decimal.Decimal(count):.3e}"


class Report(abc.ABC):
    """A result that prints as rows under a title, and shows as a table in a notebook."""

    _TITLE: ClassVar[str]

    @abc.abstractmethod
    def _rows(self) -> dict[str, str]: ...

    def __str__(self) -> str:
        return "\n".join([self._TITLE, *(f"  {name:<15}{row}" for name, row in self._rows().items())])

    def _repr_html_(self) -> str:
        return html.table(self._TITLE, self._rows())
