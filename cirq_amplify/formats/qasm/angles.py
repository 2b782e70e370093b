"""The arithmetic in an OpenQASM gate's parameters. It is all in floating point, so no power can grow without bound."""

import math
import operator
from collections.abc import Callable, Mapping

from cirq_amplify.formats.qasm_tokens import Tokens
from cirq_amplify.oracles.limits import MAX_NESTING
from cirq_amplify.support import checks

# In postfix order: numbers, the names of parameters, and operations, each with its number of operands.
Angle = list[float | str | tuple[Callable[..., float], int]]

_OPERATORS = {"+": (1, operator.add), "-": (1, operator.sub), "*": (2, operator.mul), "/": (2, operator.truediv)}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "asin": math.asin,
    "acos": math.acos,
    "atan": math.atan,
    "exp": math.exp,
    "ln": math.log,
    "sqrt": math.sqrt,
}


def parse_angle(tokens: Tokens, parameters: Mapping[str, object]) -> Angle:
    """Takes an expression in which the keys of `parameters` may appear."""
    parser = _Parser(tokens, parameters)
    parser.chain(0)
    return parser.angle


def evaluate(angle: Angle, parameters: Mapping[str, float]) -> float:
    """The value of `angle` for those of the parameters, or NaN if it has no real value."""
    stack: list[float] = []
    for step in angle:
        if isinstance(step, tuple):
            operation, arity = step
            try:
                stack[-arity:] = [operation(*stack[-arity:])]
            except (ArithmeticError, ValueError):
                return math.nan
        else:
            stack.append(parameters[step] if isinstance(step, str) else step)
    return stack[0]


class _Parser:
    """Recursive descent, with Python's order of operations: -2^2 is -4, and 2^3^2 is 512."""

    def __init__(self, tokens: Tokens, parameters: Mapping[str, object]) -> None:
        self.angle: Angle = []
        self._tokens = tokens
        self._parameters = parameters

    def chain(self, depth: int, binding: int = 1) -> None:
        """Takes powers joined by operators that bind at least as tightly as `binding`."""
        self._power(depth)
        while self._tokens.next in _OPERATORS and _OPERATORS[self._tokens.next][0] >= binding:
            own_binding, operation = _OPERATORS[self._tokens.take()]
            self.chain(depth, own_binding + 1)
            self.angle.append((operation, 2))

    def _power(self, depth: int) -> None:
        if depth > MAX_NESTING:
            raise self._tokens.error(
                f"a parameter is nested deeper than the limit of {MAX_NESTING} levels; simplify it"
            )
        if self._tokens.accept("-"):
            self._power(depth + 1)
            self.angle.append((operator.neg, 1))
        elif self._tokens.accept("+"):
            self._power(depth + 1)
        else:
            self._atom(depth)
            if self._tokens.accept("^") or self._tokens.accept("**"):
                self._power(depth + 1)
                self.angle.append((math.pow, 2))

    def _atom(self, depth: int) -> None:
        tokens = self._tokens
        if tokens.kind == "number":
            number = float(tokens.take())
            # Qiskit passes complex amplitudes to definitions that never use them.
            self.angle.append(math.nan if tokens.accept("j") else number)
        elif tokens.next in self._parameters:
            self.angle.append(tokens.take())
        elif tokens.accept("pi") or tokens.accept("π"):
            self.angle.append(math.pi)
        elif tokens.next in _FUNCTIONS:
            function = _FUNCTIONS[tokens.take()]
            self._parenthesis(depth)
            self.angle.append((function, 1))
        elif tokens.next == "(":
            self._parenthesis(depth)
        elif tokens.kind == "name":
            raise tokens.error(f"{checks.brief(tokens.next, 30)} has no value here; write a number in its place")
        else:
            raise tokens.unexpected("a number")

    def _parenthesis(self, depth: int) -> None:
        self._tokens.expect("(")
        self.chain(depth + 1)
        self._tokens.expect(")")
