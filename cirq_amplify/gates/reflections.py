"""The reflections of the paper, each with a phase of its own in place of the sign."""

import cmath
import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import cirq
import numpy as np
import sympy

from cirq_amplify.gates import marking
from cirq_amplify.gates.base import Phase, ValueGate, box, half_turns, labelled, phase
from cirq_amplify.gates.problem import Prepare, ProblemGate
from cirq_amplify.gates.queries import queries_in_a
from cirq_amplify.gates.states import initial_state
from cirq_amplify.oracles.oracle import Oracle
from cirq_amplify.support import checks

_EXPONENT = int | float | np.integer | np.floating | sympy.Expr


@dataclass(frozen=True, init=False, repr=False)
class ZeroReflection(ValueGate):
    """S0(phi): multiplies the amplitude of |0…0⟩ by e^(i·phi).

    >>> cirq.unitary(ca.ZeroReflection(2)).diagonal().real.tolist()
    [-1.0, 1.0, 1.0, 1.0]
    """

    width: int
    phi: Phase

    def __init__(self, num_qubits: int, phi: Phase = math.pi) -> None:
        self._store(width=checks.integer("num_qubits", num_qubits, low=1), phi=phase("phi", phi))

    def _num_qubits_(self) -> int:
        return self.width

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> np.ndarray | None:
        if self._is_parameterized_():
            return None
        args.target_tensor[args.subspace_index(0)] *= cmath.exp(1j * self.phi)
        return args.target_tensor

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        return marking.phase_where([(qubit, False) for qubit in qubits], half_turns(self.phi))

    def __pow__(self, exponent: Any) -> "ZeroReflection":
        return ZeroReflection(self.width, self.phi * exponent) if isinstance(exponent, _EXPONENT) else NotImplemented

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        return box(labelled("S0", args, self.phi), self.width)


@dataclass(frozen=True, repr=False)
class OracleReflection(ValueGate):
    """Sχ(varphi): multiplies the amplitudes of the good values by e^(i·varphi). It is one query."""

    oracle: Oracle
    varphi: Phase = math.pi

    def __post_init__(self) -> None:
        checks.instance("oracle", self.oracle, Oracle)
        self._store(varphi=phase("varphi", self.varphi))

    @property
    def queries(self) -> int:
        return 1

    def _num_qubits_(self) -> int:
        return self.oracle.num_qubits

    def _transform(self, states: np.ndarray) -> np.ndarray:
        states[self.oracle.truth_table()] *= cmath.exp(1j * self.varphi)
        return states

    def _decompose_with_context_(
        self, qubits: Sequence[cirq.Qid], context: cirq.DecompositionContext
    ) -> Iterator[cirq.Operation]:
        return marking.oracle_phase(self.oracle, qubits, half_turns(self.varphi), context.qubit_manager)

    def __pow__(self, exponent: Any) -> "OracleReflection":
        if not isinstance(exponent, _EXPONENT):
            return NotImplemented
        return OracleReflection(self.oracle, self.varphi * exponent)

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        return box(labelled("Sχ", args, self.varphi), self.oracle.num_qubits)


@dataclass(frozen=True, repr=False)
class StateReflection(ProblemGate):
    """R = A S0(phi) A⁻¹, where the first qubits, if any, hold the values in `controls`. S0 tests the reflection qubits.

    Under a control only S0 needs it, because A undoes A⁻¹ otherwise:

        ─────────@────────
        ──A⁻¹───S0────A───
    """

    phi: Phase = math.pi
    controls: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        values = (int(value) if isinstance(value, bool | np.bool_) else value for value in self.controls)
        controls = tuple(checks.integer("a control's value", value, high=1) for value in values)
        self._store(phi=phase("phi", self.phi), controls=controls)

    @property
    def queries(self) -> int:
        return 2 * queries_in_a(self.problem)

    def _num_qubits_(self) -> int:
        return len(self.controls) + len(self.problem.qubits)

    def _transform(self, states: np.ndarray) -> np.ndarray:
        if self.problem.reflects_partly:
            return super()._transform(states)
        psi = initial_state(self.problem)
        start = cirq.big_endian_bits_to_int(self.controls) * len(psi)
        active = states[start : start + len(psi)]
        active += np.outer((cmath.exp(1j * self.phi) - 1) * psi, psi.conj() @ active)
        return states

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        controls, register = qubits[: len(self.controls)], qubits[len(self.controls) :]
        yield Prepare(self.problem, inverse=True).on(*register)
        placed = dict(zip(self.problem.qubits, register, strict=True))
        tested = [placed[qubit] for qubit in self.problem.reflection_qubits]
        zero = ZeroReflection(len(tested), self.phi).on(*tested)
        yield zero.controlled_by(*controls, control_values=self.controls)
        yield Prepare(self.problem).on(*register)

    def controlled(self, *args: Any, **kwargs: Any) -> cirq.Gate:
        gate = super().controlled(*args, **kwargs)
        if isinstance(gate, cirq.ControlledGate) and set(gate.control_qid_shape) == {2}:
            values, *others = gate.control_values.expand()
            if not others:
                return dataclasses.replace(self, controls=(*values, *self.controls))
        return gate

    def __pow__(self, exponent: Any) -> "StateReflection":
        return dataclasses.replace(self, phi=self.phi * exponent) if isinstance(exponent, _EXPONENT) else NotImplemented

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        controls = ("@" if value else "(0)" for value in self.controls)
        return (*controls, *box(labelled("R", args, self.phi), len(self.problem.qubits)).wire_symbols)
