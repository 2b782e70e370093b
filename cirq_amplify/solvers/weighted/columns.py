"""Draws and a formula as a straight-line program, in which every value is known as early as it can be.

A value is a column: an array with an entry for each state of the sweep. Sums, ANDs, ORs and XORs take in their terms as
those become known, and share the running totals that they have in common.
"""

import functools
import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cirq_amplify.distributions import arrays
from cirq_amplify.distributions.draws import Computed, Draw, Write
from cirq_amplify.expressions.formulas import Connective, Formula, Literal, conjuncts
from cirq_amplify.expressions.integers import Comparison, Indicator, Register, Shared, Sum, linear_form
from cirq_amplify.expressions.nodes import Leaf, Node, postorder

Interval = tuple[int, int]
# Closing a gap takes a pass over the column.
_MOST_GAPS = 8
_Terms = list[tuple[int, "Column"]]


@dataclass(eq=False)
class Column:
    """A value from `low` to `high`, which `compute` makes from its `sources` once `time` bits have been drawn."""

    time: int
    low: int
    high: int
    sources: Sequence["Column"] = ()
    compute: Callable[[list[np.ndarray]], Any] | None = None
    weights: Sequence[int] | None = None
    """Where the column is `offset` plus a weighted sum of its sources."""
    offset: int = 0
    relation: str | None = None
    """Where it is a comparison of its source with zero."""
    distinct: set[Interval] = field(default_factory=set)
    """For each reader, an interval beyond which it cannot tell a value from the nearer end."""
    allowed: Interval = field(init=False)
    """Outside this interval the formula is false, whatever is drawn later."""

    def __post_init__(self) -> None:
        self.allowed = self.low, self.high = int(self.low), int(self.high)

    def keep_apart(self, low: int, high: int) -> None:
        """Notes a reader that can tell the values from `low` to `high` apart."""
        self.distinct.add((low, high))

    def require(self, low: int, high: int) -> None:
        """Notes that the formula needs a value from `low` to `high`."""
        self.allowed = max(low, self.allowed[0]), min(high, self.allowed[1])

    @functools.cached_property
    def kept(self) -> Interval:
        """The interval into which the values that are allowed are clipped."""
        low, high = self.allowed if self.allowed[0] <= self.allowed[1] else (self.low, self.low)
        first, last = (self.windows[0][0], self.windows[-1][1]) if self.distinct else (low, low)
        return min(max(first, low), high), max(min(last, high), low)

    @functools.cached_property
    def windows(self) -> list[Interval]:
        """A few rising intervals that cover the distinct ones. The values in a gap between two are all alike."""
        if not self.distinct:
            return []
        starts, ends = zip(*sorted(self.distinct), strict=True)
        reached = list(itertools.accumulate(ends, max))
        gaps = [(end, start) for end, start in zip(reached, starts[1:], strict=False) if start - end > 1]
        widest = sorted(sorted(gaps, key=lambda gap: gap[0] - gap[1])[:_MOST_GAPS])
        edges = [starts[0], *itertools.chain(*widest), reached[-1]]
        return list(zip(edges[::2], edges[1::2], strict=True))


class ColumnPlan:
    """The `columns`, each after its sources; and for each draw in turn its bit, its selector and itself."""

    def __init__(self, steps: Iterable[Write], formula: Formula) -> None:
        self.columns: list[Column] = []
        self.draws: list[tuple[Column, Column, Draw]] = []
        self._nodes: dict[Node, Column] = {}
        self._bits: dict[int, Column] = {}
        self._totals: dict[Hashable, Column] = {}
        for step in steps:
            self._add_step(step)
        for term in conjuncts(formula):
            self._column(term).require(1, 1)
        for column in reversed(self.columns):
            _tell_sources(column)

    def _add_step(self, step: Write) -> None:
        if isinstance(step, Computed):
            whole = self._column(step.value)
            for place, bit in enumerate(reversed(step.bits)):
                is_bit = not place and 0 <= whole.low <= whole.high <= 1
                self._bits[bit] = whole if is_bit else self._add([whole], 0, 1, functools.partial(_digit, place))
            return
        selector = self._column(step.selector)
        selector.keep_apart(0, len(step.table) - 1)
        self.columns.append(coin := Column(len(self.draws) + 1, 0, 1))
        self.draws.append((coin, selector, step))
        self._bits[step.bits[0]] = coin

    def _add(self, sources: Sequence[Column], low: int, high: int, compute: Callable[..., Any], **kind: Any) -> Column:
        time = max((source.time for source in sources), default=0)
        self.columns.append(Column(time, low, high, sources, compute, **kind))
        return self.columns[-1]

    def _column(self, root: Node) -> Column:
        for node in postorder(root, without=self._nodes):
            self._nodes[node] = self._new_column(node, [self._nodes[part] for part in node.operands])
        return self._nodes[root]

    def _new_column(self, node: Node, parts: list[Column]) -> Column:
        match node:
            case Register() | Sum():
                return self._sum(*self._expanded(node))
            case Literal():
                terms = [(1 if node.positive else -1, self._bits[node.bit])] if node.bit in self._bits else []
                return self._sum(terms, int(not node.positive))
            case Leaf():
                whole = self._column(Register(node.span.start, len(node.span)))
                return self._add([whole], node.low, node.high, functools.partial(_of_leaf, node))
            case Indicator() | Shared():
                return parts[0]
            case Connective() if parts:
                return self._connective(node, parts)
        relation = node.relation if isinstance(node, Comparison) else None
        return self._add(parts, node.low, node.high, functools.partial(arrays.value, node), relation=relation)

    def _expanded(self, node: Register | Sum) -> tuple[_Terms, int]:
        """A linear node's terms, in which a register stands as its bits."""
        (terms, offset), expanded = linear_form(node), _Terms()
        for weight, term in terms:
            if isinstance(term, Register):
                places = enumerate(reversed(term.span))
                expanded += [(weight << place, self._bits[bit]) for place, bit in places if bit in self._bits]
            else:
                expanded.append((weight, self._nodes[term]))
        return expanded, offset

    def _sum(self, terms: _Terms, offset: int) -> Column:
        """Each running total is kept without its common factor, so that multiples of it are the same column."""
        total = _Terms()
        for _, group in itertools.groupby(sorted(terms, key=lambda term: term[1].time), lambda term: term[1].time):
            total += group
            factor = math.gcd(*(weight for weight, _ in total)) * (1 if total[0][0] > 0 else -1)
            total = [(factor, self._linear([(weight // factor, part) for weight, part in total], 0))]
        return self._linear(total, offset)

    def _linear(self, terms: _Terms, offset: int) -> Column:
        if len(terms) == 1 and terms[0][0] == 1 and not offset:
            return terms[0][1]
        if (key := (offset, *terms)) not in self._totals:
            weights, sources = [weight for weight, _ in terms], [part for _, part in terms]
            ends = [sorted((weight * part.low, weight * part.high)) for weight, part in terms]
            low, high = (offset + sum(end[side] for end in ends) for side in (0, 1))
            kind = arrays.integer_type(abs(offset) + sum(abs(c) * arrays.magnitude(part) for c, part in terms))
            compute = functools.partial(_weighted, weights, offset, kind)
            self._totals[key] = self._add(sources, low, high, compute, weights=weights, offset=offset)
        return self._totals[key]

    def _connective(self, node: Connective, parts: list[Column]) -> Column:
        total: list[Column] = []
        for _, group in itertools.groupby(sorted(parts, key=lambda part: part.time), lambda part: part.time):
            total += group
            if len(total) > 1:
                if (key := (type(node), *total)) not in self._totals:
                    self._totals[key] = self._add(total, 0, 1, functools.partial(_joined, node))
                total = [self._totals[key]]
        return total[0]


def _weighted(weights: Sequence[int], offset: int, kind: type, parts: list[np.ndarray]) -> Any:
    return sum((weight * part.astype(kind) for weight, part in zip(weights, parts, strict=True)), offset)


def _digit(place: int, parts: list[np.ndarray]) -> Any:
    return parts[0].astype(object if place > 62 or parts[0].dtype == object else np.int64) >> place & 1


def _of_leaf(node: Leaf, parts: list[np.ndarray]) -> Any:
    return node.value([parts[0].astype(arrays.integer_type(2 ** len(node.span)))])


def _joined(node: Connective, parts: list[np.ndarray]) -> Any:
    return node.value([part.astype(bool) for part in parts])


def _tell_sources(column: Column) -> None:
    """Passes on which of its sources' values matter to a column, and which of them it rules out."""
    is_checked = column.allowed != (column.low, column.high)
    if not column.distinct and not is_checked:
        return
    if column.weights is not None:
        _tell_terms(column, column.weights)
    elif column.relation is not None:
        (source,) = column.sources
        source.keep_apart(-1, int(column.relation in ("==", "!=")))
        if column.allowed == (1, 1) and column.relation != "!=":
            source.require(*{"==": (0, 0), ">=": (0, source.high), "<": (source.low, -1)}[column.relation])
    else:
        for source in column.sources:
            source.keep_apart(source.low, source.high)


def _tell_terms(column: Column, weights: Sequence[int]) -> None:
    # The check must see a value past each end of what is allowed.
    least, most = column.allowed
    windows = column.windows + [(least - 1, least)] * (least > column.low) + [(most, most + 1)] * (most < column.high)
    for weight, source in zip(weights, column.sources, strict=True):
        own = sorted((weight * source.low, weight * source.high))
        rest = column.low - own[0], column.high - own[1]
        for low, high in windows:
            first, last = (low - rest[1], high - rest[0])[:: 1 if weight > 0 else -1]
            source.keep_apart(first // weight, -(-last // weight))
        first, last = (least - rest[1], most - rest[0])[:: 1 if weight > 0 else -1]
        source.require(-(-first // weight), last // weight)
