"""Refuses a short JSON file that describes something huge, such as a gate on 10^9 qubits, before that is built."""

import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from typing import Any, cast

import cirq
import numpy as np

from cirq_amplify.formats.unitary_part import MAX_GATES
from cirq_amplify.support import checks

# The qubits, table entries and so on that the numbers in a file may call for, besides those that it lists.
MAX_IMPLIED_ITEMS = 4_000_000
# A file spends more characters than this on each item that it lists.
_CHARACTERS_AN_ITEM = 16
# A node of a NetworkX graph takes as much memory as so many other items.
_NODE_WEIGHT = 10

# Numbers of qubits, in whichever type they are found, and with the names that mean so only in this package's types.
_WIDTHS = frozenset({"num_qubits", "n_qubits", "num_controls", "num_copies"})
OWN_WIDTHS = _WIDTHS | {"n", "width", "output_qubits"}

Fields = Mapping[str, Any]


def _count(fields: Fields, name: str) -> int:
    """The number in a field, rounded down. Anything else in it is for its type to refuse."""
    value = fields.get(name)
    if not isinstance(value, numbers.Real) or value != value:
        return 0
    return int(abs(float(value))) if abs(cast(float, value)) < 2**53 else 2**53


def _repetition_ids(fields: Fields) -> int:
    implied = fields.get("use_repetition_ids", True) and not fields.get("repetition_ids")
    return _count(fields, "repetitions") if implied else 0


def _combinations(fields: Fields) -> int:
    """Cirq lists each combination of control values to compare or to merge them."""
    return 2 ** min(64, math.ceil(sum(math.log2(np.size(values) or 1) for values in fields["data"])))


# The types that build more than one item for each qubit.
_ITEMS: dict[str, Callable[[Fields], int]] = {
    **dict.fromkeys(
        ["CliffordTableau", "CliffordGate", "SingleQubitCliffordGate", "StabilizerStateChForm"],
        lambda fields: _count(fields, "n") ** 2,
    ),
    "CircuitOperation": _repetition_ids,
    "DepolarizingChannel": lambda fields: 4 ** min(32, _count(fields, "n_qubits")),
    "LineTopology": lambda fields: _NODE_WEIGHT * _count(fields, "n_nodes"),
    "ProductOfSums": _combinations,
    "TiltedSquareLattice": lambda fields: _NODE_WEIGHT * _count(fields, "width") * _count(fields, "height"),
    "pandas.DataFrame": lambda fields: np.size(fields.get("index", 0)) * np.size(fields.get("columns", 0)) // 8,
}


class SizeLimits:
    """Checks the objects of one file of so many `characters`, each before it is built."""

    def __init__(self, characters: int) -> None:
        self._items_left = MAX_IMPLIED_ITEMS + characters // _CHARACTERS_AN_ITEM
        self._sizes = {repeated: CircuitSizes(repeated=repeated) for repeated in (False, True)}

    def check(self, kind: str, fields: Fields) -> None:
        """Raises a ValueError if the object of type `kind` with these fields is too large to build."""
        is_ours = kind.startswith("cirq_amplify.")
        if not is_ours and kind not in _ITEMS and _WIDTHS.isdisjoint(fields):
            return
        widths = OWN_WIDTHS if is_ours else _WIDTHS
        self._items_left -= sum(_count(fields, name) for name in widths if name in fields)
        self._items_left -= _ITEMS[kind](fields) if kind in _ITEMS else 0
        if self._items_left < 0:
            raise ValueError(
                f"with its {checks.brief(kind)}, the file passes the limit of {MAX_IMPLIED_ITEMS:,} qubits and other "
                "items that it does not list; store something smaller"
            )
        if _reads_subcircuits(kind, fields):
            # An oracle's circuit is followed gate by gate. The others are only checked, each subcircuit once a use.
            sizes = self._sizes[kind == "cirq_amplify.Oracle"]
            if any(sizes.of(circuit) > MAX_GATES for circuit in _circuits(fields)):
                raise ValueError(
                    f"written out, the circuit of a stored {kind} passes the limit of {MAX_GATES:,} gates; "
                    "store a smaller one"
                )


def check_packed_digits(fields: Fields) -> None:
    """Refuses measurements whose NumPy type is not one of numbers, since a type of text may be of any size."""
    if fields.get("dtype") is not None and np.dtype(fields["dtype"]).kind not in "biufO":
        raise ValueError(f"stored measurements must be numbers, not of the type {checks.brief(fields['dtype'])}")


class CircuitSizes:
    """Counts the operations of circuits with their subcircuits written out, and if `repeated`, their repetitions."""

    def __init__(self, *, repeated: bool) -> None:
        self._repeated = repeated
        self._known: dict[int, tuple[int, cirq.AbstractCircuit]] = {}  # a circuit that is kept keeps its id

    def of(self, circuit: cirq.AbstractCircuit) -> int:
        """The size of `circuit`, in which an empty subcircuit counts as one operation."""
        if id(circuit) not in self._known:
            self._known[id(circuit)] = sum(map(self._of_operation, circuit.all_operations())), circuit
        return self._known[id(circuit)][0]

    def _of_operation(self, operation: cirq.Operation) -> int:
        inner = operation.untagged
        while isinstance(inner, cirq.ControlledOperation):
            inner = inner.sub_operation.untagged
        if not isinstance(inner, cirq.CircuitOperation):
            return 1
        times = abs(inner.repetitions) if self._repeated and isinstance(inner.repetitions, int) else 1
        return max(1, times * max(1, self.of(inner.circuit)))


def _reads_subcircuits(kind: str, fields: Fields) -> bool:
    if kind == "CircuitOperation":
        repetitions = fields.get("repetitions")
        return fields.get("repeat_until") is not None or (isinstance(repetitions, int | float) and repetitions < 0)
    return kind.startswith("cirq_amplify.")


def _circuits(value: object) -> Iterator[cirq.AbstractCircuit]:
    if isinstance(value, cirq.AbstractCircuit):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            if not isinstance(item, int | float | str):
                yield from _circuits(item)
