"""SymPy expressions in reprs and in JSON, where Cirq itself writes only sums, products and powers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from cirq_amplify.support import checks

# A stored name is looked up here and nowhere else, so that reading a file runs nothing that the file chooses.
_FUNCTIONS = {
    function.__name__: function
    for function in (
        *(sympy.Add, sympy.Mul, sympy.Pow, sympy.Mod, sympy.Min, sympy.Max, sympy.Abs, sympy.sign),
        *(sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.asin, sympy.acos, sympy.atan, sympy.acot, sympy.atan2),
        *(sympy.sinh, sympy.cosh, sympy.tanh, sympy.asinh, sympy.acosh, sympy.atanh),
        *(sympy.exp, sympy.log, sympy.floor, sympy.ceiling),
    )
}


@dataclass(frozen=True)
class Call:
    """The stored form of a function applied to arguments. It is read back as the SymPy expression."""

    expression: sympy.Expr

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_amplify"

    def _json_dict_(self) -> dict[str, Any]:
        name = checks.choice("function to store", type(self.expression).__name__, _FUNCTIONS)
        return {"function": name, "arguments": [storable(argument) for argument in self.expression.args]}

    @classmethod
    def _from_json_dict_(cls, function: str, arguments: Sequence[object], **_: Any) -> sympy.Expr:
        build = _FUNCTIONS[checks.choice("stored function", function, _FUNCTIONS)]
        # What was stored is simplified already, and trying again can take without end: Mod multiplies its operands out.
        is_symbolic = any(sympy.sympify(argument).free_symbols for argument in operands(arguments))
        return build(*arguments, evaluate=build in (sympy.Add, sympy.Mul, sympy.Pow) or not is_symbolic)


def operands(values: Sequence[object]) -> Sequence[object]:
    """Stored `values`, if they are safe to hand to SymPy, which would run text among them as Python code."""
    if not all(isinstance(value, sympy.Basic | int | float) for value in values):
        raise ValueError("a stored expression may hold only numbers and expressions, and this one holds other data")
    return values


def storable(value: object) -> object:
    """`value` in a form that `cirq.to_json` can write."""
    special = isinstance(value, sympy.Expr) and value.has(sympy.Function, sympy.Min, sympy.Max)
    return Call(value) if special else value


def evaluable(value: object) -> str:
    """A repr that gives the value back where `sympy` is imported."""
    return f"sympy.sympify({sympy.srepr(value)!r})" if isinstance(value, sympy.Expr) else repr(value)
