"""Evaluating a graph: at one value of the bits, or bit-sliced at many."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from cirq_amplify.expressions.bit_slicing import Column
from cirq_amplify.expressions.nodes import Leaf, Node

# An AND, OR or XOR takes in its terms this many at a time, so that a long formula's columns stay in the cache.
_TERMS_HELD = 8


class Evaluator:
    """Evaluates `root` node by node, and forgets each value after its last use. A value has `width` bits."""

    def __init__(self, root: Node, width: int = 0) -> None:
        self._width, steps = width, _steps(root)
        last_use = {source: place for place, (_, sources) in enumerate(steps) for source in sources}
        self._steps = [
            (node, node.span if isinstance(node, Leaf) else None, sources, [s for s in sources if last_use[s] == place])
            for place, (node, sources) in enumerate(steps)
        ]

    def __call__(self, x: int) -> Any:
        """The value at x."""
        return self._run("value", lambda span: [x >> self._width - span.stop & (1 << len(span)) - 1])

    def sliced(self, columns: Sequence[Column]) -> Any:
        """The values on many inputs, where `columns[i]` holds those of bit i."""
        return self._run("sliced", lambda span: columns[span.start : span.stop])

    def _run(self, method: str, read: Callable[[range], Sequence[Any]]) -> Any:
        values: list[Any] = []
        for node, span, sources, dead in self._steps:
            values.append(getattr(node, method)([values[i] for i in sources] if span is None else read(span)))
            for i in dead:
                values[i] = None
        return values[-1]


def _steps(root: Node) -> list[tuple[Node, list[int]]]:
    """Each node after its operands, with their places in the list. A long connective comes several times."""
    steps: list[tuple[Node, list[int]]] = []
    places: dict[Node, int] = {}
    path: list[tuple[Node, Iterator[Node], list[int]]] = [(root, iter(root.operands), [])]
    while path:
        node, rest, sources = path[-1]
        if len(sources) >= _TERMS_HELD and getattr(node, "is_associative", False):
            steps.append((node, sources.copy()))
            sources[:] = [len(steps) - 1]
        if (part := next(rest, None)) is None:
            places[node] = len(steps)
            steps.append((node, path.pop()[2]))
            if path:
                path[-1][2].append(places[node])
        elif part in places:
            sources.append(places[part])
        else:
            path.append((part, iter(part.operands), []))
    return steps
