"""Integer expressions as plain JSON data, and back. Stored circuits depend on this format: add to it, never change it.

A table has a row [kind, field, …] for each distinct node, and a row names its operands by their places above it.
"""

from typing import Any, TypeVar

from cirq_amplify.expressions.formulas import And, Connective, Formula, Literal, Or, Xor
from cirq_amplify.expressions.integers import (
    RELATIONS,
    Comparison,
    Indicator,
    Integer,
    Node,
    Product,
    Register,
    Remainder,
    Sum,
    operands,
    postorder,
)
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_NESTING, MAX_NUMBER_BITS

T = TypeVar("T")

CONNECTIVES: dict[str, type[Connective]] = {"and": And, "or": Or, "xor": Xor}
_NAMES = {kind: name for name, kind in CONNECTIVES.items()}
# Combining oracles with & and | adds levels to the deepest constraint, and reducing a remainder can add bits.
_MAX_DEPTH, _MAX_BITS = 2 * MAX_NESTING, 2 * MAX_NUMBER_BITS


def stored_nodes(**roots: Node) -> dict[str, Any]:
    """The table as "nodes", and the place in it of each root."""
    places: dict[Node, int] = {}
    rows: list[list[Any]] = []
    for node in postorder(*roots.values()):
        if node not in places:
            places[node] = len(rows)
            rows.append(_row(node, [places[part] for part in operands(node)]))
    return {"nodes": rows, **{name: places[root] for name, root in roots.items()}}


def _row(node: Node, parts: list[int]) -> list[Any]:
    match node:
        case Literal(bit, positive):
            return ["literal", bit, positive]
        case Register(first, width):
            return ["register", first, width]
        case Sum(terms, constant):
            return ["sum", constant, *([weight, part] for (weight, _), part in zip(terms, parts, strict=True))]
        case Product():
            return ["product", *parts]
        case Remainder(_, modulus):
            return ["remainder", *parts, modulus]
        case Indicator():
            return ["indicator", *parts]
        case Comparison(_, relation):
            return ["comparison", *parts, relation]
    assert isinstance(node, Connective)
    return [_NAMES[type(node)], *parts]


def restored_nodes(rows: list[Any], bits: int) -> list[Node]:
    """The nodes of a table over `bits` bits."""
    nodes: list[Node] = []
    depths: dict[int, int] = {}
    for row in rows:
        node = _node(row, nodes, bits)
        depths[id(node)] = 1 + max((depths[id(part)] for part in operands(node)), default=0)
        too_wide = isinstance(node, Integer) and max(-node.low, node.high).bit_length() > _MAX_BITS
        if too_wide or depths[id(node)] > _MAX_DEPTH:
            raise ValueError("a stored constraint is past the limits on nesting or on the width of numbers")
        nodes.append(node)
    return nodes


def node_at(nodes: list[Node], place: object, kind: type[T]) -> T:
    """The node at a stored place, which must be a `kind`."""
    return checks.instance(
        "a stored operand", nodes[checks.integer("a stored place", place, high=len(nodes) - 1)], kind
    )


def _node(row: list[Any], above: list[Node], bits: int) -> Node:
    match row:
        case ["literal", bit, bool(positive)]:
            return Literal(checks.integer("a stored bit", bit, high=bits - 1), positive)
        case ["register", first, width]:
            first = checks.integer("a stored bit", first, high=bits - 1)
            return Register(first, checks.integer("a stored width", width, low=1, high=bits - first))
        case ["sum", int(constant), *terms] if all(type(weight) is int and weight for weight, _ in terms):
            return Sum(tuple((weight, node_at(above, part, Integer)) for weight, part in terms), constant)
        case ["product", left, right]:
            return Product(node_at(above, left, Integer), node_at(above, right, Integer))
        case ["remainder", value, modulus]:
            return Remainder(node_at(above, value, Integer), checks.integer("a stored modulus", modulus, low=2))
        case ["indicator", formula]:
            return Indicator(node_at(above, formula, Formula))
        case ["comparison", value, relation]:
            return Comparison(node_at(above, value, Integer), checks.choice("relation", relation, RELATIONS))
        case [str(name), *terms] if name in CONNECTIVES and (terms or name != "xor"):
            return CONNECTIVES[name](tuple(node_at(above, term, Formula) for term in terms))
    raise ValueError(f"{checks.brief(row)} is not part of a stored constraint")
