"""The orders in which a sweep may take its draws. Each draw must come after those that its selector depends on."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeAlias

from cirq_amplify.distributions.draws import Draw, Write, source
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.expressions.nodes import Leaf, Node

_Item: TypeAlias = Node | Write


def orders(steps: Iterable[Write], formula: Formula) -> list[list[Write]]:
    """The steps that the formula depends on: as they were given, and as the formula asks for them.

    The second order takes the longest chain of dependence first (Sethi and Ullman), so that a value is made just before
    it is used.
    """
    steps = list(steps)
    writers = {bit: step for step in steps for bit in step.bits}
    depths: dict[_Item, int] = {}
    for item in _postorder(formula, lambda item: _inputs(item, writers)):
        depths[item] = isinstance(item, Draw) + max(map(depths.__getitem__, _inputs(item, writers)), default=0)
    wanted = _postorder(formula, lambda item: sorted(_inputs(item, writers), key=lambda part: -depths[part]))
    given, demanded = (
        [step for step in steps if step in depths],
        [item for item in wanted if not isinstance(item, Node)],
    )
    return [given] if given == demanded else [given, demanded]


def _inputs(item: _Item, writers: Mapping[int, Write]) -> Iterable[_Item]:
    if isinstance(item, Leaf):
        return [writers[bit] for bit in item.span if bit in writers]
    return item.operands if isinstance(item, Node) else [source(item)]


def _postorder(root: _Item, inputs: Callable[[_Item], Iterable[_Item]]) -> Iterator[_Item]:
    seen, path = {root}, [(root, iter(inputs(root)))]
    while path:
        if (part := next((part for part in path[-1][1] if part not in seen), None)) is None:
            yield path.pop()[0]
        else:
            seen.add(part)
            path.append((part, iter(inputs(part))))
