"""Constraints on integers as the rule of an oracle."""

import functools
from dataclasses import dataclass, field
from typing import Any

from cirq_amplify.expressions.arithmetic import Evaluator
from cirq_amplify.expressions.formulas import Formula, conjunction
from cirq_amplify.oracles.rules import Rule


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
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.formula, self.bits)

    def holds(self, x: int) -> bool:
        return bool(self._evaluator(x))

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"model_memo": None}

    def where(self, condition: Formula) -> "Constraints":
        """Another condition on the same variables."""
        return Constraints(condition, self.in_range, self.bits)
