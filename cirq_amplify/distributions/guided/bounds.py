"""What a constraint asks of the bits drawn so far, whatever the others will be: symbolic interval arithmetic."""

from collections.abc import Mapping, Sequence, Set
from typing import Any

from cirq_amplify.expressions.arithmetic import Product, product
from cirq_amplify.expressions.formulas import (
    FALSE,
    TRUE,
    And,
    Formula,
    Literal,
    Or,
    conjunction,
    disjunction,
)
from cirq_amplify.expressions.integers import (
    Comparison,
    Indicator,
    Integer,
    Register,
    Sum,
    comparison,
    constant,
    indicator,
    weighted_sum,
)
from cirq_amplify.expressions.nodes import Node, postorder

_ZERO = constant(0)


def digits(bits: Sequence[int], code: int) -> dict[int, bool]:
    """The value of each of `bits`, the first the most significant, where together they hold `code`."""
    return {bit: bool(code >> place & 1) for place, bit in enumerate(reversed(bits))}


def substituted(root: Any, values: Mapping[int, bool]) -> Any:
    """A formula or an integer with constants in place of some bits."""
    done: dict[Node, Any] = {}
    for node in postorder(root):
        if isinstance(node, Literal) and node.bit in values:
            done[node] = TRUE if values[node.bit] == node.positive else FALSE
        elif isinstance(node, Register) and any(bit in values for bit in node.span):
            done[node] = _known_part(node, node.bits(), values)
        else:
            parts = [done[part] for part in node.operands]
            changed = any(new is not old for new, old in zip(parts, node.operands, strict=True))
            done[node] = node.rebuilt(parts) if changed else node
    return done[root]


def _known_part(register: Register, drawn: Set[int], values: Mapping[int, bool]) -> Integer:
    """The register with zero for the bits that are neither drawn nor given a value."""
    places = {bit: 1 << place for place, bit in enumerate(reversed(register.span))}
    terms = [(place, Register(bit, 1)) for bit, place in places.items() if bit in drawn and bit not in values]
    return weighted_sum(terms, sum(place for bit, place in places.items() if values.get(bit)))


class Relaxation:
    """Bounds on expressions in terms of the `drawn` bits, where some others have the trial `values`.

    It recurses, so it is for constraints of few nodes.
    """

    def __init__(self, drawn: Set[int], values: Mapping[int, bool]) -> None:
        self._drawn, self._values = drawn, values

    def possible(self, formula: Formula) -> Formula:
        """A formula of the drawn bits that is true at least where the others can still make this one true."""
        if self._is_known(formula):
            return substituted(formula, self._values)
        match formula:
            case And():
                return conjunction(map(self.possible, formula.terms))
            case Or():
                return disjunction(map(self.possible, formula.terms))
            case Comparison() if formula.relation != "!=":
                low, high = self._ends(formula.difference)
                if formula.relation == "<":
                    return comparison(low, "<", _ZERO)
                reaches = comparison(high, ">=", _ZERO)
                if formula.relation == ">=":
                    return reaches
                return conjunction([reaches, comparison(low, "<=", _ZERO)])
        return TRUE

    def _is_known(self, node: Formula | Integer) -> bool:
        return all(bit in self._drawn or bit in self._values for bit in node.bits())

    def _ends(self, value: Integer) -> tuple[Integer, Integer]:
        if self._is_known(value):
            exact = substituted(value, self._values)
            return exact, exact
        match value:
            case Register():
                low = _known_part(value, self._drawn, self._values)
                ones = {bit: True for bit in value.span if bit not in self._drawn}
                return low, _known_part(value, self._drawn, ones | dict(self._values))
            case Sum():
                ends = [(weight, self._ends(term)[:: 1 if weight > 0 else -1]) for weight, term in value.terms]
                low, high = (
                    weighted_sum(((weight, pair[side]) for weight, pair in ends), value.constant) for side in (0, 1)
                )
                return low, high
            case Product():
                left, right = self._ends(value.left), self._ends(value.right)
                if left[0].low >= 0 and right[0].low >= 0:
                    return product(left[0], right[0]), product(left[1], right[1])
            case Indicator():
                sure = ~self.possible(~value.formula)
                return indicator(sure), indicator(self.possible(value.formula))
        return constant(value.low), constant(value.high)
