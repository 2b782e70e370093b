"""Constraints on integers as the rule of an oracle."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cirq_amplify.expressions import truth_tables
from cirq_amplify.expressions.choices import Lookup
from cirq_amplify.expressions.formulas import Formula, conjunction, conjuncts
from cirq_amplify.expressions.integers import Comparison, Register, Sum
from cirq_amplify.expressions.nodes import Leaf, postorder
from cirq_amplify.oracles.rules import Rule

# A table this small is no more than a formula on three bits.
_MOST_ENTRIES_OF_A_TERM = 8


@dataclass(frozen=True)
class Constraints(Rule):
    """The values of `bits` bits that meet `condition`, among those whose codes are all `in_range`."""

    condition: Formula
    in_range: Formula
    bits: int
    model_memo: dict[str, Any] | None = field(default=None, compare=False, repr=False)
    """For an oracle of a model, the model's own `memo`, which all its thresholds share."""

    @property
    def size(self) -> int:  # type: ignore[override]
        return 2**self.bits

    @functools.cached_property
    def formula(self) -> Formula:
        return conjunction([self.condition, self.in_range])

    @functools.cached_property
    def tabulated(self) -> bool:
        """Whether a table has an entry for each assignment of the variables that the condition really depends on."""
        lookups = [node for node in postorder(self.condition) if isinstance(node, Lookup)]
        large = {(t.support, len(t.table.entries)) for t in lookups if len(t.table.entries) > _MOST_ENTRIES_OF_A_TERM}
        read = self._really_read() if large else 0
        return any(read & ~support == 0 and entries >= self._assignments(read) for support, entries in large)

    def _really_read(self) -> int:
        """The bits of the variables that matter. If there are too many to try, or none does, all that it mentions."""
        support, read = self.condition.support, 0
        variables = {node.support for node in postorder(self.condition) if isinstance(node, Leaf)}
        if len(variables) > 1 and (count := support.bit_count()) <= truth_tables.BLOCK_BITS:
            column = self.formula.evaluate(truth_tables.columns_over(support, self.bits))
            table = truth_tables.unpacked(np.atleast_1d(column).view(np.uint8))[: 2**count]
            for variable in variables if np.ndim(column) else ():
                before = (support & (variable & -variable) - 1).bit_count()
                rows = table.reshape(2**before, 2 ** variable.bit_count(), -1)[:, : self._assignments(variable)]
                read |= variable * bool(np.any(rows != rows[:, :1]))
        return read or support

    def _assignments(self, support: int) -> int:
        count = 2 ** support.bit_count()
        for limit in conjuncts(self.in_range):
            match limit:
                case Comparison(Sum([(1, Register(_, width))], constant), "<") if limit.support & support:
                    count = (count >> width) * -constant
        return count

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"model_memo": None}

    def where(self, condition: Formula) -> "Constraints":
        """Another condition on the same variables."""
        return Constraints(condition, self.in_range, self.bits)
