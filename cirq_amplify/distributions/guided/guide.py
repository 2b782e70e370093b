"""A guided A as a value: its steps, and what is known of the solutions' probabilities."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cirq_amplify.distributions import draws as classical
from cirq_amplify.distributions.guided.blocks import Block
from cirq_amplify.distributions.guided.presolve import stated
from cirq_amplify.distributions.guided.steps import Action, Add, Given, Store, Turn
from cirq_amplify.expressions.formulas import Formula, conjuncts
from cirq_amplify.expressions.integers import indicator, weighted_sum
from cirq_amplify.oracles.oracle import Oracle
from cirq_amplify.support import bitsets

STEERED = "steered choice"


@dataclass(frozen=True, repr=False)
class Guide:
    """Draws a value below `size` by its `blocks` and then its `steps`.

    Attributes:
        premise: The constraints that the steps rely on.
        least: A probability that each value which meets the premise has at least.
        is_even: Whether each has just that.
        used: The kinds of structure that the steps follow, with the number of each.
        leans: Whether the draws lean towards a point.
    """

    size: int
    blocks: tuple[Block, ...]
    steps: tuple[Action, ...]
    premise: Formula
    least: Fraction
    is_even: bool
    used: tuple[tuple[str, int], ...]
    leans: bool

    @property
    def width(self) -> int:
        return bitsets.width(self.size)

    @property
    def steered_choices(self) -> int:
        """The variables and groups of which some values can be ruled out by earlier ones."""
        return dict(self.used).get(STEERED, 0)

    def __hash__(self) -> int:
        return hash((self.size, len(self.steps), self.premise, self.least))

    def serves(self, oracle: Oracle) -> bool:
        """Whether every good value of the oracle is sure to meet the premise, and so to have the least probability."""
        return oracle.size == self.size and set(conjuncts(self.premise)).issubset(conjuncts(stated(oracle)))

    def __str__(self) -> str:
        parts = [f"{count:,} {kind}{'s' * (count > 1)}" for kind, count in self.used]
        settled = "; that leaves one candidate, so A holds any answer" * (self.least == 1)
        return "guided by " + ", ".join(parts + ["a point to lean towards"] * self.leans) + settled

    def draws(self) -> Iterator[classical.Write]:
        """The blocks and the steps as classical draws."""
        for block in self.blocks:
            yield from block.draws()
        yield from self.step_draws()

    def step_draws(self) -> Iterator[classical.Write]:
        """The same without the blocks."""
        for step in self.steps:
            if isinstance(step, Given):
                for bit, flag in zip(step.register.span, step.flags, strict=True):
                    yield classical.Computed((bit,), indicator(flag))
            if isinstance(step, Store):
                yield classical.Computed(tuple(step.register.span), step.value)
            if isinstance(step, Add):
                total = weighted_sum([(1, step.old), (step.weight, indicator(step.literal))])
                yield classical.Computed(tuple(step.new.span), total)
            for turn in step.turns if isinstance(step, Given) else [step] if isinstance(step, Turn) else ():
                yield classical.Draw((turn.bit,), turn.row, np.array(turn.chances))
