"""What a gate on one or two qubits costs in T gates.

Between Clifford gates, each is a few rotations about Z. One by an odd multiple of π/4 is a T gate. Any other has to be
approximated, which takes 0.53 log₂(1/ε) + 5.3 T gates on average for an error ε: the method of
Kliuchnikov et al. (arXiv:2203.10064), with the constants of Beverland et al. (arXiv:2211.07629).
"""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator

import cirq
import numpy as np
import scipy.linalg

from cirq_amplify.costs.steps import Priced, Tally
from cirq_amplify.gates.decompositions import sample_values

# A Toffoli takes four T gates, with an ancilla and a measurement (Jones, arXiv:1212.5069).
T_PER_TOFFOLI = 4
_T_PER_BIT, _T_OFFSET = 0.53, 5.3

# An angle this near to a multiple of π/4, in radians, is one: what rounding leaves in the logarithm of a matrix.
_ROUNDING = 1e-13

_PAULIS = [cirq.unitary(gate) for gate in (cirq.I, cirq.X, cirq.Y, cirq.Z)]
_PAIRS = list(itertools.product(range(4), repeat=2))[1:]
_PAULI_PAIRS = np.array([np.kron(_PAULIS[i], _PAULIS[j]) for i, j in _PAIRS])
_SWAP = cirq.unitary(cirq.SWAP)


def t_per_angle(angles: int, error: float) -> int:
    """The T gates for each of so many arbitrary rotations, if their errors are to add up to no more than `error`."""
    return math.ceil(_T_PER_BIT * (math.log2(angles) - math.log2(error)) + _T_OFFSET) if angles else 0


def angle_costs(radians: Iterable[float] | np.ndarray) -> tuple[int, int]:
    """How many of these rotations, each about one Pauli axis, need approximating, and how many are T gates."""
    eighths = np.asarray(radians, float) / (np.pi / 4)
    exact = abs(eighths - eighths.round()) < _ROUNDING / (np.pi / 4)
    return int((~exact).sum()), int((exact & (eighths.round() % 2 == 1)).sum())


class Prices:
    """Prices gates on at most two qubits, and remembers those that it has seen."""

    def __init__(self) -> None:
        self._known: dict[object, tuple[cirq.Gate, Priced]] = {}

    def of(self, gate: cirq.Gate, *, controlled: bool = False) -> Priced:
        """The gate, or the gate under one control, with its counts."""
        # Cirq's equality of gates ignores phases, which matter under a control.
        key = id(gate), controlled
        if key not in self._known:
            whole = gate.controlled() if controlled else gate
            self._known[key] = gate, Priced(whole, tally_of(whole))
        return self._known[key][1]


def tally_of(gate: cirq.Gate) -> Tally:
    """The counts of one gate. A symbol stands for an angle that is nothing special."""
    if not cirq.num_qubits(gate):
        return Tally(gates=1)
    if cirq.is_parameterized(gate):
        gate = cirq.resolve_parameters(gate, sample_values(gate, 0))
        if cirq.is_parameterized(gate):  # `cirq.PhasedFSimGate` does not name its symbols
            return Tally(rotations=1, arbitrary_angles=4 ** cirq.num_qubits(gate) - 1, gates=1)
    elif cirq.has_stabilizer_effect(gate):
        return Tally(gates=1)
    if isinstance(gate, cirq.XPowGate | cirq.YPowGate | cirq.ZPowGate):
        arbitrary, exact = angle_costs([math.pi * float(gate.exponent)])
    else:
        arbitrary, exact = _matrix_costs(cirq.unitary(gate).astype(complex).tobytes())
    return Tally(rotations=1, t_gates=exact, arbitrary_angles=arbitrary, gates=1)


@functools.lru_cache(maxsize=1024)
def _matrix_costs(entries: bytes) -> tuple[int, int]:
    flat = np.frombuffer(entries, complex)
    if len(flat) == 4:
        return angle_costs(_euler_angles(flat.reshape(2, 2)))
    matrix = flat.reshape(4, 4)
    return min(map(angle_costs, list(_special_forms(matrix)) or [_cartan_angles(matrix)]))


def _euler_angles(matrix: np.ndarray) -> list[float]:
    """Those of Rz Ry Rz. Where the middle one is 0 or π, the outer two are one rotation."""
    (a, b), (c, d) = matrix
    if abs(b) < _ROUNDING or abs(a) < _ROUNDING:
        return [float(np.angle(d / a if abs(b) < _ROUNDING else c / b))]
    return [float(np.angle(c / a)), 2 * math.atan2(abs(c), abs(a)), float(np.angle(-b / a))]


def _special_forms(matrix: np.ndarray) -> Iterator[list[float]]:
    """The angles of a gate whose generator is a sum of commuting Pauli products, or of a controlled gate."""
    diagonal, basis = scipy.linalg.schur(matrix, output="complex")
    generator = basis * np.angle(diagonal.diagonal()) @ basis.conj().T
    angles = np.einsum("kij,ji->k", _PAULI_PAIRS, generator).real / 2
    terms = [pair for pair, angle in zip(_PAIRS, angles, strict=True) if abs(angle) > _ROUNDING]
    if all(_commute(*two) for two in itertools.combinations(terms, 2)):
        yield angles.tolist()
    for oriented in matrix, _SWAP @ matrix @ _SWAP:
        if abs(oriented[:2] - np.eye(2, 4)).max() < _ROUNDING:
            # U = V D V⁻¹, where V turns the Z axis to that of U, and only the diagonal D needs the control.
            diagonal, basis = scipy.linalg.schur(oriented[2:, 2:], output="complex")
            (low, high), (top, bottom) = np.angle(diagonal.diagonal()), basis[:, 0]
            azimuth = np.angle(bottom / top) if min(abs(top), abs(bottom)) > _ROUNDING else 0
            yield [(low + high) / 2, *[(high - low) / 2, azimuth, 2 * math.atan2(abs(bottom), abs(top))] * 2]


def _commute(first: tuple[int, ...], second: tuple[int, ...]) -> bool:
    return sum(0 != a != b != 0 for a, b in zip(first, second, strict=True)) % 2 == 0


def _cartan_angles(matrix: np.ndarray) -> list[float]:
    """Any gate on two qubits is at most 15 rotations."""
    kak = cirq.kak_decomposition(matrix, check_preconditions=False)
    singles = (*kak.single_qubit_operations_before, *kak.single_qubit_operations_after)
    return [*(2 * turn for turn in kak.interaction_coefficients), *itertools.chain(*map(_euler_angles, singles))]
