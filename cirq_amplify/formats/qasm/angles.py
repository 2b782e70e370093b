"""The arithmetic in an OpenQASM gate's parameters. It is all in floating point, so no power can grow without bound."""

import math
from collections.abc import Callable, Mapping

from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_NESTING

# An expression in postfix order: numbers, the names of parameters, and operations, each with its number of operands.
Postfix = list[float | str | tuple[Callable[..., float], int]]

CONSTANTS = {"pi": math.pi, "π": math.pi}

# Under the names of both versions, which exporters mix.
FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    **dict.fromkeys(["asin", "arcsin"], math.asin),
    **dict.fromkeys(["acos", "arccos"], math.acos),
    **dict.fromkeys(["atan", "arctan"], math.atan),
    "exp": math.exp,
    **dict.fromkeys(["ln", "log"], math.log),
    "sqrt": math.sqrt,
}

TOO_DEEP = f"a parameter is nested deeper than the limit of {MAX_NESTING} levels; simplify it"


def no_value(name: str) -> str:
    """The reason for refusing a name that stands for no number."""
    return f"{checks.brief(name, 30)} has no value here; write a number in its place"


def evaluate(angle: Postfix, parameters: Mapping[str, float]) -> float:
    """The value of `angle` for those of the parameters, or NaN if it has no real value."""
    stack: list[float] = []
    for item in angle:
        if isinstance(item, tuple):
            operation, arity = item
            try:
                stack[-arity:] = [operation(*stack[-arity:])]
            except (ArithmeticError, ValueError):
                return math.nan
        else:
            stack.append(parameters[item] if isinstance(item, str) else item)
    return stack[0]
