"""Which values of the next bits break no constraint yet, as formulas of the bits before them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from cirq_amplify.distributions.guided.bounds import Relaxation
from cirq_amplify.distributions.guided.ordering import worth_flags
from cirq_amplify.distributions.guided.parities import in_echelon_form
from cirq_amplify.distributions.guided.presolve import Variable
from cirq_amplify.distributions.guided.resolvents import resolvents
from cirq_amplify.distributions.guided.rows import Row
from cirq_amplify.distributions.guided.running_sums import RunningSum, Span
from cirq_amplify.distributions.guided.steps import Action
from cirq_amplify.distributions.guided.structure import Structure, Unit, is_equation, is_parity, solved_for
from cirq_amplify.expressions import truth_tables
from cirq_amplify.expressions.formulas import FALSE, TRUE, Formula, Xor, conjunction, conjuncts
from cirq_amplify.expressions.integers import Register
from cirq_amplify.expressions.nodes import relabelled

# An inequality steers only this many leading bits of a wide variable. Each further flag would fire half as often.
_STEERED_BITS = 6
# Two flags on this few bits are tried on all their values, which fit one word.
_MAX_TRIED_BITS = 6


class Flags:
    """Follows the constraints while the units are drawn in `order`, after the blocks. See `RunningSum` for the rest.

    Attributes:
        drawn: The bits so far.
    """

    def __init__(
        self,
        structure: Structure,
        order: Sequence[Unit],
        width: int,
        steps: list[Action],
        hidden: Callable[[int], Register],
    ) -> None:
        owners: dict[int, Unit] = {bit: unit for unit in [*order, *structure.definitions] for bit in unit.bits}
        self.drawn = set(range(width)).difference(owners)
        self._sums: dict[int, list[RunningSum]] = defaultdict(list)
        self._formulas: dict[int, list[Formula]] = defaultdict(list)
        constraints = worth_flags(structure)
        for row in (one for one in constraints if isinstance(one, Row)):
            units = dict.fromkeys(owners[bit] for bit in row.terms if bit in owners)
            running = RunningSum(row, [unit.span(row) for unit in units], steps, hidden)
            running.drawn(in_blocks := [bit for bit in row.terms if bit in self.drawn], _free_span(row, in_blocks))
            for bit in row.terms:
                self._sums[bit].append(running)
        formulas = [one for one in constraints if isinstance(one, Formula)]
        bits = [*self.drawn, *(bit for unit in order for bit in unit.bits)]
        defined = {bit for variable in structure.definitions for bit in variable.bits}
        parities = {
            one: None for one in formulas if isinstance(one, Xor) and is_parity(one) and not defined & one.bits()
        }
        others = [one for one in formulas if one not in parities]
        for formula in [*others, *resolvents(others, bits), *in_echelon_form(parities, bits)]:
            for bit in formula.bits():
                self._formulas[bit].append(formula)

    def _sums_on(self, bits: Iterable[int]) -> list[RunningSum]:
        return list(dict.fromkeys(running for bit in bits for running in self._sums[bit]))

    def _formulas_on(self, bits: Iterable[int]) -> list[Formula]:
        return list(dict.fromkeys(formula for bit in bits for formula in self._formulas[bit]))

    def enter(self, unit: Unit) -> None:
        """Begins on a unit."""
        for running in self._sums_on(unit.bits):
            running.enter(unit.span(running.row))

    def leave(self, unit: Unit) -> None:
        """Notes that a unit is drawn."""
        for running in self._sums_on(unit.bits):
            running.drawn(unit.bits, unit.span(running.row))
        self.drawn.update(unit.bits)

    def leave_bit(self, bit: int) -> None:
        """The same for one bit of a wide variable."""
        for running in self._sums[bit]:
            running.drawn([bit], _free_span(running.row, [bit]))
        self.drawn.add(bit)

    def allowed(self, options: Sequence[Mapping[int, bool]]) -> list[Formula]:
        """A flag for each way to set the bits of the unit in hand."""
        sums = {one: [(one.row.share(values),) * 2 for values in options] for one in self._sums_on(options[0])}
        return self._joined(options, self._formulas_on(options[0]), sums)

    def steering(self, variable: Variable) -> list[Formula]:
        """The formulas that say something of a wide variable before its last bit. One flag would not pay."""
        now, later = Relaxation(self.drawn, {}), Relaxation(self.drawn.union(variable.bits[:-1]), {})
        formulas = self._formulas_on(variable.bits)
        return [one for one in formulas if later.possible(one) != now.possible(one) or self._defines(one, variable)]

    def allowed_bit(self, variable: Variable, place: int, formulas: Sequence[Formula]) -> list[Formula]:
        """A flag for each value of a wide variable's bit, from its rows and from the `steering` formulas."""
        bit, later = variable.bits[place], variable.bits[place + 1 :]
        is_coarse = len(later) >= (variable.high - variable.low).bit_length() - _STEERED_BITS
        options, sums = [{bit: False}, {bit: True}], {}
        for running in self._sums[bit]:
            if is_coarse or running.row.is_equation:
                shares, rest = map(running.row.share, options), _free_span(running.row, later)[1]
                sums[running] = [(share, share + rest) for share in shares]
        return self._joined(options, [one for one in formulas if is_coarse or is_equation(one)], sums)

    def _joined(
        self,
        options: Sequence[Mapping[int, bool]],
        formulas: Iterable[Formula],
        sums: Mapping[RunningSum, Sequence[Span]],
    ) -> list[Formula]:
        parts = [running.allowed(spans) for running, spans in sums.items()]
        before, trials = Relaxation(self.drawn, {}), [Relaxation(self.drawn, values) for values in options]
        for formula in formulas:
            after = [trial.possible(formula) for trial in trials]
            if any(one != TRUE for one in after):
                # What was needed already holds on the way to any solution.
                known = set(conjuncts(before.possible(formula)))
                parts.append([conjunction(term for term in conjuncts(one) if term not in known) for one in after])
        return [conjunction(part[option] for part in parts) for option in range(len(options))]

    def is_determined(self, variable: Variable) -> bool:
        """Whether an equation leaves the variable in hand only one value."""
        closing = [one.row for one in self._sums_on(variable.bits) if one.bits_left == len(variable.bits)]
        by_row = any(row.is_equation and row.slope(variable.register) for row in closing)
        return by_row or any(self._defines(formula, variable) for formula in self._formulas_on(variable.bits))

    def _defines(self, formula: Formula, variable: Variable) -> bool:
        is_complete = is_equation(formula) and self.drawn.issuperset(formula.bits().difference(variable.bits))
        return is_complete and solved_for(formula, variable.register) is not None


def exclude_each_other(first: Formula, second: Formula) -> bool:
    """Whether two flags on a few bits are never both true, as where clauses spell out a gate."""
    both = conjunction([first, second])
    bits = both.bits()
    if not bits or len(bits) > _MAX_TRIED_BITS:
        return both == FALSE
    compact = relabelled(both, {bit: place for place, bit in enumerate(sorted(bits))})
    return not truth_tables.truth_table(compact, len(bits)).any()


def _free_span(row: Row, bits: Iterable[int]) -> Span:
    return 0, sum(row.terms[bit][0] for bit in bits if bit in row.terms)
