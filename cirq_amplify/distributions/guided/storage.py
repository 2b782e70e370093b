"""A guide as plain JSON data, and back. Stored circuits depend on this format: add to it, never change it.

The steps are stored, and not planned again, so a stored circuit stays the same when the planning improves. Each is a
row [kind, field, …], which names a node by its place in one table.
"""

import dataclasses
import math
import typing
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any

from cirq_amplify.distributions.guided.blocks import Block, Shuffle, Subset
from cirq_amplify.distributions.guided.guide import Guide
from cirq_amplify.distributions.guided.steps import MAX_SUM_BITS, Action, Add, Erase, Given, Store, Turn
from cirq_amplify.expressions.integers import Register
from cirq_amplify.expressions.node_tables import node_at, restored_nodes, stored_nodes
from cirq_amplify.expressions.nodes import Node
from cirq_amplify.support import bitsets, checks
from cirq_amplify.support.limits import MAX_VARIABLES

_KINDS: dict[str, type] = {kind.__name__.lower(): kind for kind in (Subset, Shuffle, Turn, Given, Store, Add, Erase)}
# A node's bits are kept as the bits of one integer, so their numbers must stay small.
_MAX_HIDDEN_BITS = 2**24


def stored(guide: Guide) -> dict[str, Any]:
    """The guide's fields."""
    fields, nodes = {field.name: getattr(guide, field.name) for field in dataclasses.fields(guide)}, dict[Node, None]()
    _encoded(tuple(fields.values()), nodes.setdefault)
    table = stored_nodes(**{f"root {number}": node for number, node in enumerate(nodes)})
    places = {node: table[f"root {number}"] for number, node in enumerate(nodes)}
    return {"nodes": table["nodes"], **{name: _encoded(value, places.__getitem__) for name, value in fields.items()}}


def _encoded(value: Any, place: Callable[[Node], Any]) -> Any:
    if isinstance(value, Node):
        return place(value)
    if isinstance(value, Block | Action):
        fields = (getattr(value, field.name) for field in dataclasses.fields(value))
        return [type(value).__name__.lower(), *(_encoded(field, place) for field in fields)]
    if isinstance(value, Fraction):  # in hexadecimal, since Python limits the digits of a decimal number
        return [hex(value.numerator), hex(value.denominator)]
    return [_encoded(item, place) for item in value] if isinstance(value, tuple) else value


def restored(data: dict[str, Any]) -> Guide:
    """The guide with these fields, once it is known to be a unitary gate that leaves its ancillas clean."""
    nodes = restored_nodes(data["nodes"], _MAX_HIDDEN_BITS)
    guide = Guide(*(_decoded(data[field.name], field.type, nodes) for field in dataclasses.fields(Guide)))
    if not (0 < guide.size <= 2**MAX_VARIABLES and 0 < guide.least <= 1 and _is_sound(guide)):
        raise ValueError("the steps of a stored guided A do not fit together; make it again with Problem.guided")
    return guide


def _decoded(data: Any, kind: Any, nodes: list[Node]) -> Any:
    if typing.get_origin(kind) is tuple:
        kinds = typing.get_args(kind)
        items = zip(data, kinds[:1] * len(data) if kinds[-1] is ... else kinds, strict=True)
        return tuple(_decoded(item, own, nodes) for item, own in items)
    if kind is Fraction:
        return Fraction(*(int(part, 16) for part in data))
    if kind in (int, float, bool, str):
        return checks.instance("a field of a stored guided A", data, kind)
    if isinstance(kind, type) and issubclass(kind, Node):
        return node_at(nodes, data, kind)
    step = _KINDS[checks.choice("a step of a stored guided A", data[0], _KINDS)]
    fields = zip(data[1:], dataclasses.fields(step), strict=True)
    value = step(*(_decoded(item, field.type, nodes) for item, field in fields))
    if not isinstance(value, kind):
        raise ValueError(f"a stored guided A has the step {data[0]!r} out of its place")
    return value


def _is_sound(guide: Guide) -> bool:
    """Whether each bit is written once, before it is read, and each hidden one is erased."""
    bits = [bit for block in guide.blocks for bit in block.bits]
    if len(set(bits)) < len(bits) or not all(0 <= bit < guide.width for bit in bits):
        return False
    givens = [step for step in guide.steps if isinstance(step, Given)]
    if not all(map(_is_whole, guide.blocks)) or any(len(one.flags) != one.register.width for one in givens):
        return False
    fixed, hidden, sums = set(bits), set[int](), set[Register]()
    for step in _unnested(guide.steps):
        match step:
            case Turn():
                read, written = step.row.bits(), {step.bit}
                is_table = len(step.chances) == math.prod(step.shape) and all(one.low >= 0 for one in step.selectors)
                is_sound = 0 <= step.bit < guide.width and is_table and all(map(_are_chances, step.chances))
            case Store():
                read, written = step.value.bits(), set(step.register.span)
                is_sound = min(written) >= guide.width or max(written) < guide.width
                sums |= {step.register} if min(written) >= guide.width else set()
            case Add():
                read, written = step.literal.bits(), set(step.new.span)
                is_sound = step.old in sums and step.old.width == step.new.width <= MAX_SUM_BITS
                sums = sums - {step.old} | {step.new}
                hidden.difference_update(step.old.span)
            case Erase():
                read, written, is_sound = step.value.bits(), set(), step.register in sums
                sums.discard(step.register)
                hidden.difference_update(step.register.span)
        fixed |= read
        if not (is_sound and fixed.isdisjoint(written) and all(bit < guide.width or bit in hidden for bit in read)):
            return False
        fixed |= written
        hidden.update(bit for bit in written if bit >= guide.width)
    return not sums


def _unnested(steps: Iterable[Action]) -> Iterator[Turn | Store | Add | Erase]:
    for step in steps:
        if isinstance(step, Given):
            yield Store(step.register, step.value)
            yield from step.turns
            yield Erase(step.register, step.value)
        else:
            yield step


def _is_whole(block: Block) -> bool:
    if isinstance(block, Subset):
        return 0 <= block.ones <= len(block.literals) > 0
    lengths = {block.size if block.one_hot else bitsets.width(block.size)}
    return len(block.registers) <= block.size and set(map(len, block.registers)) == lengths


def _are_chances(pair: tuple[float, float]) -> bool:
    return min(pair) >= 0 and math.isclose(sum(pair), 1)
