"""From a formula with comparisons to the set of its solutions."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cirq_amplify.expressions import formulas, truth_tables
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.solvers.diagrams import divisors, orders
from cirq_amplify.solvers.diagrams.conjuncts import Conjunct
from cirq_amplify.solvers.diagrams.diagram import MAX_WORK, Diagram, Search
from cirq_amplify.solvers.diagrams.layers import Layers
from cirq_amplify.support import progress
from cirq_amplify.support.value_sets import Intervals, ValueSet

# An order is tried until a layer has this many states: for milliseconds, and for some hundredths of a second.
_SHORT_TRIAL, _LONG_TRIAL = 2**11, 2**15
# States beyond NumPy's integers take about this many times as long.
_LONG_INTEGER_COST = 8
# This many solutions are listed, so that tighter constraints only have to sift them; fewer beyond NumPy's integers.
MAX_LISTED, _MAX_LISTED_LONG = 2**20, 2**14
_WORD = 64


def solutions(formula: Formula, width: int) -> ValueSet:
    """The values of `width` bits on which the formula is true. It must hold no circuit."""
    terms = formulas.conjuncts(formula)
    if (candidates := divisors.candidates(terms, width)) is not None:
        return sifted(candidates, formula, width)
    conjuncts = list(map(Conjunct, terms))
    if not all(conjunct.holds_without_bits() for conjunct in conjuncts if not conjunct.bits):
        return Intervals([], 2**width)
    conjuncts = [conjunct for conjunct in conjuncts if conjunct.bits]
    layers = _narrowest(conjuncts, width)
    search = Search(layers, MAX_WORK if width > truth_tables.MAX_EVALUATED_VARIABLES else math.inf)
    with progress.bar("Solving the constraints") as search.advance:
        found = _Paths(Diagram(search, 0, layers.root), layers.order)
    search.allowed, search.advance = math.inf, progress.ignore  # what is left only retraces that work
    return found.listed() if found.count <= (MAX_LISTED if width < _WORD - 1 else _MAX_LISTED_LONG) else found


def _narrowest(conjuncts: list[Conjunct], width: int) -> Layers:
    """The layers in the order that does best in a short trial, or else in a longer one."""
    tried = [Layers(conjuncts, order) for order in orders.candidates(conjuncts, width)]
    (left, _), best = min(((_trial(layers, _SHORT_TRIAL), layers) for layers in tried), key=lambda pair: pair[0])
    if not left:
        return best
    tried.append(Layers(conjuncts, orders.refined(conjuncts, best.order)))
    return min(tried, key=lambda layers: _trial(layers, _LONG_TRIAL))


def _trial(layers: Layers, limit: int) -> tuple[int, int]:
    """The bits that are left when the layers outgrow the trial, and the states until then."""
    states, total = layers.root, 0
    for level in range(len(layers.order)):
        if states.shape[1] * (_LONG_INTEGER_COST if states.dtype == object else 1) > limit:
            return len(layers.order) - level, total
        if states.shape[1]:
            states, _ = layers.advance(level, states)
            total += states.shape[1]
    return 0, total


def sifted(candidates: Intervals, formula: Formula, width: int) -> Intervals:
    """Those of some candidates on which the formula is true."""
    values = candidates.members()
    padded = np.concatenate([values, np.zeros(-len(values) % _WORD, values.dtype)])
    columns = [np.packbits(padded >> place & 1 == 1).view(np.int64) for place in reversed(range(width))]
    holds = np.zeros_like(columns[0]) | formula.evaluate(columns)
    return Intervals.of_values(values[np.unpackbits(holds.view(np.uint8), count=len(values)).view(bool)], 2**width)


class _Paths(ValueSet):
    """The paths of a diagram, in its own order."""

    def __init__(self, diagram: Diagram, order: Sequence[int]) -> None:
        self.size, self.count, self._diagram = 2 ** len(order), int(diagram.counts[0]), diagram
        self._places = [(len(order) - 1 - bit, len(order) - 1 - level) for level, bit in enumerate(order)]

    def position(self, x: int) -> int:
        return sum((x >> natural & 1) << ordered for natural, ordered in self._places)

    def _value(self, position: Any) -> Any:
        return sum((position >> ordered & 1) << natural for natural, ordered in self._places)

    def rank(self, x: int) -> int:
        return self.count if x == self.size else self._diagram.rank(self.position(x))

    def select(self, index: int, member: bool = True) -> int:
        return self._value(self._diagram.select(index, member))

    def __contains__(self, x: int) -> bool:
        return (rank := self.rank(x)) < self.count and self.select(rank) == x

    def listed(self) -> Intervals:
        return Intervals.of_values(self._value(self._diagram.completions()), self.size)
