"""The expressions of OpenQASM 3: the parameters of gates, and the constants that sizes, indices and loops need."""

import math
import operator
import warnings
from collections.abc import Callable, Iterable, Sequence

from openqasm3 import ast

from cirq_amplify.formats.qasm import classical3
from cirq_amplify.formats.qasm.angles import CONSTANTS, FUNCTIONS, TOO_DEEP, Postfix, evaluate, no_value
from cirq_amplify.formats.qasm.classical3 import BITWISE, MACHINE_BITS, SHIFTS, FixedAngle, Unsigned
from cirq_amplify.support.checks import brief
from cirq_amplify.support.limits import MAX_NESTING, MAX_NUMBER_BITS

# A real number is kept in postfix form, since it may depend on a gate's parameters. A tuple is an array.
Value = int | FixedAngle | Postfix | tuple["Value", ...]

_CONSTANTS = CONSTANTS | {"tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
_FUNCTIONS = FUNCTIONS | {"floor": lambda x: float(math.floor(x)), "ceiling": lambda x: float(math.ceil(x))}
_OPERATORS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": math.fmod,
    "**": math.pow,
}
_BINARY = frozenset({*_OPERATORS, *BITWISE, *SHIFTS})
_NUMBERS = ast.IntType | ast.UintType | ast.FloatType | ast.AngleType
_TWO_ARGUMENTS = {"mod": "%", "rotl": "rotl", "rotr": "rotr"}

# A larger integer goes on as a float, so that no product or power grows without bound.
_LARGEST_INTEGER = 2**MACHINE_BITS
# Sizes, indices and the bounds of loops stay below this, so that Python's ranges can count them.
_LARGEST_INDEX = 2**53
# Radians that differ by less than this differ by rounding alone.
_ROUNDING = 1e-9


class Expressions:
    """Translates the expressions of one program, and holds its constants.

    Args:
        error: Gives the error for a fault in the current statement.
    """

    def __init__(self, error: Callable[[str], ValueError]) -> None:
        self._error = error
        self._values: dict[str, Value | None] = {name: [value] for name, value in _CONSTANTS.items()}
        # For each open scope, the names that it declares, with the values that they shadow.
        self._scopes: list[dict[str, Value | None]] = [dict.fromkeys(_CONSTANTS)]
        self._warned: set[str] = set()

    def open_scope(self, parameters: Iterable[str] = ()) -> None:
        """Enters one turn of a loop, or the definition of a gate with these parameters."""
        self._scopes.append({})
        for name in parameters:
            self.bind(name, [name])

    def close_scope(self) -> None:
        """Forgets the names that the innermost scope declared."""
        self._values |= self._scopes.pop()

    def bind(self, name: str, value: Value | None) -> None:
        """Names a value, or with None a variable that has none."""
        if name in self._scopes[-1]:
            raise self._error(f"the name {brief(name)} is already taken; rename the variable")
        if isinstance(value, list) and len(value) > MAX_NESTING:  # or each loop in a definition could double it
            raise self._error(TOO_DEEP)
        self._scopes[-1][name] = self._values.get(name)
        self._values[name] = value

    def declare(self, name: str, kind: ast.ClassicalType, node: ast.QASMNode | None) -> None:
        """Notes a classical variable. Assignments are refused, so one that starts with a number is a constant."""
        value, scalar = None, kind.base_type if isinstance(kind, ast.ArrayType) else kind
        if isinstance(node, ast.Expression) and isinstance(scalar, _NUMBERS):
            whole = isinstance(scalar, ast.IntType | ast.UintType)
            value = self._filled(scalar, kind.dimensions if isinstance(kind, ast.ArrayType) else [], node, whole)
        self.bind(name, value)

    def cast(self, kind: ast.ClassicalType, value: Value) -> Value:
        """What a variable of type `kind` keeps of `value`."""
        if isinstance(kind, ast.FloatType):
            return self._real(value)
        if isinstance(kind, ast.AngleType):
            angle = value if isinstance(value, FixedAngle) else self._number(value)
            return FixedAngle.nearest(angle, self._bits(kind.size))
        if not isinstance(kind, ast.IntType | ast.UintType):
            raise self._error("only the types int, uint, float and angle are supported here; use one of those")
        if not isinstance(value, int):
            raise self._not_whole()
        if isinstance(kind, ast.IntType):
            return classical3.signed(value, self._bits(kind.size))
        if kind.size is None and value < 0:
            raise self._error(f"a uint without a size cannot hold {value}; use an int, or give the size")
        return Unsigned(value, self._bits(kind.size))

    def angle(self, node: ast.Expression) -> Postfix:
        """The real value of `node`, in which the parameters of the gate that is being defined may appear."""
        return self._real(self._value(node, whole=False))

    def integer(self, node: ast.Expression, *, low: int | None = None) -> int:
        """The value of `node`, which must be a whole number."""
        value = self._value(node, whole=True)
        if not isinstance(value, int) or abs(value) > _LARGEST_INDEX or (low is not None and value < low):
            raise self._not_whole("" if low is None else f", at least {low}")
        return int(value)

    def inclusive_range(self, bounds: ast.RangeDefinition, first: int | None = None, last: int | None = None) -> range:
        """`start:step:end`, which includes its end. `first` and `last` stand in for bounds that are left out."""
        step = 1 if bounds.step is None else self.integer(bounds.step)
        if step == 0:
            raise self._error("the step of a range is 0; give another")
        start, end = (
            default if node is None else self.integer(node)
            for node, default in zip((bounds.start, bounds.end), (first, last)[:: 1 if step > 0 else -1], strict=True)
        )
        if start is None or end is None:
            raise self._error("the range of a loop needs both its start and its end; write them out")
        return range(start, end + (1 if step > 0 else -1), step)

    def members(self, node: ast.QASMNode, *, whole: bool) -> Sequence[Value]:
        """The values that a loop runs through: a range, a set or an array. With `whole` they are integers."""
        if isinstance(node, ast.RangeDefinition):
            return self.inclusive_range(node)
        if isinstance(values := self._value(node, whole), tuple):
            return values
        raise self._error("a loop needs a constant range, set or array; write one, such as [0:3] or {1, 4}")

    def _value(self, node: ast.QASMNode, whole: bool) -> Value:
        """An integer if that is the type of `node`. With `whole`, a quotient of integers is one too."""
        match node:
            case ast.IntegerLiteral(value=number) | ast.FloatLiteral(value=number):
                return _bounded(number) if isinstance(number, int) else [number]
            case ast.Identifier(name=name):
                if (value := self._values.get(name)) is None:
                    raise self._error(no_value(name))
                return value
            case ast.UnaryExpression() if node.op.name in ("-", "~"):
                return self._unary(node.op.name, self._value(node.expression, whole))
            case ast.BinaryExpression() if node.op.name in _BINARY:
                left, right = self._value(node.lhs, whole), self._value(node.rhs, whole)
                if node.op.name == "^" and not (whole or isinstance(left, FixedAngle)):
                    raise self._error("in OpenQASM 3, ^ is exclusive or; write a power with **")
                return self._binary(node.op.name, left, right, whole)
            case ast.FunctionCall(arguments=[argument]) if node.name.name in _FUNCTIONS:
                return [*self.angle(argument), (_FUNCTIONS[node.name.name], 1)]
            case ast.FunctionCall(arguments=[lhs, rhs]) if node.name.name in _TWO_ARGUMENTS:
                left, right = self._value(lhs, whole), self._value(rhs, whole)
                return self._binary(_TWO_ARGUMENTS[node.name.name], left, right, whole)
            case ast.Cast(type=ast.IntType() | ast.UintType()):
                value = self._value(node.argument, whole=True)
                return self.cast(node.type, int(self._number(value)) if isinstance(value, list) else value)
            case ast.Cast():
                return self.cast(node.type, self._value(node.argument, whole=False))
            case ast.DiscreteSet():
                return tuple(self._value(item, whole) for item in node.values)
            case ast.IndexExpression(index=[*indices]):
                return self._indexed(self._value(node.collection, whole), indices)
        raise self._error(f"only real arithmetic and {', '.join(_FUNCTIONS)} are supported; write a number here")

    def _unary(self, sign: str, operand: Value) -> Value:
        operation = operator.neg if sign == "-" else operator.invert
        if isinstance(operand, FixedAngle):
            return operand.with_units(operation(operand.units))
        if isinstance(operand, Unsigned) and sign == "~":
            return Unsigned(~operand, operand.bits)
        if isinstance(operand, int):
            return operation(operand)
        if sign == "~":
            raise self._no_bits(sign)
        return [*self._real(operand), (operator.neg, 1)]

    def _binary(self, sign: str, left: Value, right: Value, whole: bool) -> Value:
        if sign in ("+", "-") and isinstance(left, FixedAngle) != isinstance(right, FixedAngle):
            left, right = self._promoted(left, right), self._promoted(right, left)
        first, second = (right, left) if sign == "*" and isinstance(right, FixedAngle) else (left, right)
        if isinstance(first, FixedAngle) and (angle := first.combined(sign, second)) is not None:
            return angle
        if isinstance(left, int) and isinstance(right, int):
            if (number := _integer_operation(sign, left, right, whole)) is not None:
                return number
            if sign == "/" and right:
                read = f"{left}/{right} is read as {left / right:g}"
                self._warn_once("/", f"{read}, though OpenQASM 3 rounds it; write {left}.0/{right}")
        if sign not in _OPERATORS:
            raise self._no_bits(sign)
        return [*self._real(left), *self._real(right), (_OPERATORS[sign], 2)]

    def _promoted(self, value: Value, other: Value) -> Value:
        """A constant that is added to an angle, or taken from it, becomes an angle of that size."""
        if isinstance(value, FixedAngle) or not isinstance(other, FixedAngle) or _parameters(self._real(value)):
            return value
        radians, bits = self._number(value), other.units.bits
        angle = FixedAngle.nearest(radians, bits)
        if abs(math.remainder(float(angle) - radians, math.tau)) > _ROUNDING:
            rounded = f"{radians:g} is rounded to {float(angle):g}, since it meets an angle[{bits}]"
            self._warn_once("+", f"{rounded}; cast that angle with float() to keep every digit")
        return angle

    def _indexed(self, array: Value, indices: Sequence[ast.Expression | ast.RangeDefinition]) -> Value:
        if not indices:
            return array
        if not isinstance(array, tuple):
            raise self._error("only an array of constants can be indexed here; write a number")
        index, *others = indices

        def place(number: int) -> int:
            if not -len(array) <= number < len(array):
                raise self._error(f"the array has no index {number}; its {len(array)} count from 0")
            return number % len(array)

        if not isinstance(index, ast.RangeDefinition):
            return self._indexed(array[place(self.integer(index))], others)
        return tuple(self._indexed(array[i], others) for i in self.places(index, place))

    def places(self, bounds: ast.RangeDefinition, place: Callable[[int], int]) -> range:
        """The places that a slice chooses. `place` checks an index, and counts a negative one from the end."""
        given = self.inclusive_range(bounds, 0, -1)
        direction = 1 if given.step > 0 else -1
        return range(place(given.start), place(given.stop - direction) + direction, given.step)

    def _filled(
        self, kind: ast.ClassicalType, dimensions: Sequence[ast.Expression], node: ast.Expression, whole: bool
    ) -> Value:
        """The value of a variable with these dimensions."""
        if not dimensions:
            return self.cast(kind, self._value(node, whole))
        if not isinstance(node, ast.ArrayLiteral) or len(node.values) != self.integer(dimensions[0]):
            raise self._error("an array's values must be listed in its declared shape; correct one or the other")
        return tuple(self._filled(kind, dimensions[1:], item, whole) for item in node.values)

    def _real(self, value: Value) -> Postfix:
        """`value` in postfix form, worked out as far as it is constant."""
        if isinstance(value, tuple):
            raise self._error("expected a number, not an array; give an index")
        if not isinstance(value, list):
            return [float(value) if isinstance(value, FixedAngle) or value.bit_length() < 1023 else math.inf]
        return value if len(value) == 1 or _parameters(value) else [evaluate(value, {})]

    def _number(self, value: Value) -> float:
        postfix = self._real(value)
        if names := _parameters(postfix):
            raise self._error(no_value(names[0]))
        if not math.isfinite(number := evaluate(postfix, {})):
            raise self._error("a constant is not a finite real number; check its divisions, powers and functions")
        return number

    def _bits(self, size: ast.Expression | None) -> int:
        bits = MACHINE_BITS if size is None else self.integer(size, low=1)
        if bits > MAX_NUMBER_BITS:
            raise self._error(f"a type passes the limit of {MAX_NUMBER_BITS:,} bits; give a smaller size")
        return bits

    def _not_whole(self, bound: str = "") -> ValueError:
        return self._error(f"expected a whole number of ordinary size{bound}; correct the size, count or index")

    def _no_bits(self, sign: str) -> ValueError:
        return self._error(f"{sign} is not defined for these operands; give it a uint or an angle, and a whole number")

    def _warn_once(self, topic: str, reason: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            warnings.warn(str(self._error(reason)), RuntimeWarning, stacklevel=2)


def _parameters(postfix: Postfix) -> list[str]:
    return [item for item in postfix if isinstance(item, str)]


def _bounded(number: int) -> int | Postfix:
    if abs(number) <= _LARGEST_INTEGER:
        return number
    return [float(number) if number.bit_length() < 1023 else math.inf]


def _integer_operation(sign: str, left: int, right: int, whole: bool) -> Value | None:
    """`left sign right` as in C, or None if the result is no integer. A quotient is truncated only if `whole`."""
    if sign in BITWISE:
        sizes = [side.bits for side in (left, right) if isinstance(side, Unsigned)]
        return Unsigned(BITWISE[sign](left, right), max(sizes)) if len(sizes) == 2 else BITWISE[sign](left, right)
    if sign in SHIFTS:
        if not classical3.can_shift(sign, right):
            return None
        if isinstance(left, Unsigned):
            return left.shifted(sign, right)
        return {"<<": _bounded(left << min(right, 1023)), ">>": left >> right}.get(sign)
    if sign in ("/", "%"):
        if not right or (sign == "/" and left % right and not whole):
            return None
        quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
        return quotient if sign == "/" else left - quotient * right
    if sign == "**":
        small = abs(left) == 1 or (right >= 0 and (abs(left).bit_length() - 1) * right <= MACHINE_BITS)
        return _bounded(left ** abs(right)) if small else None
    return _bounded(int(_OPERATORS[sign](left, right)))
