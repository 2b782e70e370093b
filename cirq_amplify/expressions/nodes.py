"""The graph that every expression is: Boolean and integer nodes over numbered bits. Bit 0 is the most significant.

Equal nodes are one object (hash consing), so they compare and hash by identity and a program of n steps is a graph of
n nodes. Nothing here recurses on a graph's depth; walk one with `postorder`.
"""

import dataclasses
import functools
import operator
import weakref
from collections.abc import Callable, Container, Hashable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, TypeVar

from cirq_amplify.support import bitsets

N = TypeVar("N", bound="Node")
# The least and the greatest value: numbers or truth values, or arrays of them. False is less than true.
Bounds = tuple[Any, Any]

_NODES: "weakref.WeakValueDictionary[Hashable, Node]" = weakref.WeakValueDictionary()


class _Interned(type):
    """Hands out the node that already has the same fields, if there is one."""

    def __call__(cls, *fields: Any, **named: Any) -> Any:
        node = super().__call__(*fields, **named)
        key = node._key()
        if (known := _NODES.get(key)) is not None:
            return known
        node._analyse()  # before another thread can find it
        return _NODES.setdefault(key, node)


class Node(metaclass=_Interned):
    """A function of numbered bits. Each subclass is a frozen dataclass, and says all there is to know of its operator.

    The methods take `parts`, which has one item for each operand. On every pattern of the bits a node lies from `low`
    to `high`.
    """

    spelling: ClassVar[str]
    """Its name in stored files."""
    low: int
    high: int

    @property
    def operands(self) -> tuple["Node", ...]:
        """The nodes directly inside this one."""
        raise NotImplementedError(type(self).__name__)

    def value(self, parts: Sequence[Any]) -> Any:
        """Its value from those of its operands: numbers and truth values, or NumPy arrays of them."""
        raise NotImplementedError(type(self).__name__)

    def bounds(self, parts: Sequence[Bounds]) -> Bounds:
        """Bounds on its value from bounds on its operands."""
        raise NotImplementedError(type(self).__name__)

    def sliced(self, parts: Sequence[Any]) -> Any:
        """Its value on many inputs at once: a column for a formula, and `Sliced` for an integer."""
        raise NotImplementedError(type(self).__name__)

    def rebuilt(self, parts: Sequence[Any]) -> Any:
        """The same operator on other operands, simplified."""
        raise NotImplementedError(type(self).__name__)

    @property
    def fields(self) -> tuple[Any, ...]:
        """The arguments that make this node."""
        return tuple([getattr(self, name) for name in self.__match_args__])  # type: ignore[attr-defined]

    @property
    def support(self) -> int:
        """The sum of 2^bit over the bits that the node mentions."""
        if "_support" not in vars(self):
            for node in postorder(self, without=_WITH_SUPPORT):
                own = bitsets.mask_of(node.span) if isinstance(node, Leaf) else 0
                vars(node)["_support"] = functools.reduce(operator.or_, (part.support for part in node.operands), own)
        return vars(self)["_support"]

    def bits(self) -> frozenset[int]:
        """The bits that the node mentions."""
        return frozenset(bitsets.members(self.support))

    def shifted(self: N, offset: int) -> N:
        """The same on the bits `offset` places later."""
        return relabelled(self, {bit: bit + offset for bit in self.bits()})

    def _key(self) -> Hashable:
        return type(self), *vars(self).values()

    def _analyse(self) -> None:
        """Works out what a new node keeps beside its fields."""

    def __repr__(self) -> str:
        fields = _with_operands(self.fields, _Shown)
        return f"{type(self).__name__}({', '.join(map(repr, fields))})"

    def __reduce__(self) -> tuple[Callable[..., "Node"], tuple[Any, ...]]:
        places: dict[Node, _Place] = {}
        rows = []
        for node in postorder(self):
            rows.append((type(node), _with_operands(node.fields, lambda part: places.get(part, part))))
            places[node] = _Place(len(places))
        return _unpickled, (rows,)


class Leaf(Node):
    """A node that reads the bits in `span`. Its one part is their unsigned value; for `sliced`, each is a part."""

    @property
    def operands(self) -> tuple[Node, ...]:
        return ()

    @property
    def span(self) -> range:
        raise NotImplementedError(type(self).__name__)

    def relabelled(self, places: Mapping[int, int]) -> Any:
        """The leaf with each bit b moved to `places[b]`, or fixed at zero if it has no place."""
        raise NotImplementedError(type(self).__name__)


def postorder(*roots: Node, without: Container[Node] = ()) -> Iterator[Node]:
    """Every node within `roots` once, each after its operands. It does not enter the nodes in `without`."""
    seen: set[Node] = set()
    path: list[tuple[Node | None, Iterator[Node]]] = [(None, iter(roots))]
    while path:
        node, rest = path[-1]
        for part in rest:
            if part not in seen and part not in without:
                seen.add(part)
                path.append((part, iter(part.operands)))
                break
        else:
            path.pop()
            if node is not None:
                yield node


def relabelled(root: N, places: Mapping[int, int]) -> N:
    """The expression with each bit b moved to `places[b]`, or fixed at zero if it has no place."""
    done: dict[Node, Any] = {}
    for node in postorder(root):
        parts = [done[part] for part in node.operands]
        done[node] = node.relabelled(places) if isinstance(node, Leaf) else node.rebuilt(parts)
    return done[root]


class _WithSupport:
    def __contains__(self, node: object) -> bool:
        return "_support" in vars(node)


_WITH_SUPPORT = _WithSupport()


@dataclasses.dataclass(frozen=True)
class _Shown:
    """An operand in a repr, which stops there: written out, a graph can be exponentially long."""

    node: Node

    def __repr__(self) -> str:
        return f"{type(self.node).__name__}(…)" if self.node.operands else repr(self.node)


class _Place(int):
    """An operand in a pickle: the number of its row."""


def _with_operands(field: Any, replaced: Callable[[Any], Any], kind: type = Node) -> Any:
    if type(field) is tuple:
        return tuple([_with_operands(item, replaced, kind) for item in field])
    return replaced(field) if isinstance(field, kind) else field


def _unpickled(rows: list[tuple[type, tuple[Any, ...]]]) -> Node:
    nodes: list[Node] = []
    for kind, fields in rows:
        nodes.append(kind(*_with_operands(fields, nodes.__getitem__, _Place)))
    return nodes[-1]
