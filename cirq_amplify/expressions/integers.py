"""Integer expressions over numbered bits, and the comparisons that make them leaves of a formula.

Build them with the functions of `arithmetic`, which keep the normal forms that the classes describe. Parts may be
shared, as in a power by repeated squaring, so walk an expression with `postorder`, or remember the parts already seen:
hashes are kept, and cost nothing.
"""

import abc
import dataclasses
import operator
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from cirq_amplify.expressions import bit_slicing
from cirq_amplify.expressions.bit_slicing import Sliced
from cirq_amplify.expressions.formulas import Column, Connective, Formula, Literal

Node: TypeAlias = "Integer | Formula"

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    "<": operator.lt,
}
_OPPOSITE = {"==": "!=", "!=": "==", ">=": "<", "<": ">="}


class Integer(abc.ABC):
    """An integer function of numbered bits. On every pattern of them it lies from `low` to `high`."""

    low: int
    high: int
    _bits: frozenset[int]
    _hash: int

    def __post_init__(self) -> None:
        low, high = self._bounds()
        parts = operands(self)
        bits = frozenset().union(*(part.bits() for part in parts))
        vars(self).update(low=low, high=high, _bits=bits, _hash=hash((_label(self), parts)))

    @abc.abstractmethod
    def _bounds(self) -> tuple[int, int]: ...

    def bits(self) -> frozenset[int]:
        """The bits that the expression mentions."""
        return self._bits

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return _equal(self, other) if isinstance(other, Integer) else NotImplemented

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), tuple(getattr(self, name) for name in getattr(self, "__dataclass_fields__", ()))


@dataclass(frozen=True, eq=False)
class Register(Integer):
    """The unsigned value of the bits from `first` to `first + width − 1`, the first the most significant."""

    first: int
    width: int

    def _bounds(self) -> tuple[int, int]:
        return 0, 2**self.width - 1

    def bits(self) -> frozenset[int]:
        return frozenset(range(self.first, self.first + self.width))


@dataclass(frozen=True, eq=False)
class Sum(Integer):
    """constant + Σ coefficient·term. The terms are distinct, none is a `Sum`, and no coefficient is zero."""

    terms: tuple[tuple[int, Integer], ...]
    constant: int

    def _bounds(self) -> tuple[int, int]:
        ends = [(coefficient * term.low, coefficient * term.high) for coefficient, term in self.terms]
        return self.constant + sum(map(min, ends)), self.constant + sum(map(max, ends))


@dataclass(frozen=True, eq=False)
class Product(Integer):
    """left·right, of which neither is constant. It is not multiplied out."""

    left: Integer
    right: Integer

    def _bounds(self) -> tuple[int, int]:
        ends = [a * b for a in (self.left.low, self.left.high) for b in (self.right.low, self.right.high)]
        return max(0, min(ends)) if self.left == self.right else min(ends), max(ends)


@dataclass(frozen=True, eq=False)
class Remainder(Integer):
    """value % modulus as in Python, for a modulus of 2 or more."""

    value: Integer
    modulus: int

    def _bounds(self) -> tuple[int, int]:
        return 0, self.modulus - 1


@dataclass(frozen=True, eq=False)
class Indicator(Integer):
    """1 where the formula is true, and 0 elsewhere."""

    formula: Formula

    def _bounds(self) -> tuple[int, int]:
        return 0, 1


@dataclass(frozen=True)
class Comparison(Formula):
    """A leaf of a formula: true where `value` stands in `relation`, one of ==, !=, >= and <, to zero."""

    value: Integer
    relation: str

    def evaluate(self, columns: Sequence[Column]) -> Column:
        return _sliced(self, columns)

    def shifted(self, offset: int) -> Formula:
        moved: dict[int, Any] = {}
        for node in postorder(self):
            moved[id(node)] = _shifted(node, [moved[id(part)] for part in operands(node)], offset)
        return moved[id(self)]

    def bits(self) -> frozenset[int]:
        return self.value.bits()

    def __invert__(self) -> "Comparison":
        return Comparison(self.value, _OPPOSITE[self.relation])


def operands(node: Node) -> tuple[Node, ...]:
    """The expressions and formulas directly inside `node`."""
    match node:
        case Sum(terms):
            return tuple(term for _, term in terms)
        case Product(left, right):
            return left, right
        case Remainder(value) | Comparison(value):
            return (value,)
        case Indicator(formula):
            return (formula,)
        case Connective(parts):
            return parts
    return ()


def postorder(*roots: Node) -> Iterator[Node]:
    """Every object within `roots` once, each after its operands."""
    seen: set[int] = set()
    pending: list[tuple[Node, bool]] = [(root, False) for root in reversed(roots)]
    while pending:
        node, ready = pending.pop()
        if ready:
            yield node
        elif id(node) not in seen:
            seen.add(id(node))
            pending.append((node, True))
            pending.extend((part, False) for part in reversed(operands(node)))


def _label(node: Node) -> Hashable:
    """What tells a node from others of its type with the same operands."""
    match node:
        case Register(first, width):
            return first, width
        case Sum(terms, constant):
            return tuple(coefficient for coefficient, _ in terms), constant
        case Remainder(_, modulus):
            return modulus
        case Comparison(_, relation):
            return relation
    return len(operands(node)) if isinstance(node, Integer | Connective) else node


def _equal(first: Node, second: Node) -> bool:
    """Structural equality, in time that follows the shared form and not the one written out."""
    seen: set[tuple[int, int]] = set()
    pending = [(first, second)]
    while pending:
        a, b = pending.pop()
        if a is not b and (id(a), id(b)) not in seen:
            if type(a) is not type(b) or hash(a) != hash(b) or _label(a) != _label(b):
                return False
            seen.add((id(a), id(b)))
            pending.extend(zip(operands(a), operands(b), strict=True))
    return True


def _shifted(node: Node, parts: list[Any], offset: int) -> Node:
    """The node `offset` bits later, given its operands there."""
    match node:
        case Register(first, width):
            return Register(first + offset, width)
        case Sum(terms, constant):
            return Sum(tuple((weight, part) for (weight, _), part in zip(terms, parts, strict=True)), constant)
        case Remainder() | Comparison():
            return dataclasses.replace(node, value=parts[0])
        case Product() | Indicator():
            return type(node)(*parts)
        case Connective():
            return type(node)(tuple(parts))
    assert isinstance(node, Formula)
    return node.shifted(offset)


def _sliced(root: Node, columns: Sequence[Column]) -> Any:
    """The values of `root` on the inputs that `columns` hold: a column for a formula, `Sliced` for an integer."""
    known: dict[int, Any] = {}
    for node in postorder(root):
        parts = [known[id(part)] for part in operands(node)]
        value: Any
        match node:
            case Register(first, width):
                value = Sliced(0, list(columns[first : first + width])[::-1])
            case Sum(terms, constant):
                scaled = [(weight, part) for (weight, _), part in zip(terms, parts, strict=True)]
                digits = (digit for weight, part in scaled for digit in part.weighted(weight))
                constant += sum(weight * part.offset for weight, part in scaled)
                value = bit_slicing.weighted_sum(digits, constant, low=node.low, high=node.high)
            case Product():
                value = bit_slicing.product(parts[0], parts[1], low=node.low, high=node.high)
            case Remainder(_, modulus):
                value = bit_slicing.remainder(parts[0], modulus)
            case Indicator():
                value = Sliced(0, parts)
            case Comparison(_, relation):
                value = (bit_slicing.zero if relation in ("==", "!=") else bit_slicing.nonnegative)(parts[0])
                value = value if relation in ("==", ">=") else ~value
            case Connective():
                value = type(node)(tuple(map(Literal, range(len(parts))))).evaluate(parts)
            case Formula():
                value = node.evaluate(columns)
        known[id(node)] = value
    return known[id(root)]
