"""The module names under which the pickles of version 0.2 know the parts of an oracle or a model."""

import functools
import sys
import types
from typing import Any

from cirq_amplify.expressions import arithmetic, formulas, integers, quantities, variables
from cirq_amplify.expressions.nodes import Node
from cirq_amplify.recognition import flag_circuits
from cirq_amplify.support import value_sets


class _Fields:
    """A node that was pickled as an empty object and its state. Equal nodes must be one, so it is made afterwards."""

    kind: type[Node]

    def __setstate__(self, state: Any) -> None:
        self.node = self.kind(*(state.values() if isinstance(state, dict) else state))


def current(value: Any) -> Any:
    """The node that an unpickled value stands for, or else the value itself."""
    if type(value) is tuple:
        return tuple(map(current, value))
    return value.node if isinstance(value, _Fields) else value


def _built(kind: type[Node], *fields: Any) -> Node:
    return kind(*current(fields))


def _module(name: str, *classes: type) -> None:
    module = sys.modules[f"{__package__}.{name}"] = types.ModuleType(f"{__package__}.{name}")
    for kind in classes:
        if kind in (formulas.Literal, integers.Comparison, flag_circuits.Subcircuit):
            setattr(module, kind.__name__, type(kind.__name__, (_Fields,), {"kind": kind}))
        else:
            setattr(module, kind.__name__, functools.partial(_built, kind) if issubclass(kind, Node) else kind)


_module("formula", formulas.Literal, formulas.And, formulas.Or, formulas.Xor)
_module(
    "integers",
    *(integers.Register, integers.Sum, integers.Indicator, integers.Comparison),
    *(arithmetic.Product, arithmetic.Remainder),
)
_module("quantities", quantities.Quantity)
_module("variables", variables.Variables)
_module("reversible", flag_circuits.FlagCircuit, flag_circuits.Subcircuit)
_module("value_sets", value_sets.Intervals)
