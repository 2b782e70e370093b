"""Loading a table of numbers into amplitudes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cirq
import numpy as np

from cirq_amplify.gates.base import ValueGate
from cirq_amplify.support import checks, transforms

# Radians that rounding leaves of a turn that should be zero.
_NO_TURN = 1e-15
# With more controls, a multiplexed rotation stays one gate, which is simulated and counted without being written out.
_WRITTEN_CONTROLS = 8


@dataclass(frozen=True, repr=False)
class MultiplexedRy(ValueGate):
    """Turns the last qubit by ry(angles[x]), where the qubits before it hold x. There are 2^n angles for n of them.

    It decomposes into 2^n CNOTs, whose controls follow a Gray code, with a rotation before each.

    >>> circuit = cirq.Circuit(ca.gates.MultiplexedRy((0, np.pi)).on(*cirq.LineQubit.range(2)))
    >>> cirq.dirac_notation(circuit.final_state_vector(initial_state=0b10))
    '|11⟩'
    """

    angles: tuple[float, ...]

    def __post_init__(self) -> None:
        angles = np.asarray(self.angles, float)
        if angles.ndim != 1 or len(angles).bit_count() != 1 or not np.isfinite(angles).all():
            raise ValueError(f"the angles must be 1, 2, 4, 8, … finite numbers, not {checks.brief(self.angles)}")
        self._store(angles=tuple(angles.tolist()))

    def _num_qubits_(self) -> int:
        return len(self.angles).bit_length()

    def _transform(self, states: np.ndarray) -> np.ndarray:
        zero, one = states.reshape(len(self.angles), 2, -1).swapaxes(0, 1)
        halves = np.array(self.angles)[:, np.newaxis] / 2
        cos, sin = np.cos(halves), np.sin(halves)
        return np.stack([cos * zero - sin * one, sin * zero + cos * one], axis=1)

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        *controls, target = qubits
        if len(set(self.angles)) == 1:
            yield cirq.ry(self.angles[0]).on(target)
            return
        turns = transforms.walsh(self.angles)
        for step in range(len(turns)):
            yield cirq.ry(turns[step ^ step >> 1]).on(target)
            changing = min(((step + 1) & ~step).bit_length(), len(controls))
            yield cirq.CNOT(controls[-changing], target)

    def __pow__(self, exponent: object) -> "MultiplexedRy":
        if not isinstance(exponent, int | float):
            return NotImplemented
        return MultiplexedRy(tuple(exponent * angle for angle in self.angles))

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        return ("(x)",) * (self.num_qubits() - 1) + ("Ry(θx)",)


def load_distribution(weights: np.ndarray, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """Takes |0⟩ to the state whose probabilities are in proportion to `weights`, and zero past their end."""
    table = np.pad(weights, (0, 2 ** len(qubits) - len(weights)))
    operations = []
    for known in range(len(qubits)):
        zero, one = np.sqrt(table.reshape(2**known, 2, -1).sum(axis=2)).T
        operations.append(MultiplexedRy(tuple(2 * np.arctan2(one, zero))).on(*qubits[: known + 1]))
    return operations


def multiplexed(angles: np.ndarray, controls: Sequence[cirq.Qid], target: cirq.Qid) -> list[cirq.Operation]:
    """ry(angles[x]) on `target` where the `controls` hold x, without the gates that cancel. NaN is any angle."""
    angles, controls = _without_idle_controls(angles, controls)
    if len(controls) > _WRITTEN_CONTROLS:
        return [MultiplexedRy(tuple(angles)).on(*controls, target)]
    return _written(_gray_walk(angles, 0), controls, target)


def rotations_from_zero(angles: np.ndarray, controls: Sequence[cirq.Qid], target: cirq.Qid) -> list[cirq.Operation]:
    """The same for a target that is zero, which saves the last CNOT: X·ry(π − θ)|0⟩ is ry(θ)|0⟩."""
    angles, controls = _without_idle_controls(angles, controls)
    if not 0 < len(controls) <= _WRITTEN_CONTROLS:
        return multiplexed(angles, controls, target)
    half = len(angles) // 2
    walks = _gray_walk(angles, 0), _gray_walk(np.concatenate([angles[:half], np.pi - angles[half:]]), half)
    return _written(min(walks, key=lambda walk: sum(flips.bit_count() for flips, _ in walk)), controls, target)


def _without_idle_controls(angles: np.ndarray, controls: Sequence[cirq.Qid]) -> tuple[np.ndarray, list[cirq.Qid]]:
    table, kept = np.asarray(angles, float), list[cirq.Qid]()
    for control in controls:
        zero, one = table.reshape(2 ** len(kept), 2, -1).swapaxes(0, 1)
        if (abs(zero - one) > _NO_TURN).any():
            kept.append(control)
        else:
            table = np.fmax(zero, one)
    return np.nan_to_num(table.ravel()), kept


def _gray_walk(angles: np.ndarray, end: int) -> list[tuple[int, float]]:
    """Pairs of the controls to add to the target, as a mask, and the turn after that. The masks add up to `end`."""
    turns, walk, parity = transforms.walsh(angles).tolist(), [], 0
    for step in range(len(turns)):
        if abs(turns[term := step ^ step >> 1]) > _NO_TURN:
            walk.append((parity ^ term, turns[term]))
            parity = term
    return [*walk, (parity ^ end, 0.0)]


def _written(walk: list[tuple[int, float]], controls: Sequence[cirq.Qid], target: cirq.Qid) -> list[cirq.Operation]:
    cnots, ops = [cirq.CNOT(control, target) for control in reversed(controls)], list[cirq.Operation]()
    for flips, turn in walk:
        ops += [cnot for place, cnot in enumerate(cnots) if flips >> place & 1]
        ops += [cirq.ry(turn).on(target)] if turn else []
    return ops
