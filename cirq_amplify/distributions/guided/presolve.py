"""The constraints that an oracle states, with each variable's range narrowed and each constant folded in.

These are the first steps of any integer programming presolve (Savelsbergh, 1994), and they never branch.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from cirq_amplify.distributions.guided.bounds import digits, substituted
from cirq_amplify.distributions.guided.rows import Row
from cirq_amplify.expressions.formulas import FALSE, TRUE, Connective, Formula, Literal, conjunction, conjuncts
from cirq_amplify.expressions.integers import (
    Comparison,
    Integer,
    Register,
    Sum,
)
from cirq_amplify.expressions.nodes import postorder
from cirq_amplify.expressions.variables import Variables
from cirq_amplify.oracles.combinations import Intersection, is_formula
from cirq_amplify.oracles.oracle import Oracle, rule_of
from cirq_amplify.recognition.flag_circuits import Subcircuit

# A variable or a group with this many values has a flag for each, and tables of up to 512 rotations to choose by them.
MAX_OPTIONS = 16
# A flag holds a copy of its constraint, and A has many flags. So a constraint of more nodes than this, or with more
# products and the like, would cost more gates than it saves. Rows and flat clauses have no such limit.
_MAX_NODES, _MAX_NONLINEAR_NODES = 64, 4
# Two bounds can narrow each other one value at a time. What is left after this many rounds is left to the flags.
_ROUNDS = 8


@dataclass(eq=False)
class Variable:
    """A register, and the codes from `low` to `high`, less those `excluded`, that no constraint has ruled out."""

    register: Register
    low: int
    high: int
    excluded: frozenset[int] = frozenset()

    @property
    def bits(self) -> range:
        return self.register.span

    @property
    def is_small(self) -> bool:
        """Whether its codes are few enough to be tried one by one."""
        return self.high - self.low < MAX_OPTIONS

    @property
    def codes(self) -> list[int]:
        """Those of a small variable."""
        return [code for code in range(self.low, self.high + 1) if code not in self.excluded]

    def span(self, row: Row) -> tuple[int, int]:
        """The least and the most that the variable adds to a row."""
        if self.register.width > 1 and row.slope(self.register) is None:
            return 0, sum(row.terms[bit][0] for bit in self.bits if bit in row.terms)
        first, last = (row.share(digits(self.bits, code)) for code in (self.low, self.high))
        return min(first, last), max(first, last)

    def narrow(self, low: int, high: int) -> bool:
        """Keeps the codes within these bounds, and says whether it lost any. It never loses all."""
        low, high = max(low, self.low), min(high, self.high)
        while low in self.excluded:
            low += 1
        while high in self.excluded:
            high -= 1
        if low > high or (low, high) == (self.low, self.high):
            return False
        self.low, self.high = low, high
        return True


def stated(oracle: Oracle) -> Formula:
    """What the oracle says in its own terms that a good value meets. A list of good values is the answer, not that."""
    rule = rule_of(oracle)
    parts = rule.parts if isinstance(rule, Intersection) else (rule,)
    formulas = [part.formula for part in parts if is_formula(part) and not part.tabulated]
    terms = [term for formula in formulas for term in conjuncts(formula)]
    readable = [term for term in terms if not any(isinstance(node, Subcircuit) for node in postorder(term))]
    return conjunction(readable + ([_named(oracle).in_range] if oracle.domains else []))


def _named(oracle: Oracle) -> Variables:
    assert oracle.variables is not None
    assert oracle.domains is not None
    return Variables(oracle.variables, oracle.domains)


def is_cheap(formula: Formula) -> bool:
    """Whether a constraint is small enough to be copied into flags."""
    if isinstance(formula, Connective) and all(isinstance(term, Literal) for term in formula.terms):
        return True
    nodes = list(postorder(formula))
    nonlinear = [node for node in nodes if isinstance(node, Integer) and not isinstance(node, Register | Sum)]
    return len(nodes) <= _MAX_NODES and len(nonlinear) <= _MAX_NONLINEAR_NODES


def presolved(oracle: Oracle, premise: Formula) -> tuple[list[Variable], list[Formula]]:
    """The variables, and the terms of `premise` that their codes do not already meet."""
    if oracle.domains:
        registers = [register for register in _named(oracle).registers if register.width]
    elif oracle.size < 2**oracle.num_qubits:
        return [Variable(Register(0, oracle.num_qubits), 0, oracle.size - 1)], []
    else:
        registers = [Register(bit, 1) for bit in range(oracle.num_qubits)]
    variables = [Variable(register, 0, register.high) for register in registers or [Register(0, 1)]]
    owners = {bit: variable for variable in variables for bit in variable.bits}
    terms = list(conjuncts(premise))
    # The ranges go first, so that not even a contradiction leads a variable out of its own.
    for term in conjuncts(_named(oracle).in_range) if oracle.domains else ():
        _is_absorbed(term, owners)
    for _ in range(_ROUNDS):
        before = [(variable.low, variable.high) for variable in variables]
        terms = _folded([term for term in terms if not _is_absorbed(term, owners)], variables)
        if before == [(variable.low, variable.high) for variable in variables]:
            break
    return variables, terms


def _folded(terms: Sequence[Formula], variables: Sequence[Variable]) -> list[Formula]:
    constants = [variable for variable in variables if variable.low == variable.high]
    values = {bit: value for variable in constants for bit, value in digits(variable.bits, variable.low).items()}
    folded = (term if term.bits().isdisjoint(values) else substituted(term, values) for term in terms)
    # A contradiction leaves no solution to keep, so any A will do.
    return list(dict.fromkeys(part for term in folded for part in conjuncts(term) if part != FALSE))


def _is_absorbed(term: Formula, owners: dict[int, Variable]) -> bool:
    """Narrows the variables by one constraint, and says whether that has used it up."""
    variables = list(dict.fromkeys(owners[bit] for bit in sorted(term.bits())))
    if isinstance(term, Comparison) and (row := Row.of(term)) is not None:
        _narrow_by(row, variables)
        if len(variables) == 1 and row.slope(variables[0].register) is not None:
            return True
    if len(variables) != 1 or not variables[0].is_small or not is_cheap(term):
        return not variables
    (variable,) = variables
    kept = [code for code in variable.codes if substituted(term, digits(variable.bits, code)) == TRUE]
    if kept:
        variable.narrow(kept[0], kept[-1])
        variable.excluded |= frozenset(variable.codes).difference(kept)
    return True


def _narrow_by(row: Row, variables: Sequence[Variable]) -> None:
    spans = [variable.span(row) for variable in variables]
    least, most = (sum(ends) for ends in zip(*spans, strict=True))
    for variable, (own_least, own_most) in zip(variables, spans, strict=True):
        if slope := row.slope(variable.register):
            # The variable adds `base` + slope·code, and the others can only do so much.
            base = row.share(digits(variable.bits, 0))
            low, high = row.low - (most - own_most) - base, row.high - (least - own_least) - base
            low, high, slope = (low, high, slope) if slope > 0 else (-high, -low, -slope)
            variable.narrow(-(-low // slope), high // slope)
