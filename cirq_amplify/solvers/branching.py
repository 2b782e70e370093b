"""Lists the solutions of a formula that has too many variables for a truth table.

The formula is split on one bit at a time, which gives a decision diagram whose paths are disjoint cubes. A SAT solver
ends each branch that holds no solution, or nothing else. Bits that a branch no longer mentions are never split on, and
branches that leave the same formula are explored once, so too many cubes are refused before any is listed.
"""

import contextlib
import functools
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from cirq_amplify.expressions.formulas import (
    FALSE,
    TRUE,
    And,
    Connective,
    Formula,
    Literal,
)
from cirq_amplify.solvers.satisfiability import Satisfiability
from cirq_amplify.support import progress
from cirq_amplify.support.value_sets import BitPattern

# The variables of a formula whose solutions are listed; its values then fit 64-bit integers.
MAX_SOLVER_VARIABLES = 60

# The cubes in a list. A cube with k free bits stands for 2^k solutions.
MAX_CUBES = 1_000_000

# The terms visited while simplifying the formula in all branches, which bounds both time and memory.
MAX_STEPS = 20_000_000


def list_solutions(formula: Formula, num_bits: int) -> list[BitPattern]:
    """The solutions of `formula` as disjoint cubes (mask, value): x is in a cube if x & mask == value.

    Bit 0 of the formula is the most significant of the `num_bits` bits of x.
    """
    if num_bits > MAX_SOLVER_VARIABLES:
        raise ValueError(
            f"solutions can be listed for at most {MAX_SOLVER_VARIABLES} variables, not {num_bits:,}; use fewer"
        )
    with (
        contextlib.closing(Satisfiability(formula, num_bits)) as good,
        contextlib.closing(Satisfiability(~formula, num_bits)) as bad,
        progress.bar("Listing solutions", unit="branches") as advance,
    ):
        diagram = _Explorer(good, bad, num_bits, advance).explore(formula, [])
    return list(diagram.cubes(0, 0))


@dataclass(frozen=True, slots=True, eq=False)
class _Node:
    """A set of solutions: for each branch, those of its node that also lie in its cube."""

    num_cubes: int
    branches: tuple[tuple[BitPattern, "_Node"], ...] = ()

    def cubes(self, mask: int, value: int) -> Iterator[BitPattern]:
        if self is _EVERYTHING:
            yield mask, value
        for (fixed, values), node in self.branches:
            yield from node.cubes(mask | fixed, value | values)


_NOTHING, _EVERYTHING = _Node(0), _Node(1)


class _Explorer:
    """Builds the decision diagram of a formula, given solvers for it (`good`) and for its negation (`bad`)."""

    def __init__(
        self, good: Satisfiability, bad: Satisfiability, num_bits: int, advance: Callable[[int], object]
    ) -> None:
        self._good = good
        self._bad = bad
        self._weights = [1 << (num_bits - 1 - bit) for bit in range(num_bits)]
        self._advance = advance
        self._explored: dict[Formula, _Node] = {TRUE: _EVERYTHING, FALSE: _NOTHING}
        self._nodes: dict[tuple[tuple[BitPattern, _Node], ...], _Node] = {}
        self._masks: dict[Formula, int] = {}
        self._steps = 0

    def explore(self, rest: Formula, path: list[Literal]) -> _Node:
        """The solutions of `rest`, which is what the literals of `path` leave of the formula."""
        if rest not in self._explored:
            self._advance(1)
            if not self._good.allows(path):
                self._explored[rest] = _NOTHING
            elif not self._bad.allows(path):
                self._explored[rest] = _EVERYTHING
            else:
                self._explored[rest] = self._split(rest, path)
        return self._explored[rest]

    def _split(self, rest: Formula, path: list[Literal]) -> _Node:
        branches = []
        for literals in self._choices(rest):
            mask = sum({self._weights[literal.bit] for literal in literals})
            value = sum({self._weights[literal.bit] for literal in literals if literal.positive})
            branches.append(((mask, value), self.explore(self._restricted(rest, mask, value), path + literals)))
        if len(branches) == 2 and branches[0][1] is branches[1][1]:
            return branches[0][1]  # the bit makes no difference
        return self._node(tuple(branch for branch in branches if branch[1] is not _NOTHING))

    def _node(self, branches: tuple[tuple[BitPattern, _Node], ...]) -> _Node:
        num_cubes = sum(node.num_cubes for _, node in branches)
        if num_cubes > MAX_CUBES:
            raise ValueError(
                f"the formula has too many solutions to list (over {MAX_CUBES:,} patterns of bits); "
                "add constraints or use fewer variables"
            )
        return self._nodes.setdefault(branches, _Node(num_cubes, branches))

    def _choices(self, rest: Formula) -> list[list[Literal]]:
        """The literals that `rest` plainly forces, or else both values of the commonest bit in its shortest term."""
        if isinstance(rest, Literal):
            return [[rest]]
        assert isinstance(rest, Connective)
        if isinstance(rest, And) and (forced := [term for term in rest.terms if isinstance(term, Literal)]):
            return [forced]
        masks = [self._mask(term) for term in rest.terms]
        shortest = min(masks, key=int.bit_count)
        candidates = [bit for bit, weight in enumerate(self._weights) if weight & shortest]
        bit = max(candidates, key=lambda bit: sum(map(self._weights[bit].__and__, masks)) // self._weights[bit])
        return [[Literal(bit, False)], [Literal(bit, True)]]

    def _restricted(self, formula: Formula, mask: int, value: int) -> Formula:
        """What is left of `formula` when the bits of `mask` are as in `value`."""
        if isinstance(formula, Literal):
            return TRUE if bool(self._weights[formula.bit] & value) == formula.positive else FALSE
        assert isinstance(formula, Connective)
        self._steps += len(formula.terms)
        if self._steps > MAX_STEPS:
            raise ValueError(
                f"listing the formula's solutions takes more than the limit of {MAX_STEPS:,} steps; "
                "add constraints or use fewer variables"
            )
        terms = [self._restricted(term, mask, value) if self._mask(term) & mask else term for term in formula.terms]
        return formula.rebuilt(terms)

    def _mask(self, formula: Formula) -> int:
        """The bits that `formula` mentions."""
        if isinstance(formula, Literal):
            return self._weights[formula.bit]
        mask = self._masks.get(formula)
        if mask is None:
            assert isinstance(formula, Connective)
            mask = self._masks[formula] = functools.reduce(operator.or_, map(self._mask, formula.terms), 0)
        return mask
