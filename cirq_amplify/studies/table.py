"""The table of a study, filled in any order and held as one array a column."""

import io
import math
import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cirq_amplify.studies.grid import Grid, Value

# The column that says why a point has no figures. It is there only if a point failed.
FAILURE = "failure"
# The column that says whether a point's oracle was compiled from its truth table.
TRUTH_TABLE = "used_truth_table"

_DTYPES: dict[type, type] = {float: np.float64, int: np.int64, bool: np.bool_}
# A float holds every integer up to here.
_EXACT = 2**53
# Rows are turned into text this many at a time, to spare memory.
_CSV_ROWS = 2000
# What a spreadsheet would take for a formula.
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")


class _Column:
    """Numbers of one type are packed; anything else falls back to Python objects."""

    def __init__(self, length: int, kind: type) -> None:
        self._kind = kind
        self._values: np.ndarray = np.zeros(length, _DTYPES.get(kind, object))
        self._known = np.zeros(length, bool)

    def put(self, index: int, value: Value) -> None:
        if value is None:
            return
        if self._kind is not object and (type(value) is not self._kind or (type(value) is int and abs(value) >= 2**63)):
            self._kind, self._values = object, self._values.astype(object)
        self._values[index], self._known[index] = value, True

    def series(self) -> pd.Series:
        series = pd.Series(self._values, dtype=self._values.dtype, copy=False)
        if self._kind is not int and series.dtype != object:
            return series if self._known.all() else series.where(self._known).infer_objects()
        return (
            series if self._kind is int and self._known.all() else _inferred(series.astype(object).where(self._known))
        )


def _inferred(values: pd.Series) -> pd.Series:
    """Python objects in the type that pandas finds for them, unless that would round an integer to a float."""
    inferred = values.infer_objects()
    if inferred.dtype.kind != "f" or not any(type(value) is int and abs(value) > _EXACT for value in values):
        return inferred
    fits = all(type(value) is int and abs(value) < 2**63 for value in values.dropna())
    return pd.Series([value if type(value) is int else None for value in values], dtype="Int64") if fits else values


def _axis(values: Sequence[Value]) -> pd.Series:
    series = pd.Series(values)
    is_rounded = series.dtype.kind == "f" and any(type(value) is int and abs(value) > _EXACT for value in values)
    return (
        _inferred(pd.Series([math.nan if value is None else value for value in values], dtype=object))
        if is_rounded
        else series
    )


class Table:
    """A row for each point of a grid: its settings, and its figures once they are known."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._columns: dict[str, _Column] = {}
        self._ranks: dict[str, tuple[bool, bool, int, int]] = {}
        self.filled = np.zeros(len(grid), bool)

    def put(self, index: int, figures: Mapping[str, Value], *, later: bool = False) -> None:
        """Adds figures to a row. The columns of `later` figures come after the others."""
        self.filled[index] = True
        for place, (name, value) in enumerate(figures.items()):
            # Columns are ordered by the first row that has them, whichever row came in first.
            rank = name == FAILURE, later, index, place
            if name not in self._columns:
                self._columns[name] = _Column(len(self._grid), type(value))
            self._ranks[name] = min(rank, self._ranks.get(name, rank))
            self._columns[name].put(index, value)

    def frame(self) -> pd.DataFrame:
        """All rows, in the grid's order."""
        grid = self._grid
        columns = {name: _axis(values).array.take(grid.places(name)) for name, values in grid.axes.items()}
        for name in sorted(self._columns, key=self._ranks.__getitem__):
            columns[name] = self._columns[name].series()
        return pd.DataFrame(columns, copy=False)


def as_csv(table: pd.DataFrame) -> bytes:
    """The table as CSV in UTF-8. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    safe, stream = table.copy(deep=False), io.BytesIO()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        safe[name] = pd.Series(list(map(_inert, table[name])), table.index, object)
    # With CRLF, as in RFC 4180, a field is quoted if it holds either character.
    safe.rename(columns=_inert).to_csv(
        stream, index=False, lineterminator="\r\n", errors="backslashreplace", chunksize=_CSV_ROWS
    )
    return stream.getvalue()


def _inert(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
