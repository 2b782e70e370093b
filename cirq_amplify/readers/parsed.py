"""A model as an LP or MPS file states it, in the terms of those formats: columns are variables, rows constraints."""

import itertools
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from cirq_amplify.readers.decimals import Bound, Exact
from cirq_amplify.support.limits import MAX_LITERALS, MAX_VARIABLES

# Fixed variables and the slacks of ranges are columns that take no qubit, so there may be more columns than qubits.
MAX_COLUMNS = 100 * MAX_VARIABLES
MAX_QUADRATIC_ROWS = 8192

# The names of a term's variables (none, one or two), and its coefficient.
Terms = dict[tuple[str, ...], Exact]


class LimitError(ValueError):
    """The model is too large."""


@dataclass(slots=True)
class Column:
    """A variable: the `index`th, first named at the character numbered `position`."""

    index: int
    position: int
    lower: Bound = 0
    upper: Bound = math.inf
    integer: bool = False
    binary: bool = False


@dataclass(slots=True)
class Row:
    """The constraint lower ≤ Σ terms ≤ upper, stated at the character numbered `position`."""

    position: int
    terms: Terms
    lower: Bound = -math.inf
    upper: Bound = math.inf


@dataclass
class ParsedModel:
    """What a reader fills in. Whoever works on it keeps `position` at the place that an error should name."""

    objective: Terms = field(default_factory=dict)
    maximize: bool = False
    columns: dict[str, Column] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    position: int = 0
    warnings: list[tuple[int, str]] = field(default_factory=list)
    _entries: int = 0
    _quadratic_rows: int = 0

    def column(self, name: str) -> Column:
        """The column called `name`, which is added if it is new."""
        if name not in self.columns:
            _check(len(self.columns) + 1, MAX_COLUMNS, "columns")
            self.columns[name] = Column(len(self.columns), self.position)
        return self.columns[name]

    def count_entry(self) -> None:
        """Counts a term, a row or a bound against the limit."""
        self._entries += 1
        _check(self._entries, MAX_LITERALS, "terms, rows and bounds")

    def check_ahead(self, text: str, entry: re.Pattern[str]) -> None:
        """Refuses a text with too many matches of `entry` unread. Each match must hold a term, a row or a bound."""
        if len(text) > 2 * MAX_LITERALS:
            for match in itertools.islice(entry.finditer(text), MAX_LITERALS, None):
                self.position, self._entries = match.end() - 1, MAX_LITERALS
                self.count_entry()

    def count_quadratic_row(self) -> None:
        """Counts such a row against the limit."""
        self._quadratic_rows += 1
        _check(self._quadratic_rows, MAX_QUADRATIC_ROWS, "quadratic rows")


def collected(terms: Iterable[tuple[tuple[str, ...], Exact]]) -> Terms:
    """The terms with like ones added up, and without those that come to zero."""
    sums: Terms = {}
    for key, coefficient in terms:
        sums[key] = sums.get(key, 0) + coefficient
    return {key: coefficient for key, coefficient in sums.items() if coefficient}


def unsupported(what: str) -> ValueError:
    """The error for a kind of constraint or variable that no reader takes."""
    return ValueError(f"{what} are not supported; state them with binary variables and linear rows")


def _check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(f"the model passes the limit of {limit:,} {what}; give a smaller one")
