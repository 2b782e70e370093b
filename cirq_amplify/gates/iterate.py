"""The generalized iterate Q."""

import cmath
import dataclasses
import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import cirq
import numpy as np
import sympy

from cirq_amplify.gates.base import Phase, box, labelled, phase
from cirq_amplify.gates.problem import ProblemGate
from cirq_amplify.gates.queries import queries_in_a
from cirq_amplify.gates.reflections import OracleReflection, StateReflection
from cirq_amplify.gates.states import reflected_states
from cirq_amplify.support import checks
from cirq_amplify.theory import plane

# The highest power of Q that is written out gate by gate. Simulating Q^k as one gate has no such limit.
MAX_UNROLLED_ITERATIONS = 10**6
# A partial reflection has a plane for each value of its untested qubits. All of them may take 256 MiB.
_MAX_PLANE_QUBITS = 24


@dataclass(frozen=True, repr=False)
class Iterate(ProblemGate):
    """Q^exponent on `problem.qubits`, where Q = −A S0(phi) A⁻¹ Sχ(varphi). Either phase may be a SymPy expression.

        ──Sχ(varphi)──A⁻¹──S0(phi)──A──   times −1

    The sign matters under a control. `Iterate(problem) ** k` is one gate of the same size for any whole k, and takes
    the same time to simulate.

    >>> Q = ca.Iterate(ca.Oracle.from_marked([3], size=4))
    >>> (cirq.unitary(Q) @ np.full(4, 0.5)).real.round(6) + 0
    array([0., 0., 0., 1.])
    """

    phi: Phase = math.pi
    varphi: Phase = math.pi
    exponent: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        exponent = int(checks.instance("exponent", self.exponent, numbers.Integral))
        self._store(phi=phase("phi", self.phi), varphi=phase("varphi", self.varphi), exponent=exponent)

    @property
    def queries(self) -> int:
        return abs(self.exponent) * (1 + 2 * queries_in_a(self.problem))

    def _transform(self, states: np.ndarray) -> np.ndarray:
        k, n = self.exponent, len(self.problem.qubits)
        untested = n - len(self.problem.reflection_qubits)
        if untested and (abs(k) <= 2**untested or n + untested > _MAX_PLANE_QUBITS):
            return super()._transform(states)
        # Q turns the plane of the good and bad parts of each reflected state, and is −Sχ on all that is orthogonal.
        good = self.problem.oracle.truth_table()
        half_turns = (k * (1 + Fraction(self.varphi / math.pi)), k)
        outside = [cmath.exp(1j * math.pi * (turns % 2)) for turns in half_turns]
        correction = sum(self._turn(psi, outside, states) for psi in reflected_states(self.problem))
        states *= np.where(good, *outside)[:, None]
        states += correction
        return states

    def _turn(self, psi: np.ndarray, outside: list[complex], states: np.ndarray) -> np.ndarray:
        """What the gate does to `states` in the plane of `psi`, less the phases that it gives `outside` all planes."""
        good, k = self.problem.oracle.truth_table(), self.exponent
        parts = np.array([np.where(good, psi, 0), np.where(good, 0, psi)])
        norms = np.linalg.norm(parts, axis=1)
        parts /= np.where(norms, norms, 1)[:, None]
        weight, rest = (Fraction(norm) ** 2 for norm in norms)
        turned = plane.rotation(weight / (weight + rest), self.phi, self.varphi, steps=k).power(k)
        return parts.T @ ((turned - np.diag(outside)) @ (parts.conj() @ states))

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        steps = abs(self.exponent)
        if steps > MAX_UNROLLED_ITERATIONS:
            raise ValueError(
                f"{checks.readable(steps)} iterations are too many to write out as gates (the limit is "
                f"{MAX_UNROLLED_ITERATIONS:,}); IdealSampler and cirq.Simulator run them as one gate"
            )
        direction = -1 if self.exponent < 0 else 1
        if steps != 1:
            return [dataclasses.replace(self, exponent=direction).on(*qubits)] * steps
        oracle = OracleReflection(self.problem.oracle, _directed(self.varphi, direction))
        state = StateReflection(self.problem, _directed(self.phi, direction))
        return [gate.on(*qubits) for gate in (oracle, state)[::direction]] + [cirq.global_phase_operation(-1)]

    def __pow__(self, exponent: object) -> "Iterate":
        if not isinstance(exponent, int | float | np.integer | np.floating | sympy.Integer) or exponent % 1 != 0:
            return NotImplemented
        return dataclasses.replace(self, exponent=self.exponent * int(exponent))

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        problem, name = self.problem, "Q"
        if problem.reflects_partly:
            name += f"[{','.join(str(problem.qubits.index(qubit)) for qubit in problem.reflection_qubits)}]"
        return box(labelled(name, args, self.phi, self.varphi), len(self.problem.qubits), exponent=self.exponent)


def _directed(angle: Phase, direction: int) -> Phase:
    return angle if angle == math.pi else direction * angle
