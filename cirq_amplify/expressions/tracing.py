"""A Python function as an expression: it is called once on symbolic integers, which record what is done to them.

That is how JAX traces a function. Every operator has its meaning on Python's own integers, so the function gives the
same answers on plain numbers. Whatever would need a symbolic integer's value raises a `TypeError`.
"""

import decimal
import functools
import inspect
import numbers
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.chains import TERMS_A_STEP, Chain, Lazy, extra_terms, term_count
from cirq_amplify.expressions.quantities import MeaningError, Value
from cirq_amplify.expressions.scope import Scope
from cirq_amplify.support import checks

# The operations on symbolic integers in one call. AES-256, written on bytes, takes under 5,000.
MAX_TRACED_OPERATIONS = 200_000

_CONNECTIVES = {"&": "and", "|": "or", "^": "xor"}


class Tracer:
    """One call of a function. It remembers the first fault, since a function that catches it goes on in ignorance."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.is_open = scope, True
        self.fault: Exception | None = None
        self._operations = 0
        self._constant = functools.cache(quantities.constant)

    def record(self, operation: Callable[..., Lazy], *arguments: Any) -> "Symbolic":
        """The result of an operation on symbolic integers and plain numbers, which it gets as lazy values."""
        self._operations += 1
        try:
            if self._operations > MAX_TRACED_OPERATIONS:
                raise MeaningError(f"the function does more than the limit of {MAX_TRACED_OPERATIONS:,} operations")
            return Symbolic(self, operation(*map(self.lazy, arguments)))
        except MeaningError as error:
            self.fail(ValueError(str(error)))

    def lazy(self, value: object) -> Lazy:
        """A symbolic integer of this call, or a plain number."""
        if isinstance(value, Symbolic):
            if value.tracer is not self or not self.is_open:
                self.fail(
                    ValueError("a symbolic integer has outlived the call that made it; keep no state between calls")
                )
            return value.lazy
        if type(value) is int:
            return self._constant(value)
        if not _is_number(value):
            self.fail(TypeError(f"expected a number or a symbolic integer, not {checks.brief(value)}"))
        return quantities.constant(quantities.exact(bool(value) if isinstance(value, np.bool_) else value))

    def fail(self, error: Exception) -> NoReturn:
        self.fault = self.fault or error
        raise error from None

    def binary(self, sign: str, left: Lazy, right: Lazy) -> Lazy:
        """Python's operator `sign`."""
        scope = self.scope
        if sign in ("+", "-", "**"):
            return scope.joined(
                "**" if sign == "**" else "+", [left, scope.negated(right, "+") if sign == "-" else right]
            )
        if sign == "%":
            return scope.remainder(left, right)
        if sign in _CONNECTIVES and self._is_truth(left) and self._is_truth(right):
            return scope.joined(_CONNECTIVES[sign], [left, right])
        a, b = scope.settled(left), scope.settled(right)
        scope.spend(term_count(a) + term_count(b))
        if sign in _CONNECTIVES:
            return quantities.bit_operation(a, sign, b)
        if sign in ("<<", ">>"):
            return quantities.shifted(a, sign, b)
        if sign == "//":
            return scope.divided(a, b)[0]
        if sign == "/":
            if not (divisor := quantities.number(b).known):
                raise MeaningError("/ needs a constant divisor other than 0; use // or multiply both sides by it")
            return quantities.total([(1 / divisor, a)])
        return quantities.product([a, b]) if sign == "*" else quantities.compared(a, sign, b)

    def _is_truth(self, value: Lazy) -> bool:
        return (isinstance(value, Chain) and value.is_truth) or quantities.is_truth(self.scope.settled(value))


def _is_number(value: object) -> bool:
    return isinstance(value, int | numbers.Real | np.bool_ | decimal.Decimal)


def _operator(sign: str, *, reflected: bool = False) -> Callable[..., Any]:
    def method(self: "Symbolic", other: object) -> Any:
        if isinstance(other, np.ndarray):
            return np.frompyfunc(lambda item: method(self, item), 1, 1)(other)
        if not (isinstance(other, Symbolic) or _is_number(other)):
            if sign == "*" and isinstance(other, list | tuple | str):
                self.__index__()
            return NotImplemented
        sides = (other, self) if reflected else (self, other)
        return self.tracer.record(lambda a, b: self.tracer.binary(sign, a, b), *sides)

    return method


class Symbolic:
    """Stands for every value that an integer may have while a function is traced."""

    __array_priority__ = 1000  # NumPy's numbers and arrays then leave their operators to this class

    def __init__(self, tracer: Tracer, lazy: Lazy) -> None:
        self.tracer, self.lazy = tracer, lazy

    def apply(self, operation: Callable[..., Value], *arguments: Any) -> "Symbolic":
        """An operation on values, some of which belong to this one's call."""
        scope = self.tracer.scope

        def on_values(*parts: Lazy) -> Value:
            values = list(map(scope.settled, parts))
            scope.spend(sum(map(extra_terms, values)) + TERMS_A_STEP * max(len(values) - 3, 0))
            return operation(*values)

        return self.tracer.record(on_values, *arguments)

    __add__, __radd__ = _operator("+"), _operator("+", reflected=True)
    __sub__, __rsub__ = _operator("-"), _operator("-", reflected=True)
    __mul__, __rmul__ = _operator("*"), _operator("*", reflected=True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", reflected=True)
    __floordiv__, __rfloordiv__ = _operator("//"), _operator("//", reflected=True)
    __mod__, __rmod__ = _operator("%"), _operator("%", reflected=True)
    __lshift__, __rlshift__ = _operator("<<"), _operator("<<", reflected=True)
    __rshift__, __rrshift__ = _operator(">>"), _operator(">>", reflected=True)
    __and__, __rand__ = _operator("&"), _operator("&", reflected=True)
    __or__, __ror__ = _operator("|"), _operator("|", reflected=True)
    __xor__, __rxor__ = _operator("^"), _operator("^", reflected=True)
    __eq__, __ne__ = _operator("=="), _operator("!=")
    __lt__, __le__, __gt__, __ge__ = _operator("<"), _operator("<="), _operator(">"), _operator(">=")
    _power, __rpow__ = _operator("**"), _operator("**", reflected=True)

    def __pow__(self, exponent: object, modulus: object = None) -> Any:
        return self._power(exponent) if modulus is None else self._power(exponent) % modulus

    def __divmod__(self, divisor: object) -> tuple[Any, Any]:
        return self // divisor, self % divisor

    def __rdivmod__(self, value: object) -> tuple[Any, Any]:
        return value // self, value % self

    def __neg__(self) -> "Symbolic":
        return 0 - self

    def __pos__(self) -> "Symbolic":
        return self

    def __invert__(self) -> "Symbolic":
        return self.apply(quantities.complement, self)

    def __abs__(self) -> "Symbolic":
        return self.apply(quantities.absolute, self)

    def __floor__(self) -> "Symbolic":
        return self // 1

    def __ceil__(self) -> "Symbolic":
        return -(-self // 1)

    def bit_count(self) -> "Symbolic":
        """The ones in the binary form of the absolute value, as for `int`."""
        return sum(rest & 1 for rest in self._halvings())  # type: ignore[return-value]

    def bit_length(self) -> "Symbolic":
        """The digits in the binary form of the absolute value, as for `int`."""
        return sum(rest > 0 for rest in self._halvings())  # type: ignore[return-value]

    def _halvings(self) -> list["Symbolic"]:
        magnitude = abs(self)
        high = quantities.number(self.tracer.scope.settled(magnitude.lazy)).numerator.high
        return [magnitude >> place for place in range(high.bit_length() or 1)]

    def _refuse(self, what: str, cure: str) -> NoReturn:
        self.tracer.fail(TypeError(f"a symbolic integer stands for all its values, so {what}; {cure}"))

    def __bool__(self) -> NoReturn:
        self._refuse(
            "it is neither true nor false",
            "for if, write ca.where(c, a, b); for and, or, not, any, all, in, a < b < c and == of lists, write "
            "(c) & (d), (c) | (d) and c == 0; for max, min and sorted, ca.maximum and ca.minimum; and give a loop a "
            "fixed number of turns",
        )

    def __index__(self) -> NoReturn:
        self._refuse(
            "it cannot be an index or a count, or become an int or a float",
            "for table[x], write ca.lookup(table, x), which also serves for any function of a small x; a comparison "
            "counts as 1 or 0 without int()",
        )

    __int__ = __float__ = __trunc__ = __index__

    def __round__(self, digits: int | None = None) -> NoReturn:
        self._refuse("round cannot take it", "write (x + 0.5) // 1, which rounds halves up")

    def __hash__(self) -> NoReturn:
        self._refuse("it cannot be a key, or be cached or put in a set", "for table[x], write ca.lookup(table, x)")

    def __str__(self) -> NoReturn:
        self._refuse("it has no digits to print", "write x // 10 % 10 for a digit, or print(repr(x)) for its bounds")

    def __format__(self, specification: str) -> NoReturn:
        self.__str__()

    def __getattr__(self, name: str) -> NoReturn:
        """The other methods of `int`, and those by which NumPy applies a function such as `sqrt` to an object."""
        if name[0] != "_" and (hasattr(int, name) or isinstance(vars(np).get(name), np.ufunc)):
            self._refuse(f"it has no {name}", "use operators, or ca.lookup(table, x) for any function of a small x")
        raise AttributeError(f"a symbolic integer has no attribute {name!r}")

    def __repr__(self) -> str:
        numerator, denominator = quantities.number(self.tracer.scope.settled(self.lazy))
        low, high = (end if denominator == 1 else end / denominator for end in self.tracer.scope.extent(numerator))
        return f"<symbolic, from {low} to {high}>"

    def __deepcopy__(self, memo: object) -> "Symbolic":
        return self


def trace(function: Callable[..., Any], scope: Scope, *, truth: bool = True) -> Lazy:
    """What the function returns, as a `truth` value or else as any. A list of truth values stands for all of them."""
    tracer = Tracer(scope)
    positional, named = _arguments(function, {name: Symbolic(tracer, x) for name, x in scope.variables.values.items()})
    try:
        result = function(*positional, **named)
        results = list(result) if truth and (isinstance(result, Iterator | list | tuple | np.ndarray)) else [result]
    except Exception as error:
        if tracer.fault in (None, error):
            raise
        raise tracer.fault from error
    finally:
        tracer.is_open = False
    if tracer.fault is not None:
        raise type(tracer.fault)(f"{tracer.fault} (the function caught this error, so its result cannot be trusted)")
    if not any(isinstance(item, Symbolic) for item in results):
        kind = ValueError if all(map(_is_number, results)) else TypeError
        raise kind(
            f"the function returned {checks.brief(result)}, which does not depend on its arguments; return a value "
            "that is computed from them, and keep isinstance, `is` and caches away from them"
        )
    tracer.is_open = True
    values = list(map(tracer.lazy, results))
    tracer.is_open = False
    return scope.joined("and", [_truth(value, scope) for value in values]) if truth else values[0]


def _truth(value: Lazy, scope: Scope) -> Lazy:
    if isinstance(value, Chain) and value.is_truth:
        return value
    numerator, denominator = number = quantities.number(scope.settled(value))
    low, high = scope.extent(numerator, 0, denominator)
    if low < 0 or high > 1 or denominator != 1:
        hint = f"; and {quantities.COMPLEMENT_HINT}" if low == -2 else ""
        raise ValueError(f"the function returns a number where true or false is needed; compare it, as in x != 0{hint}")
    return quantities.compared(number, ">", quantities.constant(0))


def parameters(function: Callable[..., Any]) -> list[str]:
    """The names of the parameters that have no default."""
    return [
        p.name for p in _signature(function) if p.default is p.empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    ]


def _signature(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except ValueError:
        raise TypeError(
            f"{checks.brief(function)} does not name its parameters; wrap it in a lambda that does"
        ) from None


def _arguments(function: Callable[..., Any], values: dict[str, Symbolic]) -> tuple[list[Any], dict[str, Symbolic]]:
    """Each variable goes to the parameter of its name, and the others to **keywords or else to *arguments."""
    signature, rest = _signature(function), dict(values)
    if unknown := [name for name in parameters(function) if name not in values]:
        raise ValueError(
            f"the function's parameter {unknown[0]!r} is not among the variables {checks.brief(tuple(values))}; "
            "name it after one, or give it a default"
        )
    positional = [rest.pop(p.name, p.default) for p in signature if p.kind <= p.POSITIONAL_OR_KEYWORD]
    named = {p.name: rest.pop(p.name) for p in signature if p.kind == p.KEYWORD_ONLY and p.name in rest}
    kinds = {p.kind for p in signature}
    if inspect.Parameter.VAR_KEYWORD in kinds:
        return positional, named | rest
    return positional + list(rest.values()) * (inspect.Parameter.VAR_POSITIONAL in kinds), named
