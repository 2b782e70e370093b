"""An expression as it was written, on named variables, and its translation to a formula.

Joining and negating trees takes constant time. Chains are flattened and negations pushed down once, at the end, so
the whole translation is linear however the expression is bracketed.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cirq_amplify.expressions.formulas import TRUE, Formula, Literal, conjunction, disjunction, parity
from cirq_amplify.support.limits import MAX_NESTING

_DUAL = {"and": "or", "or": "and"}
_JOIN = {"and": conjunction, "or": disjunction, "xor": parity}


class Tree(NamedTuple):
    """A variable, or an operator ("and", "or", "xor") on its operands; either may be negated."""

    operator: str | None
    operands: tuple["Tree", ...] = ()
    name: str = ""
    negated: bool = False
    position: int | None = None  # of the operator, if there is a text

    def __invert__(self) -> "Tree":
        return Tree(self.operator, self.operands, self.name, not self.negated, self.position)


class TooDeepError(ValueError):
    """An expression passes the limit on nesting, at `position` in its text."""

    def __init__(self, position: int | None) -> None:
        super().__init__(f"operators are nested deeper than the limit of {MAX_NESTING} levels; flatten the expression")
        self.position = position


def variable(name: str) -> Tree:
    """The tree of one variable."""
    return Tree(None, name=name)


def constant(value: bool) -> Tree:
    """The tree of true, an AND of nothing, or of false, an OR of nothing."""
    return Tree("and" if value else "or")


def to_formula(tree: Tree, bits: Mapping[str, int], depth: int = 1) -> Formula:
    """The formula of `tree`, in which each variable is the bit that `bits` gives for its name."""
    operator = _outermost(tree)
    if operator is None:
        return Literal(bits[tree.name], not tree.negated)
    if depth > MAX_NESTING and tree.operands:
        raise TooDeepError(tree.position)
    links = _xor_chain(tree) if operator == "xor" else _chain(tree, operator)
    return _JOIN[operator]([TRUE if link is None else to_formula(link, bits, depth + 1) for link in links])


def _outermost(tree: Tree) -> str | None:
    """The operator at the top of `tree` once its negation is pushed down."""
    return _DUAL.get(tree.operator, tree.operator) if tree.negated and tree.operator else tree.operator


def _chain(tree: Tree, operator: str) -> Iterator[Tree]:
    """From left to right, the operands of the run of ANDs, or of ORs, at the top of `tree`."""
    pending = [tree]
    while pending:
        link = pending.pop()
        if _outermost(link) == operator:
            pending.extend(~operand if link.negated else operand for operand in reversed(link.operands))
        else:
            yield link


def _xor_chain(tree: Tree) -> Iterator[Tree | None]:
    """The operands of the run of XORs at the top of `tree`, and None for each negation: ¬a = a ⊕ 1."""
    pending = [tree]
    while pending:
        link = pending.pop()
        if link.negated:
            yield None
            pending.append(~link)
        elif link.operator == "xor":
            pending.extend(reversed(link.operands))
        else:
            yield link
