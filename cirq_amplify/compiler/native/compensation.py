"""Fitting the single-qubit gates to a calibration's coherent errors.

Each two-qubit gate is followed by a small correction on either qubit, which merges into that qubit's next pulse.
Rotations about Z undo the single-qubit part of the gate's error exactly. What remains entangles, and no one correction
can undo it; but in a circuit small enough to simulate, all of them together cancel most of it. That fit aims at the
circuit's whole unitary, never at its answer, and it adds no pulse.
"""

from collections.abc import Sequence

import numpy as np

from cirq_amplify.compiler.native.drift import Blocks, Chain, paired
from cirq_amplify.compiler.native.merging import Native
from cirq_amplify.compiler.native.scheduling import Moments, is_pulse, schedule
from cirq_amplify.compiler.target.chip import Chip
from cirq_amplify.compiler.target.gateset import IDENTITY, X, Z

# The two-qubit gates fitted at a time, the steps of each fit, and the most input states that it looks at.
_WINDOW, _STEPS, _INPUTS = 250, 150, 32
_PAULIS = np.array([X, 1j * X @ Z, Z])


def compensated(moments: Moments, chip: Chip, inputs: Sequence[int]) -> Moments:
    """A schedule that, with the chip's coherent errors, does nearly what this one does without them.

    The circuit's own qubits start on the cells in `inputs`, and all others at zero.
    """
    blocks = Blocks(moments, chip, inputs)
    vectors = np.array([_phases_undone(chip.drift[pair]) for pair in blocks.pairs]).reshape(-1, 2, 3)
    if blocks.can_be_simulated:
        ideal, free = blocks.ideal(), _free_axes(blocks.gates)
        drifted = np.array([chip.drift[pair] for pair in blocks.pairs]) @ ideal
        wanted = actual = blocks.input_states(_INPUTS)
        for window in np.array_split(np.arange(len(ideal)), -(-len(ideal) // _WINDOW)):
            chain = blocks.chain(window)
            wanted = chain.applied(ideal[window], wanted)
            vectors[window] = _fitted(chain, drifted[window], vectors[window], free[window], actual, wanted)
            actual = chain.applied(paired(_rotations(vectors[window])) @ drifted[window], actual)
    corrections, corrected = iter(_rotations(vectors)), []
    for gate in blocks.gates:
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


def _free_axes(gates: Sequence[Native]) -> np.ndarray:
    """The axes about which each correction may turn: Z always, and the others if there is a pulse to merge into."""
    free, last = [], {}
    for gate in gates:
        if gate.what is None:
            a, b = sorted(gate.cells)
            free.append([[False, False, True], [False, False, True]])
            last[a], last[b] = free[-1]
        elif is_pulse(gate) and gate.cells[0] in last:
            last[gate.cells[0]][:2] = True, True
    return np.array(free)


def _fitted(
    chain: Chain, blocks: np.ndarray, start: np.ndarray, free: np.ndarray, states: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Corrections after the blocks with which `states` come out as near to `wanted` as a few steps get them."""
    from scipy.optimize import minimize

    vectors = start.copy()

    def infidelity(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        vectors[free] = parameters
        overlap, slopes = chain.surroundings(paired(_rotations(vectors)) @ blocks, states, wanted)
        both = slopes.reshape(-1, 2, 2, 2, 2)
        each = np.stack([np.einsum("gikjk->gij", both), np.einsum("gkikj->gij", both)], axis=1)
        by_axis = -2 * (1j * overlap.conjugate() * np.einsum("kij,gsij->gsk", _PAULIS, each)).real
        # With R = (1 + i v·σ) / √(1 + v²), dR R† = i (dv + dv × v)·σ / (1 + v²).
        gradient = (by_axis + np.cross(vectors, by_axis)) / (1 + (vectors**2).sum(-1, keepdims=True))
        return 1 - abs(overlap) ** 2, gradient[free]

    vectors[free] = minimize(infidelity, start[free], method="L-BFGS-B", jac=True, options={"maxiter": _STEPS}).x
    return vectors
