"""The reader of quadratic unconstrained binary optimization problems (QUBOs)."""

import decimal
import numbers
from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.sparse
import sympy

from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.quantities import Quantity
from cirq_amplify.expressions.variables import Variables
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_VARIABLES


def read_qubo(q: Any, offset: object) -> tuple[Quantity, Variables]:
    """The objective and the variables of a square matrix, or of a dict from pairs of labels to numbers."""
    labels, entries = _of_dict(q) if isinstance(q, Mapping) and not scipy.sparse.issparse(q) else _of_matrix(q)
    names = [f"x{label}" if isinstance(label, numbers.Integral) else str(label) for label in labels]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"two labels of the QUBO would both be named {checks.brief(twice)}; rename one of them")
    variables = Variables.checked(dict.fromkeys(names, range(2)))
    bits = dict(zip(labels, map(Quantity, variables.expressions.values()), strict=True))
    terms = [(_exact(f"q[{i!r}, {j!r}]", c), quantities.product([bits[i], bits[j]])) for (i, j), c in entries.items()]
    return quantities.total([*terms, (_exact("offset", offset), quantities.constant(1))]), variables


def _of_dict(q: Mapping[Any, Any]) -> tuple[list[Any], Mapping[Any, Any]]:
    for key in q:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise TypeError(
                f"the keys of a QUBO are pairs of labels, with (i, i) for a linear term, not {checks.brief(key)}"
            )
    labels = list(dict.fromkeys(label for pair in q for label in pair))
    return sorted(labels) if all(isinstance(label, numbers.Integral) for label in labels) else labels, q


def _of_matrix(q: Any) -> tuple[list[Hashable], Mapping[Any, Any]]:
    # As objects, the numbers of a list stay as they are: NumPy would round a long integer beside a float.
    matrix: Any = q if scipy.sparse.issparse(q) or isinstance(q, np.ndarray) else np.array(q, object)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        found = f"one of shape {matrix.shape}" if matrix.ndim else checks.brief(q)
        raise (ValueError if matrix.ndim else TypeError)(f"a QUBO is a square matrix or a dict of pairs, not {found}")
    if matrix.shape[0] > MAX_VARIABLES:
        raise ValueError(f"a QUBO of {matrix.shape[0]:,} variables is past the limit of {MAX_VARIABLES:,}")
    dense = matrix.toarray() if scipy.sparse.issparse(matrix) else np.asarray(matrix)
    return list(range(len(dense))), {pair: c for pair, c in np.ndenumerate(dense) if c != 0}


def _exact(name: str, value: object) -> Fraction:
    if not isinstance(value, numbers.Real | decimal.Decimal | sympy.Float | np.bool_):
        raise TypeError(f"{name} must be a real number, not {checks.brief(value)}")
    try:
        return quantities.exact(bool(value) if isinstance(value, np.bool_) else value)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
