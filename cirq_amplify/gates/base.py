"""What all of this package's gates share: they are frozen values that follow Cirq's protocols."""

import abc
import dataclasses
import math
import numbers
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import cirq
import numpy as np
import sympy

from cirq_amplify.oracles import Oracle
from cirq_amplify.support import checks, symbols

Phase: TypeAlias = float | sympy.Expr


@dataclass(frozen=True, init=False, repr=False)
class ProblemBase:
    """The fields of a `Problem`. The modules that its gates are built on need no more than these."""

    oracle: Oracle
    prepare: cirq.FrozenCircuit
    qubits: tuple[cirq.Qid, ...]
    reflection_qubits: tuple[cirq.Qid, ...]


@dataclass(frozen=True, repr=False)
class ValueGate(cirq.Gate):
    """A unitary gate that is described in full by its dataclass fields, given in order to its constructor."""

    @property
    def queries(self) -> int:
        """The applications of Sχ in the gate."""
        return 0

    @property
    def cases(self) -> int:
        """The rows of a table that a user's function filled in, which the first qubits choose among; or else 1."""
        return 1

    @property
    def is_long_table(self) -> bool:
        """Whether those rows would be a truth table, if they covered all that an oracle depends on."""
        return False

    @abc.abstractmethod
    def _num_qubits_(self) -> int: ...

    def _qid_shape_(self) -> tuple[int, ...]:
        return (2,) * self._num_qubits_()

    def num_qubits(self) -> int:
        return self._num_qubits_()

    def _store(self, **fields: object) -> None:
        """Sets fields while the gate is being constructed."""
        vars(self).update(fields)

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def _parameter_names_(self) -> Set[str]:
        return {name for value in self._symbolic_fields().values() for name in cirq.parameter_names(value)}

    def _is_parameterized_(self) -> bool:
        return bool(self._symbolic_fields())

    def _symbolic_fields(self) -> dict[str, Any]:
        plain = int | float | tuple
        return {k: v for k, v in self._fields().items() if not isinstance(v, plain) and cirq.is_parameterized(v)}

    def _resolve_parameters_(self, resolver: cirq.ParamResolver, recursive: bool) -> Self:
        resolved = {k: cirq.resolve_parameters(v, resolver, recursive) for k, v in self._symbolic_fields().items()}
        return type(self)(*(self._fields() | resolved).values())

    # Cirq would answer the next four by decomposing the gate, which for Q^k takes k steps.
    def _has_unitary_(self) -> bool:
        return not self._is_parameterized_()

    def _is_measurement_(self) -> bool:
        return False

    def _measurement_key_objs_(self) -> frozenset[cirq.MeasurementKey]:
        return frozenset()

    def _measurement_key_names_(self) -> frozenset[str]:
        return frozenset()

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> np.ndarray | None:
        if self._is_parameterized_():
            return None
        # The gate's qubits become the rows of a matrix, and all other axes its columns.
        order = range(len(args.axes))
        moved = np.moveaxis(args.target_tensor, args.axes, order)
        moved[...] = self._transform(moved.reshape(2 ** len(order), -1)).reshape(moved.shape)
        return args.target_tensor

    def _transform(self, states: np.ndarray) -> np.ndarray:
        """The gate applied to each column of `states`, which it may overwrite. By default, through its parts."""
        qubits = cirq.LineQubit.range(cirq.num_qubits(self))
        tensor = states.reshape((2,) * len(qubits) + (-1,))
        args = cirq.ApplyUnitaryArgs(tensor, np.empty_like(tensor), range(len(qubits)))
        result = cirq.apply_unitaries(cirq.decompose_once_with_qubits(self, qubits), qubits, args)
        assert result is not None
        return result

    def __repr__(self) -> str:
        arguments = ", ".join(map(symbols.evaluable, self._fields().values()))
        return f"cirq_amplify.gates.{type(self).__name__}({arguments})"

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), tuple(self._fields().values())

    @classmethod
    def _json_namespace_(cls) -> str:
        return "cirq_amplify"

    def _json_dict_(self) -> dict[str, Any]:
        return {name: symbols.storable(value) for name, value in self._fields().items()}

    @classmethod
    def _from_json_dict_(cls, **data: Any) -> Self:
        return cls(*(data[field.name] for field in dataclasses.fields(cls)))


def phase(name: str, value: object) -> Phase:
    """`value` as a float of radians, or as a SymPy expression if it holds symbols."""
    if isinstance(value, sympy.Expr):
        if value.free_symbols:
            return value
        value = complex(value)
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real) and value.imag == 0:
        value = value.real
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number of radians or a SymPy expression, not {checks.brief(value)}")
    return checks.real(name, value)


def half_turns(angle: Phase) -> Phase:
    """An angle as the exponent of a Z gate."""
    return angle / (sympy.pi if isinstance(angle, sympy.Expr) else math.pi)


def labelled(name: str, args: cirq.CircuitDiagramInfoArgs | None, *phases: Phase) -> str:
    """A gate's name with its phases, which go without saying where they are all π."""
    if all(angle == math.pi for angle in phases):
        return name
    form = (args or cirq.CircuitDiagramInfoArgs.UNINFORMED_DEFAULT).format_radians
    return f"{name}({', '.join(str(angle) if isinstance(angle, sympy.Expr) else form(angle) for angle in phases)})"


def box(label: str, width: int, *, exponent: int = 1) -> cirq.CircuitDiagramInfo:
    """The diagram of a gate that treats its qubits as one register: the label on the first, and numbers below."""
    wires = (label, *(f"#{number}" for number in range(2, width + 1)))
    return cirq.CircuitDiagramInfo(wires, exponent=exponent, exponent_qubit_index=0)


def flip_where(target: cirq.Qid, controls: Sequence[cirq.Qid], values: Sequence[int]) -> cirq.Operation:
    """X on `target` where the `controls` hold `values`."""
    return cirq.X(target).controlled_by(*controls, control_values=[int(value) for value in values])


def bits_of(value: int, width: int) -> Iterator[int]:
    """The bits of `value`, most significant first."""
    return (value >> place & 1 for place in reversed(range(width)))
