"""What an expression may name, and the operations whose meaning depends on the ranges of its variables."""

import difflib
import itertools
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cirq_amplify.expressions import bit_slicing, integers, quantities, truth_tables
from cirq_amplify.expressions.chains import TERMS_A_STEP, Chain, Chains, Lazy
from cirq_amplify.expressions.evaluation import Evaluator
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.expressions.integers import Integer
from cirq_amplify.expressions.nodes import Bounds, Leaf, Node, postorder
from cirq_amplify.expressions.quantities import MeaningError, Quantity, Value
from cirq_amplify.expressions.variables import Variables, length, name_of
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_TABLE_ENTRIES

Tables = Mapping[str, Any]

# Where intervals leave an index or a divisor in doubt, it is evaluated on all values of its bits if that takes about a
# second at most. The time is counted in terms of a sum: so many for each node, or one for so many of a node's values.
_MAX_CHECKING_TERMS, _TERMS_A_CHECKED_NODE, _VALUES_A_TERM = 2**20, 50, 256
# Reading this many entries of a table takes as long as one term of a sum.
_ENTRIES_A_TERM = 8


class Scope(Chains):
    """The variables and the tables of one problem, for as long as it is being read."""

    def __init__(self, variables: Variables, tables: Tables | None = None) -> None:
        super().__init__()
        self.variables, self.tables = variables, checked_tables(tables)
        if clashes := self.tables.keys() & variables.names:
            raise ValueError(f"{checks.brief(min(clashes))} names both a variable and a table; rename one of them")
        self._codes: dict[Node, int] = {
            r: length(d) for r, d in zip(variables.registers, variables.domains, strict=True)
        }
        self._bounds: dict[Node, Bounds] = {}

    def variable(self, name: str) -> Quantity:
        """The variable called `name`."""
        names = self.variables.names
        if name not in self.variables.values:
            nearest = difflib.get_close_matches(name, names, n=1)
            cure = f"did you mean {checks.brief(nearest[0])}?" if nearest else "add it with its range"
            cure = "give a table as tables={name: entries}" if "[" in name and not nearest else cure
            raise MeaningError(f"{checks.brief(name)} is not among the variables {checks.brief(names)}; {cure}")
        return self.variables.values[name]

    def extent(self, value: Integer, low: float = -math.inf, high: float = math.inf) -> tuple[int, int]:
        """Bounds on a value while every variable is in its range; exact if that is cheap and they pass the given."""
        for node in postorder(value, without=self._bounds):
            if isinstance(node, Leaf):
                self._bounds[node] = node.bounds([(0, self._codes.get(node, 2 ** len(node.span)) - 1)])
            else:
                self._bounds[node] = node.bounds([self._bounds[part] for part in node.operands])
        if not low <= self._bounds[value][0] <= self._bounds[value][1] <= high:
            bits = value.support.bit_count()
            work = sum(1 for _ in postorder(value)) * max(_TERMS_A_CHECKED_NODE, 2**bits // _VALUES_A_TERM)
            if bits <= truth_tables.BLOCK_BITS and work <= _MAX_CHECKING_TERMS:
                self.spend(work)
                columns = truth_tables.columns_over(value.support, self.variables.width)
                in_range = self.variables.in_range.evaluate(columns)
                self._bounds[value] = bit_slicing.extremes(Evaluator(value).sliced(columns), in_range)
        return self._bounds[value]

    def divided(self, value: Lazy, divisor: Lazy) -> tuple[Quantity, Quantity]:
        """divmod(value, divisor), for a divisor that is never zero and keeps its sign."""
        value, divisor = self.settled(value), quantities.number(self.settled(divisor))
        if divisor.known is not None:
            return quantities.divided(value, divisor)
        low, high = self.extent(divisor.numerator, *((1, math.inf) if divisor.numerator.high > 0 else ()))
        if high < 0:
            quotient, rest = quantities.divided(*(quantities.total([(-1, side)]) for side in (value, divisor)))
            return quotient, quantities.total([(-1, rest)])
        if low <= 0:
            span = " to ".join(f"{end / divisor.denominator:g}" if abs(end) < 2**53 else "…" for end in (low, high))
            raise MeaningError(
                f"the divisor can be zero or change its sign, since it may run from {span}; narrow the ranges of its "
                "variables, or divide by its maximum with 1"
            )
        return quantities.divided(value, divisor)

    def remainder(self, value: Lazy, divisor: Lazy) -> Quantity:
        """value % divisor. A power under a constant modulus is reduced at every step, so it stays narrow."""
        divisor = quantities.number(self.settled(divisor))
        if divisor.known and isinstance(value, Chain) and value.operator == "**" and value.value is None:
            return self.settled(Chain("**", [*value.links, divisor], position=value.position))  # type: ignore[return-value]
        if divisor.known is not None:
            return quantities.remainder(self.settled(value), divisor)
        return self.divided(value, divisor)[1]

    def lookup(self, table: Any, indices: Sequence[Lazy], name: str = "the table") -> Quantity:
        """table[i][j]…, where negative indices count from the end. Its entries are numbers, or values of this scope."""
        cells, index = [table], list[tuple[int, Integer]]()
        for value in indices:
            keys, code = self._keys(quantities.whole(self.settled(value), f"an index of {name}"), cells[0])
            places = (length(keys) - 1).bit_length()
            if (len(cells) - 1 << places) + length(keys) > MAX_TABLE_ENTRIES:
                _entries(cells[0], range(keys.start, keys[-1] + 1, keys[-1] - keys.start or 1), name)
                raise MeaningError(f"{name} is looked up at more than the limit of {MAX_TABLE_ENTRIES:,} entries")
            # Each index has bits of its own, so that joining them takes no adder.
            rows = [_entries(cell, keys, name) for cell in cells]
            padding = 2**places - len(keys)
            cells = [entry for row in rows for entry in row + row[:1] * padding][: len(rows) * 2**places - padding]
            index = [*((weight << places, term) for weight, term in index), (1, code)]
        self.spend(len(cells) // _ENTRIES_A_TERM)
        kinds = set(map(type, cells))
        for kind in kinds:
            if not issubclass(kind, numbers.Real | np.bool_ | Quantity | Formula):
                wrong = next(cell for cell in cells if type(cell) is kind)
                cure = "give it more indices" if _is_table(wrong) else "its entries must be real numbers"
                raise MeaningError(f"{name} holds {checks.brief(wrong, 30)} there; {cure}")
        if kinds != {int}:
            cells = [bool(cell) if isinstance(cell, np.bool_) else cell for cell in cells]
        if any(issubclass(kind, Quantity | Formula) for kind in kinds):
            self.spend(TERMS_A_STEP * len(cells))
            return _multiplexed(cells, integers.weighted_sum(index))
        return quantities.lookup(cells, integers.weighted_sum(index))

    def _keys(self, index: Integer, table: Any) -> tuple[range, Integer]:
        """The values that an index may take, and its place among them."""
        if isinstance(table, Mapping):
            known = [int(key) for key in table if isinstance(key, numbers.Integral)] or [0]
            low, high = self.extent(index, min(known), max(known))
        else:
            low, high = self.extent(index, 0, len(table) - 1) if _is_table(table) else (0, 0)
        terms, offset = integers.linear_form(index)
        step = math.gcd(*(coefficient for coefficient, _ in terms)) or 1
        code = integers.weighted_sum(((c // step, term) for c, term in terms), (offset - low) // step)
        return range(low, high + 1, step), code


def checked_tables(tables: Tables | None) -> dict[str, Any]:
    """The tables that a user gave, by name."""
    if not isinstance(tables, Mapping | None):
        raise TypeError(f"tables must map each name to a list, such as {{'T': [3, 1, 2]}}, not {checks.brief(tables)}")
    for name, table in (tables or {}).items():
        if not _is_table(table):
            raise TypeError(f"the table {checks.brief(name)} must be a list of numbers, not {checks.brief(table)}")
    return {name_of(name): table for name, table in (tables or {}).items()}


def _is_table(table: object) -> bool:
    return (
        np.ndim(table) > 0
        if isinstance(table, np.ndarray)
        else isinstance(table, Sequence | Mapping) and not isinstance(table, str)
    )


def _entries(table: Any, keys: range, name: str) -> list[Any]:
    if not _is_table(table):
        raise MeaningError(f"{name} has too many indices, or is no list: it has {checks.brief(table, 30)} for a row")
    if isinstance(table, list | tuple) and keys.start >= 0 and keys[-1] < len(table):
        return list(table[keys.start : keys.stop : keys.step])
    try:
        return [table[key] for key in keys]
    except LookupError:
        span = " to ".join(map(checks.readable, (keys.start, keys[-1])))
        raise MeaningError(
            f"an index of {name} can leave it: the index may run from {span}, and there are {len(table):,} entries; "
            "narrow the ranges of its variables, or hold it with % or a minimum"
        ) from None


def _multiplexed(cells: list[Any], index: Integer) -> Quantity:
    """One of some values that vary, by a tree of selections on the digits of the index."""
    values: list[Value] = [
        c if isinstance(c, Quantity | Formula) else quantities.constant(quantities.exact(c)) for c in cells
    ]
    for place in range((len(values) - 1).bit_length()):
        digit = quantities.remainder(
            quantities.shifted(Quantity(index), ">>", quantities.constant(place)), quantities.constant(2)
        )
        pairs = itertools.zip_longest(values[::2], values[1::2], fillvalue=values[-1])
        values = [quantities.selected(digit, odd, even) for even, odd in pairs]
    return quantities.number(values[0])
