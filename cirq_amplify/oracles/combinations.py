"""Rules made of other rules. They keep their parts, so that what is known of a part is not worked out again."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cirq_amplify.expressions.formulas import TRUE, Formula, conjunction, disjunction
from cirq_amplify.oracles.constraints import Constraints
from cirq_amplify.oracles.rules import Boolean, Listed, Predicate, Rule, below

# Levels of rules within rules. A chain of one operator is one level, however long.
MAX_COMBINATION_DEPTH = 50


@dataclass(frozen=True)
class Combination(Rule):
    """A rule over `parts`."""

    parts: tuple[Rule, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "depth", 1 + max(part.depth for part in self.parts))
        if self.depth > MAX_COMBINATION_DEPTH:
            raise ValueError(
                f"oracles can be nested {MAX_COMBINATION_DEPTH} levels deep with ~, & and |; "
                "write this one with Oracle.from_expression or Oracle.from_function"
            )

    @property
    def size(self) -> int:  # type: ignore[override]
        return self.parts[0].size

    @property
    def tabulated(self) -> bool:
        return any(part.tabulated for part in self.parts)

    def __reduce__(self) -> tuple[type, tuple[tuple[Rule, ...]]]:
        return type(self), (self.parts,)


class Negation(Combination):
    """The values that the one part rejects."""

    @functools.cached_property
    def formula(self) -> Formula:
        return conjunction([~self.parts[0].formula, below(self.size)])

    def holds(self, x: int) -> bool:
        return not self.parts[0].holds(x)

    def table(self) -> np.ndarray:
        table = ~self.parts[0].table()
        table[self.size :] = False
        return table


class Intersection(Combination):
    """The values that every part accepts."""

    @functools.cached_property
    def formula(self) -> Formula:
        return conjunction(part.formula for part in self.parts)

    def holds(self, x: int) -> bool:
        return all(part.holds(x) for part in self.parts)

    def table(self) -> np.ndarray:
        return functools.reduce(np.logical_and, (part.table() for part in self.parts))


class Union(Combination):
    """The values that some part accepts."""

    @functools.cached_property
    def formula(self) -> Formula:
        return disjunction(part.formula for part in self.parts)

    def holds(self, x: int) -> bool:
        return any(part.holds(x) for part in self.parts)

    def table(self) -> np.ndarray:
        return functools.reduce(np.logical_or, (part.table() for part in self.parts))


class Concatenation(Combination):
    """Registers side by side, the first the most significant, each good by its own part."""

    @property
    def size(self) -> int:  # type: ignore[override]
        return math.prod(2**part.width for part in self.parts)

    @functools.cached_property
    def formula(self) -> Formula:
        offsets = np.cumsum([0, *(part.width for part in self.parts)]).tolist()
        return conjunction(part.formula.shifted(offset) for part, offset in zip(self.parts, offsets, strict=False))

    def holds(self, x: int) -> bool:
        for part in reversed(self.parts):
            x, value = divmod(x, 2**part.width)
            if value >= part.size or not part.holds(value):
                return False
        return True

    def table(self) -> np.ndarray:
        return functools.reduce(np.logical_and.outer, (part.table() for part in self.parts)).reshape(-1)


def negation(rule: Rule) -> Rule:
    """The opposite of `rule`."""
    if isinstance(rule, Constraints):
        return rule.where(~rule.condition)
    if isinstance(rule, Negation):
        return rule.parts[0]
    return Listed(~rule.values) if type(rule) is Listed else Negation((rule,))


def intersection(first: Rule, second: Rule) -> Rule:
    """Both rules."""
    if type(first) is Listed and type(second) is Listed:
        return Listed(first.values & second.values)
    if isinstance(first, Constraints) and isinstance(second, Constraints):
        return first.where(conjunction([first.condition, second.condition]))
    return Intersection(_flattened(Intersection, (first, second)))


def union(first: Rule, second: Rule) -> Rule:
    """Either rule."""
    if type(first) is Listed and type(second) is Listed:
        return Listed(~(~first.values & ~second.values))
    if isinstance(first, Constraints) and isinstance(second, Constraints):
        return first.where(disjunction([first.condition, second.condition]))
    return Union(_flattened(Union, (first, second)))


def restriction(rule: Rule, in_range: Formula) -> Rule:
    """The rule, with the values that are not `in_range` made bad."""
    if in_range == TRUE or isinstance(rule, Constraints):
        return rule
    return intersection(rule, Constraints(TRUE, in_range, rule.width))


def _flattened(kind: type[Combination], rules: Iterable[Rule]) -> tuple[Rule, ...]:
    return tuple(part for rule in rules for part in (rule.parts if isinstance(rule, kind) else (rule,)))


def is_formula(rule: Rule) -> bool:
    """Whether the rule, or a part of it, is a formula or constraints."""
    return isinstance(rule, Boolean | Constraints) or (
        isinstance(rule, Combination) and any(map(is_formula, rule.parts))
    )


def has_predicate(rule: Rule) -> bool:
    """Whether the rule, or a part of it, is a Python function."""
    return isinstance(rule, Predicate) or (isinstance(rule, Combination) and any(map(has_predicate, rule.parts)))
