"""The values of a gate's formula at all points of a sweep at once. Cirq takes milliseconds a point for a function."""

import functools
import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, ClassVar

import cirq
import numpy as np
import sympy

_OPERATORS = {sympy.Add: np.add, sympy.Mul: np.multiply, sympy.Pow: np.power}


class ArrayFunction(sympy.Function):
    """A SymPy function that is computed by NumPy. It becomes a number as soon as all its arguments are.

    Several may share one `compute`, and each take a `component` of its result.
    """

    compute: ClassVar[Callable[..., np.ndarray]]
    component: ClassVar[tuple] = (...,)

    @classmethod
    def eval(cls, *args: sympy.Expr) -> sympy.Expr | None:
        if all(arg.is_number for arg in args):
            return sympy.Float(float(cls.compute(*(np.float64(float(arg)) for arg in args))[cls.component]))
        return None

    # SymPy is slow to walk, hash and convert its numbers, and an optimizer asks for these at each of its steps.
    @functools.cached_property
    def operands(self) -> tuple[Any, ...]:
        """The arguments, with Python's numbers in place of SymPy's."""
        return tuple(float(arg) if arg.is_Number else arg for arg in self.args)

    @functools.cached_property
    def _symbols(self) -> frozenset[sympy.Basic]:
        return frozenset().union(*(arg.free_symbols for arg in self.args))

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        return set(self._symbols)


def has_array_function(gate: cirq.Gate | None) -> bool:
    """Whether a gate is a pulse whose exponents are such functions."""
    return isinstance(gate, cirq.PhasedXZGate) and isinstance(gate.x_exponent, ArrayFunction)


class Columns:
    """The points of a sweep, as a column of values for each symbol. Each number in a formula is read by `number`."""

    def __init__(self, columns: Mapping[str, np.ndarray], number: Callable[[Any], float] = float) -> None:
        self._columns, self._number = columns, number
        self._known: dict[Hashable, np.ndarray] = {}

    def values(self, formula: cirq.TParamVal) -> np.ndarray:
        """A formula's value at each point, and NaN where it is not real; a single value if it has no symbols."""
        with np.errstate(all="ignore"):
            return self._value(formula)

    def exponents(self, gate: cirq.PhasedXZGate) -> np.ndarray:
        """The x, z and axis exponents of a pulse that `has_array_function`, with a row for each point."""
        formulas = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
        exponents = np.stack(np.broadcast_arrays(*map(self.values, formulas)), axis=-1)
        if not np.isfinite(exponents).all():
            names = ", ".join(sorted(cirq.parameter_names(gate)))
            raise ValueError(f"a phase in {names} is not a finite real number at some point; leave that point out")
        return exponents

    def _value(self, part: cirq.TParamVal) -> np.ndarray:
        if not isinstance(part, sympy.Basic):
            return np.asarray(self._number(part), float)
        if isinstance(part, ArrayFunction):
            if (key := (type(part).compute, part.operands)) not in self._known:
                self._known[key] = type(part).compute(*map(self._value, part.operands))
            return self._known[key][part.component]
        if part not in self._known:
            self._known[part] = self._computed(part)
        return self._known[part]

    def _computed(self, part: sympy.Basic) -> np.ndarray:
        if part.is_Number or part.is_NumberSymbol:
            return np.asarray(self._number(part), float)
        if part.is_Symbol:
            return self._columns[part.name]
        if part.func in _OPERATORS:
            value = functools.reduce(_OPERATORS[part.func], map(self._value, part.args))
            if not np.isnan(value).any():  # or else complex terms may yet have a real sum
                return value
        names = sorted(cirq.parameter_names(part))
        at = functools.cache(lambda *row: _real(cirq.ParamResolver(dict(zip(names, row, strict=True))), part))
        return np.array(list(map(at, *(self._columns[name].tolist() for name in names))) if names else at())


def _real(point: cirq.ParamResolver, formula: sympy.Expr) -> float:
    try:
        value = complex(point.value_of(formula))
    except TypeError:
        return math.nan
    return math.nan if value.imag else value.real
