"""The expressions of OpenQASM 3: angles, and the integers that sizes and indices are."""

import math
import operator
import warnings
from collections.abc import Callable, Container

from openqasm3 import ast

from cirq_amplify.formats.qasm.angles import CONSTANTS, FUNCTIONS, Angle, evaluate, no_value
from cirq_amplify.support.checks import brief

_CONSTANTS = CONSTANTS | {"tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
_OPERATORS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": math.fmod,
    "**": math.pow,
}

# Arithmetic is in floating point, whose integers are exact up to here.
_LARGEST_INTEGER = 2**53


class Expressions:
    """Translates the expressions of one program, and holds its constants.

    Args:
        error: Gives the error for a fault in the current statement.
    """

    def __init__(self, error: Callable[[str], ValueError]) -> None:
        self._error = error
        self._constants: dict[str, int | float | None] = {}  # None for a variable without a value
        self._warned = False

    def declare(self, name: str, kind: ast.ClassicalType, value: ast.Expression | None) -> None:
        """Notes a classical variable. Assignments are refused, so one that starts with a number is a constant."""
        if name in self._constants or name in _CONSTANTS:
            raise self._error(f"the name {brief(name)} is already taken; rename the variable")
        number: int | float | None = None
        if value is not None and isinstance(kind, ast.IntType | ast.UintType):
            number = self.integer(value)
        elif value is not None and isinstance(kind, ast.FloatType | ast.AngleType):
            number = evaluate(self.angle(value), {})
        if isinstance(kind, ast.AngleType) and number is not None and math.isfinite(number):
            number = _stored_angle(number, None if kind.size is None else self.integer(kind.size, low=1))
        self._constants[name] = number

    def angle(self, node: ast.Expression, parameters: Container[str] = ()) -> Angle:
        """The real value of `node`, in which `parameters` may appear."""
        return _steps(self._translated(node, parameters, whole=False))

    def integer(self, node: ast.Expression, *, low: int | None = None) -> int:
        """The value of `node`, which must be a whole number."""
        value = self._translated(node, (), whole=True)
        if not isinstance(value, int) or (low is not None and value < low):
            bound = "" if low is None else f", at least {low}"
            raise self._error(f"expected a whole number of ordinary size{bound}; correct the size, count or index")
        return value

    def _translated(self, node: ast.Expression, parameters: Container[str], whole: bool) -> int | Angle:
        """An integer if that is the type of `node`. With `whole`, a quotient of integers is one too."""
        match node:
            case ast.IntegerLiteral(value=number) | ast.FloatLiteral(value=number):
                if abs(number) > _LARGEST_INTEGER:
                    return [float(number) if abs(number) < 2**1023 else math.inf]
                return number if isinstance(number, int) else [number]
            case ast.Identifier(name=name):
                return [name] if name in parameters else self._constant(name)
            case ast.UnaryExpression() if node.op.name == "-":
                operand = self._translated(node.expression, parameters, whole)
                return -operand if isinstance(operand, int) else [*operand, (operator.neg, 1)]
            case ast.BinaryExpression() if node.op.name in _OPERATORS:
                left, right = (self._translated(side, parameters, whole) for side in (node.lhs, node.rhs))
                return self._combined(node.op.name, left, right, whole)
            case ast.FunctionCall(arguments=[argument]) if node.name.name in FUNCTIONS:
                return [*self.angle(argument, parameters), (FUNCTIONS[node.name.name], 1)]
            case ast.Cast(type=ast.FloatType()):
                return self.angle(node.argument, parameters)
            case ast.BinaryExpression() if node.op.name == "^":
                raise self._error("in OpenQASM 3, ^ is exclusive or; write a power with **")
        raise self._error(f"only real arithmetic and {', '.join(FUNCTIONS)} are supported; write a number here")

    def _constant(self, name: str) -> int | Angle:
        value = self._constants.get(name, _CONSTANTS.get(name))
        if value is None:
            raise self._error(no_value(name))
        return value if isinstance(value, int) else [value]

    def _combined(self, sign: str, left: int | Angle, right: int | Angle, whole: bool) -> int | Angle:
        steps: Angle = [*_steps(left), *_steps(right), (_OPERATORS[sign], 2)]
        if not (isinstance(left, int) and isinstance(right, int)):
            return steps
        value = evaluate(steps, {})
        if abs(value) <= _LARGEST_INTEGER and (value.is_integer() or (whole and sign == "/")):
            return int(value)
        if sign == "/" and right and not self._warned:
            self._warned = True
            reason = f"{left}/{right} is read as {value:g}, though OpenQASM 3 rounds it; write {left}.0/{right}"
            warnings.warn(str(self._error(reason)), RuntimeWarning, stacklevel=2)
        return [value]


def _steps(value: int | Angle) -> Angle:
    return [float(value)] if isinstance(value, int) else value


def _stored_angle(radians: float, bits: int | None) -> float:
    """What the type `angle` keeps: a fraction of one turn, in so many bits."""
    turns = radians / math.tau % 1
    if bits is not None and bits < math.log2(_LARGEST_INTEGER):
        turns = round(turns * 2**bits) / 2**bits % 1
    return turns * math.tau
