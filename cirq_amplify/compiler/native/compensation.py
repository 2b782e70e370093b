"""Fitting the single-qubit gates to a calibration's coherent errors.

Each two-qubit gate is followed by a small correction on either qubit, which merges into that qubit's next pulse.
Rotations about Z undo the single-qubit part of the gate's error exactly. What remains entangles, and no one correction
can undo it; but in a circuit small enough to simulate, all of them together cancel most of it. That fit aims at the
circuit's whole unitary, never at its answer.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cirq_amplify.compiler.chip import Chip
from cirq_amplify.compiler.native.gateset import IDENTITY, X, Z
from cirq_amplify.compiler.native.merging import Native
from cirq_amplify.compiler.native.scheduling import Moments, is_pulse, schedule
from cirq_amplify.compiler.program import Angle

# Past these, and with symbols, only the rotations about Z are made. At the limits the fit takes about a minute.
MAX_FITTED_QUBITS = 10
MAX_FITTED_GATES = 1000

# The two-qubit gates fitted at a time, the steps of each fit, and the most input states that it looks at.
_WINDOW, _STEPS, _INPUTS = 250, 150, 32
# A correction may be a pulse of its own where that adds less than this share of the coherent error that it works on.
_CHEAP_PULSE = 0.2
_PAULIS = np.array([X, 1j * X @ Z, Z])


def compensated(moments: Moments, chip: Chip, inputs: Sequence[int]) -> Moments:
    """A schedule that, with the chip's coherent errors, does nearly what this one does without them.

    The circuit's own qubits start on the cells in `inputs`, and all others at zero.
    """
    gates = list(itertools.chain(*moments))
    pairs = [(min(gate.cells), max(gate.cells)) for gate in gates if gate.what is None]
    vectors = np.array([_phases_undone(chip.drift[pair]) for pair in pairs]).reshape(-1, 2, 3)
    cells = list(dict.fromkeys([*inputs, *itertools.chain(*pairs)]))
    symbolic = any(isinstance(gate.what, Angle) for gate in gates)
    if not symbolic and len(cells) <= MAX_FITTED_QUBITS and 0 < len(pairs) <= MAX_FITTED_GATES:
        ideal, free = _blocks(gates, chip)
        drifted = np.array([chip.drift[pair] for pair in pairs]) @ ideal
        wanted = actual = _input_states(len(inputs), len(cells))
        for window in np.array_split(np.arange(len(pairs)), -(-len(pairs) // _WINDOW)):
            chain = _Chain([[cells.index(cell) for cell in pairs[index]] for index in window], len(cells))
            wanted = chain.applied(ideal[window], wanted)
            vectors[window] = chain.fit(drifted[window], vectors[window], free[window], actual, wanted)
            actual = chain.applied(_paired(_rotations(vectors[window])) @ drifted[window], actual)
    corrections, corrected = iter(_rotations(vectors)), []
    for gate in gates:
        corrected.append(gate)
        if gate.what is None:
            corrected += [
                Native((cell,), turn) for cell, turn in zip(sorted(gate.cells), next(corrections), strict=True)
            ]
    return schedule(corrected, chip.gateset)


def _phases_undone(drift: np.ndarray) -> list[list[float]]:
    p00, p01, p10, p11 = np.angle(drift.diagonal())
    return [[0, 0, np.tan((p10 + p11 - p00 - p01) / 4)], [0, 0, np.tan((p01 + p11 - p00 - p10) / 4)]]


def _rotations(vectors: np.ndarray) -> np.ndarray:
    """(1 + i v·σ) / √(1 + v²) for each v along the last axis."""
    return (IDENTITY + 1j * np.tensordot(vectors, _PAULIS, 1)) / np.sqrt(1 + (vectors**2).sum(-1))[..., None, None]


def _paired(singles: np.ndarray) -> np.ndarray:
    return np.einsum("gij,gkl->gikjl", singles[:, 0], singles[:, 1]).reshape(-1, 4, 4)


def _blocks(gates: Sequence[Native], chip: Chip) -> tuple[np.ndarray, np.ndarray]:
    """Each two-qubit gate with the single-qubit gates before it, and the axes about which its corrections may turn."""
    waiting: dict[int, np.ndarray] = defaultdict(lambda: IDENTITY)
    before, free, last = [], [], {}
    for gate in gates:
        if gate.what is None:
            a, b = sorted(gate.cells)
            before.append([waiting.pop(cell, IDENTITY) for cell in (a, b)])
            free.append([[chip.pulse[cell] < _CHEAP_PULSE * chip.coherent[a, b]] * 2 + [True] for cell in (a, b)])
            last[a], last[b] = free[-1]
        else:
            (cell,) = gate.cells
            waiting[cell] = gate.what @ waiting[cell]
            if is_pulse(gate) and cell in last:
                last[cell][:2] = True, True
    return chip.gateset.matrix @ _paired(np.array(before)), np.array(free)


def _input_states(inputs: int, width: int) -> np.ndarray:
    """Orthonormal states of the first `inputs` qubits, the others at zero, along the last axis."""
    real, imaginary = np.random.default_rng(0).normal(size=(2, 2**inputs, min(2**inputs, _INPUTS)))
    states = np.zeros((2**inputs, 2 ** (width - inputs), real.shape[1]), np.complex64)
    states[:, 0] = np.linalg.qr(real + 1j * imaginary)[0]
    return states.reshape(2**width, -1)


class _Chain:
    """Two-qubit blocks in order, on the given pairs of qubits. States are columns."""

    def __init__(self, pairs: Sequence[Sequence[int]], width: int) -> None:
        # For each block, the order of rows that puts its qubits first; then the plain order, for the result.
        index = np.arange(2**width).reshape((2,) * width)
        orders = [*(np.moveaxis(index, pair, (0, 1)).ravel() for pair in pairs), index.ravel()]
        self.onwards = [np.argsort(old)[new] for old, new in itertools.pairwise([index.ravel(), *orders])]
        self.back = [np.argsort(rows) for rows in self.onwards]

    def applied(self, blocks: np.ndarray, states: np.ndarray, history: list | None = None) -> np.ndarray:
        for block, rows in zip(blocks.astype(np.complex64), self.onwards, strict=False):
            flat = block @ states.take(rows, axis=0).reshape(4, -1)
            states = flat.reshape(states.shape)
            if history is not None:
                history.append(flat)
        return states[self.onwards[-1]]

    def fit(
        self, blocks: np.ndarray, start: np.ndarray, free: np.ndarray, states: np.ndarray, wanted: np.ndarray
    ) -> np.ndarray:
        """Corrections after the blocks with which `states` come out as near to `wanted` as a few steps get them."""
        from scipy.optimize import minimize

        vectors = start.copy()

        def error(parameters: np.ndarray) -> tuple[float, np.ndarray]:
            vectors[free] = parameters
            infidelity, gradient = self._infidelity(blocks, vectors, states, wanted)
            return infidelity, gradient[free]

        vectors[free] = minimize(error, start[free], method="L-BFGS-B", jac=True, options={"maxiter": _STEPS}).x
        return vectors

    def _infidelity(
        self, blocks: np.ndarray, vectors: np.ndarray, states: np.ndarray, wanted: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """One minus the squared mean overlap, and its gradient, from one pass forwards and one back."""
        history: list[np.ndarray] = []
        blocks = (_paired(_rotations(vectors)) @ blocks).astype(np.complex64)
        pulled = wanted.conj() / wanted.shape[1]
        overlap = (pulled * self.applied(blocks, states, history)).sum(dtype=complex)
        surroundings = []
        for block, rows, flat in zip(blocks[::-1], self.back[::-1], history[::-1], strict=False):
            pulled = pulled.take(rows, axis=0).reshape(4, -1)
            surroundings.append(pulled @ flat.T)
            pulled = (block.T @ pulled).reshape(states.shape)
        both = np.reshape(surroundings[::-1], (-1, 2, 2, 2, 2))
        each = np.stack([np.einsum("gikjk->gij", both), np.einsum("gkikj->gij", both)], axis=1)
        # With R = (1 + i v·σ) / √(1 + v²), dR R† = i (dv + dv × v)·σ / (1 + v²).
        by_axis = -2 * (1j * overlap.conjugate() * np.einsum("kij,gsij->gsk", _PAULIS, each)).real
        return 1 - abs(overlap) ** 2, (by_axis + np.cross(vectors, by_axis)) / (1 + (vectors**2).sum(-1, keepdims=True))
