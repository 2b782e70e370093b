"""Nodes evaluated on NumPy arrays, in machine integers where those are wide enough and in Python's elsewhere."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from cirq_amplify.expressions.elementwise import MAX_MACHINE_INTEGER
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.expressions.integers import Sum
from cirq_amplify.expressions.nodes import Leaf, Node, postorder


def integer_type(largest: int) -> type:
    """A type in which to compute with numbers up to this size."""
    return np.int64 if largest < MAX_MACHINE_INTEGER else object


def magnitude(bounded: Any) -> int:
    """The largest size of a value from `bounded.low` to `bounded.high`; 1 at least."""
    return max(1, -bounded.low, bounded.high)


def value(node: Node, parts: Sequence[Any]) -> np.ndarray:
    """The node's value from its operands', which may be of any type that holds them."""
    largest = max(map(magnitude, (node, *node.operands)))
    if isinstance(node, Sum):
        largest = sum(abs(weight) * magnitude(term) for weight, term in node.terms) + abs(node.constant)
    kind = integer_type(largest)
    typed: list[np.ndarray] = [
        np.asarray(part, bool if isinstance(operand, Formula) else kind)
        for operand, part in zip(node.operands, parts, strict=True)
    ]
    return np.asarray(node.value(typed), bool if isinstance(node, Formula) else integer_type(magnitude(node)))


def evaluated(root: Node, bits: Mapping[int, np.ndarray], count: int) -> np.ndarray:
    """The values of `root` on `count` inputs. A bit that is not given is zero."""
    values: dict[Node, np.ndarray] = {}
    evaluate(postorder(root), values, bits, count)
    return np.broadcast_to(values[root], count)


def evaluate(nodes: Iterable[Node], values: dict[Node, np.ndarray], bits: Mapping[int, np.ndarray], count: int) -> None:
    """Adds the nodes to `values`, which has each one's operands by its turn."""
    zero = np.zeros(count, np.int8)
    for node in nodes:
        if isinstance(node, Leaf):
            values[node] = node.value([joined([bits.get(bit, zero) for bit in node.span])])
        else:
            values[node] = value(node, [values[part] for part in node.operands])


def joined(bits: Sequence[np.ndarray]) -> np.ndarray:
    """The unsigned value of some bits, the first the most significant."""
    total: np.ndarray = bits[0].astype(integer_type(2 ** len(bits)))
    for bit in bits[1:]:
        total = 2 * total + bit.astype(np.int8).astype(total.dtype)
    return total
