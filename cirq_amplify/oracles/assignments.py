"""A user's assignment of an oracle's variables as one of its values."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from cirq_amplify.expressions.variables import name_of
from cirq_amplify.oracles.oracle import Oracle
from cirq_amplify.support import checks


def value_of(oracle: Oracle, point: Mapping[Any, int] | int, name: str) -> int:
    """The value that `oracle.assignment` turns into `point`, which may also be that value. `name` is the argument's."""
    if isinstance(point, numbers.Integral) and not isinstance(point, bool):
        return checks.integer(name, point, high=oracle.size - 1)
    if not isinstance(point, Mapping) or oracle.variables is None:
        wanted = (
            "map each variable to its value" if oracle.variables else "be a value, since the oracle has no variables"
        )
        raise TypeError(f"{name} must {wanted}, not {checks.brief(point)}")
    given = {name_of(variable): value for variable, value in point.items()}
    if unknown := [variable for variable in given if variable not in oracle.variables]:
        raise ValueError(
            f"{name} names {checks.brief(unknown[0])}, which is not among {checks.brief(oracle.variables)}"
        )
    x = 0
    for variable, domain in zip(oracle.variables, oracle.domains or (bool,) * len(oracle.variables), strict=True):
        if variable not in given:
            raise ValueError(f"{name} has no value for {checks.brief(variable)}; give one for every variable")
        values, value = domain if isinstance(domain, range) else range(2), given[variable]
        # A solver gives whole numbers as floats.
        if not (isinstance(value, numbers.Real | np.bool_) and value % 1 == 0 and int(value) in values):
            raise ValueError(f"{name} gives {checks.brief(variable)} the value {checks.brief(value)}, outside {values}")
        x = x << values.index(values[-1]).bit_length() | values.index(int(value))
    return x
