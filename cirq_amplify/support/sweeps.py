"""The values of a gate's formula at all points of a sweep at once. Cirq takes milliseconds a point for a function."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import cirq
import numpy as np
import sympy


class ArrayFunction(sympy.Function):
    """A SymPy function that is computed by NumPy. It becomes a number as soon as all its arguments are."""

    compute: ClassVar[Callable[..., np.ndarray]]

    @classmethod
    def eval(cls, *args: sympy.Expr) -> sympy.Expr | None:
        if all(arg.is_number for arg in args):
            return sympy.Float(float(cls.compute(*(np.float64(float(arg)) for arg in args))))
        return None


def has_array_function(gate: cirq.Gate | None) -> bool:
    """Whether a gate is a pulse whose exponents are such functions."""
    return isinstance(gate, cirq.PhasedXZGate) and isinstance(gate.x_exponent, ArrayFunction)


def values_of(
    formula: cirq.TParamVal, columns: Mapping[str, np.ndarray], number: Callable[[Any], float] = float
) -> np.ndarray:
    """A formula's value for each row of the symbols' `columns`, and NaN where it is not real.

    A formula without symbols gives a single value. Each number in the formula is read by `number`.
    """

    @functools.cache
    def value(part: cirq.TParamVal) -> np.ndarray:
        if not isinstance(part, sympy.Basic) or part.is_Number or part.is_NumberSymbol:
            return np.asarray(number(part), float)
        if part.is_Symbol:
            return columns[part.name]
        if isinstance(part, ArrayFunction):
            return type(part).compute(*map(value, part.args))
        if part.func in _OPERATORS and not part.has(sympy.I):
            return functools.reduce(_OPERATORS[part.func], map(value, part.args))
        names = sorted(cirq.parameter_names(part))
        at = functools.cache(lambda *row: _real(cirq.ParamResolver(dict(zip(names, row, strict=True))), part))
        return np.array(list(map(at, *(columns[name].tolist() for name in names))) if names else at())

    with np.errstate(all="ignore"):
        return value(formula)


_OPERATORS = {sympy.Add: np.add, sympy.Mul: np.multiply, sympy.Pow: np.power}


def _real(point: cirq.ParamResolver, formula: sympy.Expr) -> float:
    try:
        return float(point.value_of(formula))
    except TypeError:
        return math.nan


def exponents_of(gate: cirq.PhasedXZGate, columns: Mapping[str, np.ndarray]) -> np.ndarray:
    """The x, z and axis exponents of a pulse that `has_array_function`, with a row for each point."""
    formulas = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
    exponents = np.stack([values_of(formula, columns) for formula in formulas], axis=-1)
    if not np.isfinite(exponents).all():
        names = ", ".join(sorted(cirq.parameter_names(gate)))
        raise ValueError(f"a phase in {names} is not a finite real number at some point of the sweep; leave that out")
    return exponents
