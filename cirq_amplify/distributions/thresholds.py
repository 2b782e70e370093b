"""Comparisons of a variable's listed values with a constant, as comparisons of its code."""

from typing import Any

from cirq_amplify.expressions.choices import Lookup
from cirq_amplify.expressions.formulas import FALSE, Formula, conjunction
from cirq_amplify.expressions.integers import Comparison, comparison, constant, linear_form
from cirq_amplify.expressions.nodes import Leaf, Node, postorder
from cirq_amplify.expressions.variables import Variables


def on_codes(formula: Formula, variables: Variables) -> Formula:
    """A formula that agrees on every value. A variable's values rise with its code, so a threshold needs no table."""
    terms = (term for value in variables.values.values() for _, term in linear_form(value.numerator)[0])
    listed = {term for term in terms if isinstance(term, Lookup) and _rises(term)}
    if not listed:
        return formula
    rebuilt: dict[Node, Any] = {}
    for node in postorder(formula):
        rebuilt[node] = node if isinstance(node, Leaf) else node.rebuilt([rebuilt[part] for part in node.operands])
        if isinstance(node, Comparison):
            match linear_form(node.difference):
                case [(weight, Lookup() as values)], offset if values in listed:
                    rebuilt[node] = _between(node, values, weight, offset)
    return rebuilt[formula]


def _rises(values: Lookup) -> bool:
    return list(values.table.entries) == sorted(values.table.entries)


def _between(node: Comparison, values: Lookup, weight: int, offset: int) -> Formula:
    """The codes on which == or >= holds are consecutive."""
    entries, plain = values.table.entries, ~node if node.is_negated else node
    codes = [code for code, entry in enumerate(entries) if plain.value([weight * entry + offset])]
    holds: Formula = FALSE
    if codes:
        below = [comparison(values.index, "<=", constant(codes[-1]))] * (codes[-1] < len(entries) - 1)
        holds = conjunction([comparison(values.index, ">=", constant(codes[0])), *below])
    return ~holds if node.is_negated else holds
