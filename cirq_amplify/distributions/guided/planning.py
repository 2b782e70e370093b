"""From an oracle to its guide: each unit in turn is drawn among the values that break no constraint yet.

On clauses this is the algorithm of Paturi, Pudlák and Zane with a fixed order, and on a knapsack it is the tree
generator of Wilkening et al. A flag rules a value out only where no solution has it, so every solution keeps the
probability that it would have without flags, or more. The least of those probabilities is the guide's bound.
"""

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

from cirq_amplify.distributions.guided import turns
from cirq_amplify.distributions.guided.blocks import Block, Shuffle, Subset
from cirq_amplify.distributions.guided.bounds import digits
from cirq_amplify.distributions.guided.flags import Flags, exclude_each_other
from cirq_amplify.distributions.guided.guide import STEERED, Guide
from cirq_amplify.distributions.guided.ordering import ordered
from cirq_amplify.distributions.guided.presolve import Variable, presolved, stated
from cirq_amplify.distributions.guided.priors import CountPrior, RangePrior
from cirq_amplify.distributions.guided.running_sums import RunningSum
from cirq_amplify.distributions.guided.steps import Action, Given, Store, Turn
from cirq_amplify.distributions.guided.structure import Group, Structure, Unit, read
from cirq_amplify.expressions.choices import select
from cirq_amplify.expressions.formulas import FALSE, TRUE, Formula, Literal, conjunction
from cirq_amplify.expressions.integers import Register, comparison, constant
from cirq_amplify.oracles.oracle import Oracle
from cirq_amplify.support.bitsets import width

Option = TypeVar("Option")

# A leaning A departs from its point in about this many decisions.
_DEPARTURES = 4


def plan(oracle: Oracle, near: int | None = None) -> Guide:
    """The guide that the oracle's constraints give, in polynomial time. It leans towards the value `near`."""
    premise = stated(oracle)
    structure = read(*presolved(oracle, premise), leaning=near is not None)
    planner = _Planner(structure, oracle.num_qubits, near)
    blocks, steps, used = tuple(planner.blocks), tuple(planner.steps), tuple((+planner.used).items())
    return Guide(oracle.size, blocks, steps, premise, planner.least, planner.is_even, used, near is not None)


class _Planner:
    """Writes the steps.

    Attributes:
        least: The product, over the draws so far, of the least probability that each gives a solution's value.
        is_even: Whether every solution has just that probability.
        used: How many structures of each kind the steps follow.
    """

    def __init__(self, structure: Structure, num_bits: int, near: int | None) -> None:
        self.blocks: list[Block] = []
        self.steps: list[Action] = []
        self.least, self.is_even, self.used = Fraction(1), near is None, Counter[str]()
        self._structure, self._next_hidden, self._earlier = structure, num_bits, list[Unit]()
        self._undefined = {variable: (value, value.bits()) for variable, value in structure.definitions.items()}
        order = ordered(structure)
        self._near = {} if near is None else digits(range(num_bits), near)
        self._lean = 1 if near is None else max(2, sum(map(_decisions, order)) // _DEPARTURES + 1)
        self._flags = Flags(structure, order, num_bits, self.steps, self._hidden)
        for block in structure.blocks:
            self._add_block(block)
        self._quotas = self._counters(order)
        for unit in order:
            self._define()
            self._draw(unit)
        self._define()

    def _hidden(self, bits: int) -> Register:
        self._next_hidden += bits
        return Register(self._next_hidden - bits, bits)

    def _odds(self, bit: int) -> turns.Odds:
        return (1, self._lean) if self._near.get(bit) else (self._lean, 1)

    def _add_block(self, block: Block) -> None:
        self.blocks.append(block)
        self.least /= block.outcomes
        if isinstance(block, Subset):
            self.used["one-of group" if block.ones == 1 else "fixed weight"] += 1
        elif len(block.registers) > 1:
            self.used["permutation" if len(block.registers) == block.size else "distinct choice"] += 1
        else:
            self.used["range"] += 1

    def _counters(self, order: Sequence[Unit]) -> dict[int, tuple[RunningSum, CountPrior]]:
        """For each bit of a quota, the count so far and the odds that follow from it."""
        places = {unit.bits[0]: place for place, unit in enumerate(order)}
        counters: dict[int, tuple[RunningSum, CountPrior]] = {}
        for row in self._structure.quotas:
            literals = sorted(row.literals, key=lambda literal: places[literal.bit])
            prior = CountPrior(literals, row.low, row.high, self._odds)
            counters |= dict.fromkeys(row.terms, (RunningSum(row, [(0, 0)], self.steps, self._hidden), prior))
            self.least /= prior.total
            self.used["fixed weight" if row.is_equation else "bounded weight"] += 1
        return counters

    def _define(self) -> None:
        """Computes the defined variables whose inputs are all drawn. A value out of range gives way to the least."""
        for variable, (value, inputs) in list(self._undefined.items()):
            if self._flags.drawn >= inputs:
                low, high = constant(variable.low), constant(variable.high)
                if (variable.low, variable.high) != (0, variable.register.high):
                    value = select(
                        conjunction([comparison(value, ">=", low), comparison(value, "<=", high)]), value, low
                    )
                self._flags.enter(variable)
                self.steps.append(Store(variable.register, value))
                self._flags.leave(variable)
                self.used["defined variable"] += 1
                del self._undefined[variable]

    def _draw(self, unit: Unit) -> None:
        self._flags.enter(unit)
        if isinstance(unit, Group):
            self._draw_member(unit)
        elif unit.low == unit.high:
            self.steps += [Turn(bit, (), ((0.0, 1.0),)) for bit, one in digits(unit.bits, unit.low).items() if one]
            self.used["fixed variable"] += 1
        elif len(unit.bits) == 1:
            self._draw_bit(unit)
        elif unit.is_small:
            self._draw_code(unit)
        else:
            self._draw_wide(unit)
            return
        self._flags.leave(unit)
        self._earlier.append(unit)

    def _note(self, flags: Iterable[Formula]) -> None:
        if any(flag != TRUE for flag in flags):
            self.used[STEERED] += 1
            self.is_even = False

    def _draw_bit(self, variable: Variable) -> None:
        (bit,) = variable.bits
        self._note(allowed := self._flags.allowed([{bit: False}, {bit: True}]))
        if bit in self._quotas:
            count, prior = self._quotas[bit]
            self.steps.append(turns.coin(bit, allowed, [count.value(kept=True)], functools.partial(prior.odds, bit)))
            count.drawn([bit], (0, 1))
        else:
            self.steps.append(turns.coin(bit, allowed, [], lambda: self._odds(bit)))
            if not (self._flags.is_determined(variable) or exclude_each_other(*allowed)):
                self.least /= 1 + self._lean

    def _draw_code(self, variable: Variable) -> None:
        options = {code: digits(variable.bits, code) for code in variable.codes}
        flags = self._flags.allowed(list(options.values()))
        # If every code is ruled out there is no solution, and any will do.
        allowed = {code: flag for code, flag in zip(options, flags, strict=True) if flag != FALSE} or {
            variable.low: TRUE
        }
        if self._lean == 1 and len(allowed) > 1 and allowed == dict.fromkeys(range(len(allowed)), TRUE):
            self._add_range(variable, len(allowed))
            return
        weight = self._choose(allowed, options, functools.partial(turns.choose_code, variable.bits))
        if not self._flags.is_determined(variable):
            self.least /= weight - 1 + max(1, len(allowed) - self._codes_taken(variable, set(allowed)))
        self._note(flags)
        self.used["range"] += len(options) <= variable.register.high

    def _add_range(self, variable: Variable, size: int) -> None:
        bits = tuple(variable.bits[-width(size) :])
        if size == 2 ** len(variable.bits):
            self.steps += [Turn(bit, (), ((0.5, 0.5),)) for bit in bits]
            self.least /= size
        else:
            self._add_block(Shuffle((bits,), size))

    def _codes_taken(self, variable: Variable, codes: set[int]) -> int:
        """How many of the codes are sure to be taken: the size of a clique of earlier variables with no others."""
        different, clique = self._structure.different, list[Variable]()
        for other in (unit for unit in self._earlier if isinstance(unit, Variable)):
            if different[other].issuperset([variable, *clique]) and codes.issuperset(other.codes):
                clique.append(other)
        return len(clique)

    def _draw_member(self, group: Group) -> None:
        options = {member: group.values(member) for member in (*group.literals, *[None] * group.optional)}
        flags = self._flags.allowed(list(options.values()))
        if not group.optional and self._lean == 1 and all(flag == TRUE for flag in flags):
            self._add_block(Subset(group.literals, 1))
            return
        weight = self._choose(dict(zip(options, flags, strict=True)), options, turns.choose_member)
        labels = self._structure.labels
        rivals = (unit for unit in self._earlier if isinstance(unit, Group) and not unit.optional)
        taken = sum(labels(rival) <= labels(group) for rival in rivals)
        self.least /= weight - 1 + max(1, len(options) - max(taken, flags.count(FALSE)))
        self._note(flags)
        self.used["one-of group"] += 1

    def _choose(
        self,
        allowed: Mapping[Option, Formula],
        options: Mapping[Option, Mapping[int, bool]],
        draw: Callable[[Mapping[Option, Formula], Mapping[Option, int]], Iterable[Turn]],
    ) -> int:
        """Adds the turns of a choice, and gives the greatest weight of an option. Each flag is computed only once."""
        weight = self._lean * max(1, len(allowed) - 1)
        favoured = {option: weight for option in allowed if options[option].items() <= self._near.items()}
        varying = [flag for flag in dict.fromkeys(allowed.values()) if flag not in (TRUE, FALSE)]
        if any(flag.operands for flag in varying):
            register = self._hidden(len(varying))
            held = dict[Formula, Formula](zip(varying, map(Literal, register.span), strict=True))
            inner = draw({option: held.get(flag, flag) for option, flag in allowed.items()}, favoured)
            self.steps.append(Given(register, tuple(varying), tuple(inner)))
        else:
            self.steps += draw(allowed, favoured)
        return weight if favoured else 1

    def _draw_wide(self, variable: Variable) -> None:
        """Draws from the most significant bit down, so that bounds narrow the value as in a binary search."""
        is_determined, formulas = self._flags.is_determined(variable), self._flags.steering(variable)
        prior, flags = RangePrior(variable.bits, variable.low, variable.high, self._odds), list[Formula]()
        for place, bit in enumerate(variable.bits):
            flags += (allowed := self._flags.allowed_bit(variable, place, formulas))
            self.steps.append(turns.coin(bit, allowed, prior.state(place), functools.partial(prior.odds, place)))
            self._flags.leave_bit(bit)
        is_plain = self._lean == 1 and all(flag == TRUE for flag in flags)
        if is_plain and variable.low == 0 and variable.high < variable.register.high:  # a block takes fewer gates
            self.steps[:] = [one for one in self.steps if not (isinstance(one, Turn) and one.bit in variable.bits)]
            self._add_range(variable, variable.high + 1)
            return
        self.least /= 1 if is_determined else prior.total
        self._note(flags)
        self.used["range"] += variable.high - variable.low < variable.register.high


def _decisions(unit: Unit) -> int:
    if isinstance(unit, Group):
        return 1
    return min(1, unit.high - unit.low) if unit.is_small else (unit.high - unit.low).bit_length()
