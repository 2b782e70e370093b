"""Graphs as plain JSON data, and back. Stored circuits depend on this format: add to it, never change it.

A table has a row [spelling, field, …] for each node, and a row names its operands by their places above it.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any, TypeVar

from cirq_amplify.expressions.arithmetic import Division, Modulo, Product, Quotient, Remainder
from cirq_amplify.expressions.bitwise import BitAnd, BitOr, BitXor
from cirq_amplify.expressions.choices import Lookup, Maximum, Minimum, Select, Table
from cirq_amplify.expressions.formulas import And, Connective, Formula, Literal, Or, Xor
from cirq_amplify.expressions.integers import RELATIONS, Comparison, Indicator, Integer, Register, Shared, Sum
from cirq_amplify.expressions.nodes import Leaf, Node, postorder
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_NUMBER_BITS, MAX_TABLE_ENTRIES

T = TypeVar("T")

CONNECTIVES: dict[str, type[Connective]] = {kind.spelling: kind for kind in (And, Or, Xor)}

# The nodes whose rows are just their fields, in order.
_PLAIN: dict[str, Any] = {
    kind.spelling: kind
    for kind in (
        *(Literal, Register, Indicator, Comparison, Shared, Product, Remainder, Quotient, Modulo),
        *(BitAnd, BitOr, BitXor, Select, Maximum, Minimum, Lookup),
    )
}

# Reducing a remainder can add bits.
_MAX_BITS = 2 * MAX_NUMBER_BITS


def stored_nodes(**roots: Node) -> dict[str, Any]:
    """The table as "nodes", and the place in it of each root."""
    places: dict[Node, int] = {}
    rows = []
    for operation in postorder(*roots.values()):
        for node in (*(field for field in operation.fields if isinstance(field, Table)), operation):
            if node not in places:
                rows.append([node.spelling, *_fields(node, places)])
                places[node] = len(places)
    return {"nodes": rows, **{name: places[root] for name, root in roots.items()}}


def _fields(node: Node, places: Mapping[Node, int]) -> list[Any]:
    if isinstance(node, Sum):
        return [node.constant, *([weight, places[term]] for weight, term in node.terms)]
    fields = node.fields[0] if isinstance(node, Connective | Table) else node.fields
    return [places[field] if isinstance(field, Node) else field for field in fields]


def restored_nodes(rows: list[Any], bits: int) -> list[Node]:
    """The nodes of a table over `bits` bits."""
    nodes: list[Node] = []
    for row in rows:
        node = _node(row, nodes, bits)
        if node is None:
            raise ValueError(f"{checks.brief(row)} is not part of a stored constraint")
        if max(-node.low, node.high).bit_length() > _MAX_BITS:
            raise ValueError("a stored constraint is past the limit on the width of numbers")
        nodes.append(node)
    return nodes


def node_at(nodes: list[Node], place: object, kind: type[T]) -> T:
    """The node at a stored place, which must be a `kind`."""
    return checks.instance(
        "a stored operand", nodes[checks.integer("a stored place", place, high=len(nodes) - 1)], kind
    )


def _node(row: list[Any], above: list[Node], bits: int) -> Node | None:
    match row:
        case ["sum", int(constant), *terms] if all(type(weight) is int and weight for weight, _ in terms):
            return Sum(tuple((weight, node_at(above, part, Integer)) for weight, part in terms), int(constant))
        case ["table", *entries] if set(map(type, entries)) == {int} and len(entries) <= MAX_TABLE_ENTRIES:
            return Table(tuple(entries))
        case [str(name), *terms] if name in CONNECTIVES and (terms or name != "xor"):
            return CONNECTIVES[name](tuple(node_at(above, term, Formula) for term in terms))
        case [str(name), *data] if name in _PLAIN and len(data) == len(dataclasses.fields(_PLAIN[name])):
            kinds: list[Any] = [field.type for field in dataclasses.fields(_PLAIN[name])]
            fields = [node_at(above, x, k) if issubclass(k, Node) else x for x, k in zip(data, kinds, strict=True)]
            if all(issubclass(k, Node) or type(x) is k for x, k in zip(fields, kinds, strict=True)):
                return _checked(_PLAIN[name], fields, bits)
    return None


def _checked(kind: Any, fields: list[Any], bits: int) -> Node | None:
    """The node with these fields, if they meet what its class takes for granted."""
    if issubclass(kind, Leaf):
        is_sound = 0 <= fields[0] < fields[0] + (fields[1] if kind is Register else 1) <= bits
    elif issubclass(kind, Division):
        is_sound = fields[1].low >= 1
    else:
        is_sound = fields[1] >= 2 if kind is Remainder else kind is not Comparison or fields[1] in RELATIONS
    node = kind(*fields) if is_sound else None
    return None if isinstance(node, Maximum | Minimum) and node.rebuilt(node.operands) is not node else node
