"""The expressions of OpenQASM 2."""

import math
import operator
from collections.abc import Container

from cirq_amplify.formats.qasm.angles import CONSTANTS, FUNCTIONS, TOO_DEEP, Postfix, no_value
from cirq_amplify.formats.qasm.tokens import Tokens
from cirq_amplify.support.limits import MAX_NESTING

_OPERATORS = {"+": (1, operator.add), "-": (1, operator.sub), "*": (2, operator.mul), "/": (2, operator.truediv)}


def parse_angle(tokens: Tokens, parameters: Container[str]) -> Postfix:
    """Takes an expression in which `parameters` may appear."""
    parser = _Parser(tokens, parameters)
    parser.chain(0)
    return parser.angle


def skip_label(tokens: Tokens) -> Postfix:
    """Takes whatever stands in the place of a parameter that has no effect."""
    depth = 0
    while tokens.next not in ("", ";", "{", "}") and (depth or tokens.next not in (",", ")")):
        depth += {"(": 1, ")": -1}.get(tokens.take(), 0)
    return [0.0]


class _Parser:
    """Recursive descent, with Python's order of operations: -2^2 is -4, and 2^3^2 is 512."""

    def __init__(self, tokens: Tokens, parameters: Container[str]) -> None:
        self.angle: Postfix = []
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
            raise self._tokens.error(TOO_DEEP)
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
            self.angle.append(math.nan if tokens.accept("j") else number)  # Python's imaginary unit
        elif tokens.next in self._parameters:
            self.angle.append(tokens.take())
        elif tokens.next in CONSTANTS:
            self.angle.append(CONSTANTS[tokens.take()])
        elif tokens.next in FUNCTIONS:
            function = FUNCTIONS[tokens.take()]
            self._parenthesis(depth)
            self.angle.append((function, 1))
        elif tokens.next == "(":
            self._parenthesis(depth)
        elif tokens.kind == "name":
            raise tokens.error(no_value(tokens.next))
        else:
            raise tokens.unexpected("a number")

    def _parenthesis(self, depth: int) -> None:
        self._tokens.expect("(")
        self.chain(depth + 1)
        self._tokens.expect(")")
