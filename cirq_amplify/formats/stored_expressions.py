"""Refuses a stored SymPy expression that would take without end to build, such as 9**9**9.

SymPy evaluates an expression as it builds it, exactly and at any size. So before each operation is built, the size of
its result is bounded from the sizes of its operands. A bound may be far too high, but no angle comes near the limits.
"""

import contextlib
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import cirq
import sympy

from cirq_amplify.support import symbols

# Four times the bits of the longest integer that Python reads from JSON.
MAX_STORED_BITS = 2**16
# SymPy's time for the value of a constant can double with each level of it.
MAX_CONSTANT_NESTING = 24

# SymPy tries to factor a number whose root it takes. Its bits count so many times, which keeps that under a second.
_ROOT_WEIGHT = 32
# An exponent with symbols is not evaluated until they get values. It is refused if it has more bits than this already
# for values near 1.
_SYMBOLIC_EXPONENT_BITS = 64

_TOO_LARGE = f"a stored expression may pass the limit of {MAX_STORED_BITS:,} bits; give smaller numbers and powers"

_EXPONENTIALS = frozenset({"exp", "sinh", "cosh", "tanh"})
# These are exponentials of the imaginary part.
_PERIODIC = frozenset({"sin", "cos", "tan", "cot"})


class _Size(NamedTuple):
    """Upper bounds for an expression, in which a symbol stands for a number near 1.

    Attributes:
        bits: For the numbers that SymPy may work out: their numerators and denominators, or their binary exponents.
        magnitude: For log₂ of its absolute value.
        depth: The levels of a constant, or None if there are symbols.
    """

    bits: float
    magnitude: float
    depth: int | None = 0


class ExpressionLimits:
    """Checks the expressions of one file, each before it is built and after its operands are."""

    def __init__(self) -> None:
        self._known: dict[sympy.Basic, _Size] = {}
        self._calls: list[sympy.Basic] = []
        self._values: dict[str, list[object]] = defaultdict(list)
        self._resolved: dict[sympy.Basic, sympy.Basic] = {}

    def check(self, function: str, operands: Sequence[Any]) -> None:
        """Raises a ValueError unless SymPy's `function` of `operands` is safe to build."""
        size = self._result(function, list(map(sympy.sympify, symbols.operands(operands))))
        if not size.bits <= MAX_STORED_BITS:
            raise ValueError(_TOO_LARGE)
        if (size.depth or 0) > MAX_CONSTANT_NESTING:
            raise ValueError(
                f"a stored constant is nested deeper than the limit of {MAX_CONSTANT_NESTING} levels; store its value"
            )

    def note(self, built: object) -> None:
        """Keeps what `check_resolved` needs of an object in the file."""
        if isinstance(built, cirq.ParamResolver):
            for name, value in built.param_dict.items():
                self._values[str(name)].append(sympy.Symbol(value) if isinstance(value, str) else value)
        elif isinstance(built, sympy.Function | sympy.Min | sympy.Max):
            self._calls.append(built)

    def check_resolved(self) -> None:
        """Raises a ValueError if the file's own values for its symbols make a function's argument huge.

        Cirq resolves sums, products and powers in floating point, but leaves a function to SymPy, which is exact.
        """
        for call in self._calls if self._values else ():
            self._with_values(call)

    def _with_values(self, expression: sympy.Basic) -> sympy.Basic:
        """The expression with the longest value that each symbol is given."""
        if expression not in self._resolved:
            self._resolved[expression] = expression  # a symbol's value may hold the symbol itself
            if isinstance(expression, sympy.Symbol):
                given = (x for x in self._values[expression.name] if isinstance(x, int | float | sympy.Expr))
                values = (self._with_values(sympy.sympify(x)) for x in given)
                self._resolved[expression] = max(values, key=lambda x: self._size(x).bits, default=expression)
            elif (operands := tuple(map(self._with_values, expression.args))) != expression.args:
                bits = self._result(type(expression).__name__, operands).bits
                is_exact = not isinstance(expression, sympy.Function) and not any(x.is_Float for x in operands)
                if bits == math.inf or (is_exact and bits > MAX_STORED_BITS):
                    raise ValueError(f"with the values stored for its symbols, {_TOO_LARGE}")
                with contextlib.suppress(ArithmeticError, TypeError, ValueError):  # it has no value there
                    self._resolved[expression] = expression.func(*operands)
        return self._resolved[expression]

    def _size(self, expression: sympy.Basic) -> _Size:
        if expression not in self._known:
            function, operands = type(expression).__name__, expression.args
            self._known[expression] = self._result(function, operands) if operands else _atom(expression)
        return self._known[expression]

    def _result(self, function: str, operands: Sequence[sympy.Basic]) -> _Size:
        sizes = [self._size(operand) for operand in operands]
        depths = [size.depth for size in sizes if size.depth is not None]
        depth = 1 + max(depths, default=0) if len(depths) == len(sizes) else None
        widest = max((size.bits for size in sizes), default=0)
        if function == "Add":
            carry = math.log2(len(sizes) or 1)
            largest = max((size.magnitude for size in sizes), default=0)
            return _Size(max(widest, _denominator_bits(operands)) + carry, largest + carry, depth)
        if function == "Mul":
            bits = max(sum(size.bits for size in sizes), _radical_bits(operands))
            return _Size(bits, sum(size.magnitude for size in sizes), depth)
        if function == "Pow" and len(operands) == 2:
            return self._power(*operands)._replace(depth=depth)
        if len(operands) == 1 and (function in _EXPONENTIALS or (function in _PERIODIC and _is_complex(*operands))):
            return self._power(sympy.E, *operands)._replace(depth=depth)
        # Its magnitude is taken from the bits, since exp(n·log(p/q)) is worked out as (p/q)**n.
        is_bounded = function in ("sin", "cos")
        return _Size(widest + 1, 0 if is_bounded else max([widest, *(size.magnitude for size in sizes)]), depth)

    def _power(self, base: sympy.Basic, exponent: sympy.Basic) -> _Size:
        below, above = self._size(base), self._size(exponent)
        # A term without symbols is split off the exponent and evaluated, and so is a multiple of a logarithm.
        terms = sympy.Add.make_args(exponent)
        evaluated = [term for term in terms if self._size(term).depth is not None or term.has(sympy.log)]
        times = sum(_power_of_two(self._size(term).magnitude) for term in evaluated)
        bits = below.bits * max(1, times) + above.bits
        if exponent.is_Rational and exponent.q > 1:
            bits = max(bits, _radical_bits([sympy.Pow(base, exponent, evaluate=False)]))
        if above.magnitude > _SYMBOLIC_EXPONENT_BITS:
            bits = math.inf
        return _Size(bits, max(1, below.bits, below.magnitude) * _power_of_two(above.magnitude))


def _atom(atom: sympy.Basic) -> _Size:
    if atom.is_Rational:
        return _Size(max(1, math.log2(max(abs(atom.p), atom.q))), math.log2(abs(atom.p) or 1) - math.log2(atom.q))
    if atom.is_Float and atom:
        magnitude = float(sympy.log(abs(atom))) / math.log(2)
        return _Size(max(1, abs(magnitude)), magnitude)
    return _Size(2, 2) if atom.is_number else _Size(1, 1, None)


def _power_of_two(exponent: float) -> float:
    return 2.0 ** max(-1000, min(exponent, 1000))


def _is_complex(expression: sympy.Basic) -> bool:
    """Whether the constants in an expression may have an imaginary part."""
    parts = expression.atoms(sympy.Pow, sympy.Function, type(sympy.I))
    return any(part.is_number and not part.is_extended_real for part in parts)


def _denominator_bits(terms: Sequence[sympy.Basic]) -> int:
    """The bits of the common denominator of like terms, at the most."""
    denominators = defaultdict(set)
    for term in (part for whole in terms if isinstance(whole, sympy.Expr) for part in sympy.Add.make_args(whole)):
        coefficient, rest = term.as_coeff_Mul(rational=True)
        denominators[rest].add(coefficient.q)
    return max((sum(q.bit_length() for q in group) for group in denominators.values()), default=0)


def _radical_bits(factors: Sequence[sympy.Basic]) -> float:
    """The bits under the one root that SymPy makes of a product of roots: 12**(p/q) holds 3**p."""
    bits, degree = 0.0, 1
    for power in (part for factor in factors for part in sympy.Mul.make_args(factor)):
        if power.is_Pow and power.exp.is_Rational and power.exp.q > 1 and power.base != 2:
            numbers = [part.base if part.is_Pow else part for part in sympy.Mul.make_args(power.base)]
            if size := sum(_atom(number).bits for number in numbers if number.is_Rational):
                bits, degree = bits + size, min(math.lcm(degree, power.exp.q), MAX_STORED_BITS + 1)
    return bits * max(degree, _ROOT_WEIGHT)
