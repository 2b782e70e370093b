"""What a problem's constraints are made of: weights, one-of groups, permutations, definitions, rows and the rest."""

import graphlib
import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from cirq_amplify.distributions.guided import rows
from cirq_amplify.distributions.guided.blocks import Block, Shuffle, Subset
from cirq_amplify.distributions.guided.presolve import MAX_OPTIONS, Variable, is_cheap
from cirq_amplify.distributions.guided.rows import Row
from cirq_amplify.expressions.formulas import Formula, Literal, Or, Xor, parity
from cirq_amplify.expressions.integers import (
    Comparison,
    Integer,
    Register,
    indicator,
    linear_form,
    weighted_sum,
)
from cirq_amplify.support.bitsets import width

# Drawn bit by bit, a weight takes a table with a row for each count so far.
_MAX_COUNTED_WEIGHT = 63
# A bound on a weight, or a set of distinct values, is prepared only if it leaves at most this share of the guesses.
_WORTHWHILE_SHARE = 3 / 4

Constraint = Row | Formula


@dataclass(eq=False)
class Group:
    """Literals of which one is true; or at most one, if it is `optional`."""

    literals: tuple[Literal, ...]
    optional: bool

    @property
    def bits(self) -> tuple[int, ...]:
        return tuple(literal.bit for literal in self.literals)

    def values(self, chosen: Literal | None) -> dict[int, bool]:
        """The bits, where just the chosen literal is true."""
        return {literal.bit: literal.positive == (literal == chosen) for literal in self.literals}

    def span(self, row: Row) -> tuple[int, int]:
        """The least and the most that the group adds to a row."""
        shares = [row.share(self.values(chosen)) for chosen in (*self.literals, *[None] * self.optional)]
        return min(shares), max(shares)


Unit = Variable | Group
"""What is drawn in one go."""


@dataclass
class Structure:
    """A problem as A will draw it. Every bit is in one block, one unit or one defined variable, or else it is zero."""

    blocks: list[Block] = field(default_factory=list)
    units: list[Unit] = field(default_factory=list)
    definitions: dict[Variable, Integer] = field(default_factory=dict)
    """The code of each variable that an equation defines, after those that it reads."""
    quotas: list[Row] = field(default_factory=list)
    """Rows of equal weights on bits of their own, which A always meets."""
    constraints: list[Constraint] = field(default_factory=list)
    """What is left to steer by."""
    different: dict[Variable, set[Variable]] = field(default_factory=lambda: defaultdict(set))
    """The variables whose codes must differ from that of each."""
    columns: dict[Literal, Row] = field(default_factory=dict)
    """For members of groups, a row that allows only one of its literals. No two of these rows overlap."""

    def labels(self, group: Group) -> set[Hashable]:
        """A name for each member. No two groups can choose members of the same name."""
        return {self.columns.get(literal, literal) for literal in group.literals}


def read(variables: Sequence[Variable], terms: Sequence[Formula], *, leaning: bool) -> Structure:
    """The structure of presolved constraints. A block is uniform, so a `leaning` A has only those that it must."""
    reader = _Reader(variables, terms)
    reader.find_weights()
    reader.find_definitions()
    reader.find_blocks(leaning)
    return reader.finished()


def solved_for(equation: Formula, register: Register) -> tuple[int, Integer] | None:
    """The c and the r with which an equation says c·register + r = 0, where r does not read the register."""
    if isinstance(equation, Comparison) and equation.relation == "==":
        terms, offset = linear_form(equation.difference)
        own = [(coefficient, term) for coefficient, term in terms if not term.bits().isdisjoint(register.bits())]
        if len(own) == 1 and own[0][1] == register:
            return own[0][0], weighted_sum((term for term in terms if term[1] != register), offset)
    elif isinstance(equation, Xor) and register.width == 1:
        literals = [term for term in equation.terms if register.first in term.bits()]
        if len(literals) == 1 and isinstance(literal := literals[0], Literal):
            rest = parity(term for term in equation.terms if term != literal)
            return -1, indicator(~rest if literal.positive else rest)
    return None


def is_equation(constraint: Constraint) -> bool:
    """Whether a constraint says that two things are equal."""
    if isinstance(constraint, Row):
        return constraint.is_equation
    return isinstance(constraint, Xor) or (isinstance(constraint, Comparison) and constraint.relation == "==")


def is_parity(constraint: Constraint) -> bool:
    """Whether a constraint is an XOR of literals."""
    return isinstance(constraint, Xor) and all(isinstance(term, Literal) for term in constraint.terms)


def patterns(row: Row) -> int:
    """The number of ways to meet a row of equal weights."""
    return sum(math.comb(len(row.terms), ones) for ones in range(row.low, row.high + 1))


class _Reader:
    def __init__(self, variables: Sequence[Variable], terms: Sequence[Formula]) -> None:
        self._found = Structure()
        self._free = dict.fromkeys(variables)
        self._owners = {bit: variable for variable in variables for bit in variable.bits}
        self._terms = terms
        as_rows = {term: Row.of(term) for term in terms}
        linear = rows.merged([*filter(None, as_rows.values()), *_one_hot_clauses(terms)])
        linear = [row for row in linear if row.low > 0 or row.high < row.total]
        others = [term for term, row in as_rows.items() if row is None and is_cheap(term)]
        self._constraints: dict[Constraint, None] = dict.fromkeys(
            [*(row.as_clause() or row for row in linear), *others]
        )
        self._counts = [row for row in linear if self._counts_bits(row)]
        self._weights: list[Row] = []

    def _counts_bits(self, row: Row) -> bool:
        variables = map(self._owners.__getitem__, row.terms)
        are_bits = all(one.register.width == 1 and one.low < one.high for one in variables)
        return are_bits and row.total == len(row.terms) > 1 and row.low <= row.high

    def find_weights(self) -> None:
        """Takes disjoint rows of equal weights, the most telling first, and then columns across those that pick one."""

        def gain(row: Row) -> float:
            return 1 - math.log2(patterns(row)) / row.total

        counts = [row for row in self._counts if row.is_equation or row.high <= _MAX_COUNTED_WEIGHT]
        worthwhile = [row for row in counts if patterns(row) / 2**row.total < _WORTHWHILE_SHARE]
        self._weights = list(_disjoint(sorted(worthwhile, key=gain, reverse=True)))
        ones = {literal: row for row in self._weights if row.low == row.high == 1 for literal in row.literals}

        def crosses(row: Row) -> bool:
            met = [ones[literal] for literal in row.literals if literal in ones]
            return row.high == 1 and len(set(met)) == len(met) > 1

        columns = _disjoint(sorted(filter(crosses, counts), key=lambda row: (not row.is_equation, -row.total)))
        self._found.columns = {literal: row for row in columns for literal in row.literals}

    def find_definitions(self) -> None:
        """Lets each equation define its widest variable, where that leads in no circle and beats trying each code."""
        weighed = {bit for row in self._weights for bit in row.terms}
        uses: dict[Variable, int] = defaultdict(int)
        for constraint in self._constraints:
            for variable in self._variables_in(constraint):
                uses[variable] += 1
        for term in self._terms:
            if not is_equation(term) or is_parity(term):
                continue
            is_steered = (row := Row.of(term)) is not None or is_cheap(term)
            for variable in sorted(self._variables_in(term), key=lambda one: (one.low - one.high, -one.bits[0])):
                if variable.register.width == 1:
                    is_better = row is None and is_steered and variable.register.first not in weighed
                else:
                    is_better = not (variable.is_small and is_steered and uses[variable] > 1)
                if is_better and variable in self._free and self._define(variable, term):
                    break

    def _define(self, variable: Variable, equation: Formula) -> bool:
        solved = solved_for(equation, variable.register)
        if solved is None or abs(solved[0]) != 1:
            return False
        definitions, inputs = self._found.definitions, self._variables_in(solved[1])
        for one in inputs:
            if one in definitions:
                inputs += [new for new in self._variables_in(definitions[one]) if new not in inputs]
        if variable in inputs:
            return False
        definitions[variable] = weighted_sum([(-solved[0], solved[1])])
        del self._free[variable]
        return True

    def _variables_in(self, part: Constraint | Integer) -> list[Variable]:
        return list(dict.fromkeys(self._owners[bit] for bit in sorted(part.bits())))

    def find_blocks(self, leaning: bool) -> None:
        """Prepares a structure whole, by its own cheap gates, unless another constraint could steer within it."""
        candidates = [*self._permutation_matrices(), *self._distinct_values()]
        in_matrices = {bit for block, _ in candidates for bit in block.bits}
        for row in self._weights:
            is_group = row.high == 1 and row.total <= MAX_OPTIONS
            if row.is_equation and not is_group and in_matrices.isdisjoint(row.terms):
                candidates.append((Subset(row.literals, row.high), {row}))
        whole = {bit for block, _ in candidates for variable in self._variables_of(block) for bit in variable.bits}
        inner = [constraint for constraint in self._constraints if whole >= constraint.bits()]
        for block, own in candidates:
            bits = {bit for variable in self._variables_of(block) for bit in variable.bits}
            is_steered = leaning or any(one not in own and _steers(one, bits) for one in inner)
            can_steer = block.size <= MAX_OPTIONS if isinstance(block, Shuffle) else block.ones <= _MAX_COUNTED_WEIGHT
            if is_steered and can_steer:
                continue
            self._found.blocks.append(block)
            self._weights = [row for row in self._weights if bits.isdisjoint(row.terms)]
            for variable in self._variables_of(block):
                del self._free[variable]

    def _variables_of(self, block: Block) -> list[Variable]:
        return list(dict.fromkeys(self._owners[bit] for bit in block.bits))

    def _permutation_matrices(self) -> Iterator[tuple[Block, set[Constraint]]]:
        """Groups that each pick one of the same columns, with the constraints that say so."""
        columns, alike = self._found.columns, defaultdict(list)
        for row in self._weights:
            if row.low == row.high == 1 and all(literal.positive and literal in columns for literal in row.literals):
                alike[frozenset(map(columns.__getitem__, row.literals))].append(row)
        for shared, members in alike.items():
            if 1 < len(members) <= len(shared):
                places = {columns[literal]: place for place, literal in enumerate(members[0].literals)}
                matrix = [sorted(row.literals, key=lambda literal: places[columns[literal]]) for row in members]
                registers = tuple(tuple(literal.bit for literal in line) for line in matrix)
                own = {*members, *(column.as_clause() or column for column in shared)}
                yield Shuffle(registers, len(shared), one_hot=True), own

    def _distinct_values(self) -> Iterator[tuple[Block, set[Constraint]]]:
        """Cliques of variables with the same range that must all differ, with the constraints that say so."""
        different, pairs = self._found.different, {}
        for term in self._terms:
            if len(pair := self._variables_in(term)) == 2 and _says_different(term, *pair):
                pairs[frozenset(pair)] = term
                different[pair[0]].add(pair[1])
                different[pair[1]].add(pair[0])
        left = [one for one in self._free if one in different and one.low == 0 and one.high > 1 and not one.excluded]
        while left:
            clique = left[:1]
            for one in left[1:]:
                if len(clique) <= one.high == clique[0].high and different[one].issuperset(clique):
                    clique.append(one)
            left, size = [one for one in left if one not in clique], clique[0].high + 1
            if math.perm(size, len(clique)) / size ** len(clique) <= _WORTHWHILE_SHARE:
                registers = tuple(tuple(one.bits[-width(size) :]) for one in clique)
                yield Shuffle(registers, size), {pairs[frozenset(pair)] for pair in itertools.combinations(clique, 2)}

    def finished(self) -> Structure:
        found = self._found
        for row in self._weights:
            del self._constraints[row]
            if row.high == 1 and row.total <= MAX_OPTIONS:
                found.units.append(Group(row.literals, optional=row.low == 0))
                for variable in self._variables_in(row):
                    del self._free[variable]
            else:
                found.quotas.append(row)
        inputs = {variable: self._variables_in(value) for variable, value in found.definitions.items()}
        order = graphlib.TopologicalSorter(inputs).static_order()
        found.definitions = {variable: found.definitions[variable] for variable in order if variable in inputs}
        found.units = sorted([*found.units, *self._free], key=lambda unit: unit.bits[0])
        drawn = {bit for unit in found.units for bit in unit.bits}
        found.constraints = [constraint for constraint in self._constraints if not drawn.isdisjoint(constraint.bits())]
        return found


def _disjoint(candidates: Iterable[Row]) -> Iterator[Row]:
    taken: set[int] = set()
    for row in candidates:
        if taken.isdisjoint(row.terms):
            taken.update(row.terms)
            yield row


def _steers(constraint: Constraint, bits: set[int]) -> bool:
    """Whether a constraint can prune a block early. A bound on most of it, such as a threshold, does so too late."""
    shared = len(bits & constraint.bits())
    return shared > 0 and not (isinstance(constraint, Row) and not constraint.is_equation and 2 * shared > len(bits))


def _says_different(term: Formula, first: Variable, second: Variable) -> bool:
    if not (isinstance(term, Comparison) and term.relation == "!="):
        return False
    terms, offset = linear_form(term.difference)
    weights = {register: weight for weight, register in terms}
    return not offset and weights.keys() == {first.register, second.register} and not sum(weights.values())


def _one_hot_clauses(terms: Sequence[Formula]) -> Iterator[Row]:
    """The rows "exactly one" that are written as a clause, and a clause against each pair of its literals."""
    clauses = [term.terms for term in terms if isinstance(term, Or)]
    pairs = {frozenset(~part for part in clause) for clause in clauses if len(clause) == 2}
    for clause in clauses if pairs else ():
        literals = sorted((part for part in clause if isinstance(part, Literal)), key=lambda literal: literal.bit)
        if len(literals) == len(clause) and all(frozenset(pair) in pairs for pair in itertools.combinations(clause, 2)):
            yield Row({literal.bit: (1, literal) for literal in literals}, 1, 1)
