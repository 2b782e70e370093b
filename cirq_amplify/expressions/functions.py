"""What a traced function calls in place of `if`, `max`, `min` and indexing. Plain numbers give plain numbers."""

import functools
import math
import operator
from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.tracing import Symbolic


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    """`then if condition else otherwise`, for a function that is traced. Both branches are computed.

    The branches may be tuples, lists or arrays of one length, which are chosen item by item.

    >>> def collatz(n):
    ...     return ca.where(n % 2 == 0, n // 2, 3 * n + 1)
    >>> collatz(7)
    22
    >>> ca.search(ca.Oracle.from_constraints(lambda n: collatz(n) == 22, variables={"n": range(32)}), seed=1).value
    7
    """
    if not (isinstance(condition, Symbolic) or _is_array(condition)):
        return _plain(then if condition else otherwise)
    if any(map(_is_array, (condition, then, otherwise))):
        return np.frompyfunc(where, 3, 1)(condition, then, otherwise)
    if isinstance(then, tuple | list) and isinstance(otherwise, tuple | list):
        if len(then) != len(otherwise):
            condition.tracer.fail(ValueError(f"where has branches of {len(then)} and {len(otherwise)} items"))
        chosen = [where(condition, a, b) for a, b in zip(then, otherwise, strict=True)]
        return tuple(chosen) if isinstance(then, tuple) else chosen
    return condition.apply(quantities.selected, condition, then, otherwise)


def maximum(*values: Any) -> Any:
    """`max` of some values, or of one list of them, for a function that is traced.

    >>> ca.maximum(3, 8, 5)
    8
    """
    return _extreme(values, greatest=True)


def minimum(*values: Any) -> Any:
    """`min` of some values, or of one list of them, for a function that is traced."""
    return _extreme(values, greatest=False)


def _extreme(values: tuple[Any, ...], *, greatest: bool) -> Any:
    values = tuple(values[0]) if len(values) == 1 and isinstance(values[0], Iterable) else values
    if not values:
        raise ValueError(f"{'maximum' if greatest else 'minimum'} needs one value at least")
    if (symbolic := _first_symbolic(values)) is None:
        return _plain(max(values) if greatest else min(values))
    # A running best starts from the infinity that loses to everything.
    values = tuple(x for x in values if not (isinstance(x, float) and x == (-math.inf if greatest else math.inf)))
    return symbolic.apply(lambda *parts: quantities.extreme(parts, greatest=greatest), *values)


def lookup(table: Any, *indices: Any) -> Any:
    """`table[i][j]…`, for a function that is traced. An index that can leave the table is refused.

    The table is a list, an array or a dict, nested once for each index or keyed by tuples. Its entries are numbers,
    which may be symbolic themselves. A table of n numbers of m bits takes about 2√(nm) Toffolis.

    >>> ca.lookup([[0, 4], [4, 0]], 0, 1)
    4
    """
    has_tuple_keys = isinstance(table, Mapping) and isinstance(next(iter(table), None), tuple)
    indices = indices[0] if len(indices) == 1 and isinstance(indices[0], tuple) else indices
    if (symbolic := _first_symbolic(indices)) is None:
        keys = [int(key) if isinstance(key, bool | np.bool_) else key for key in indices]  # NumPy takes those as masks
        return _plain(table[tuple(keys)] if has_tuple_keys else functools.reduce(operator.getitem, keys, table))
    table = _nested(table) if has_tuple_keys else table
    tracer = symbolic.tracer

    def with_values(item: Any) -> Any:
        """Rows are left as they are unless they hold rows or symbolic entries."""
        if isinstance(item, Symbolic):
            return tracer.scope.settled(tracer.lazy(item))
        if isinstance(item, Mapping):
            return {key: with_values(entry) for key, entry in item.items()}
        is_row = isinstance(item, list | tuple | deque) or (isinstance(item, np.ndarray) and item.dtype == object)
        return list(map(with_values, item)) if is_row and not set(map(type, item)) <= {int, float} else item

    return tracer.record(lambda *parts: tracer.scope.lookup(with_values(table), parts), *indices)


def _nested(table: Mapping[tuple[Any, ...], Any]) -> dict[Any, Any]:
    """A dict whose keys are tuples, as dicts within dicts."""
    nested: dict[Any, Any] = {}
    for (*outer, last), entry in table.items():
        functools.reduce(lambda row, key: row.setdefault(key, {}), outer, nested)[last] = entry
    return nested


def _plain(value: Any) -> Any:
    """NumPy's integers and truth values as Python's, which do not wrap around, just as symbolic ones do not."""
    return value.item() if isinstance(value, np.integer | np.bool_) else value


def _is_array(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 0


def _first_symbolic(values: Iterable[Any]) -> Symbolic | None:
    return next((value for value in values if isinstance(value, Symbolic)), None)
