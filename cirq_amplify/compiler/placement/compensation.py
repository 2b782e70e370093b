"""Fitting the single-qubit gates to a calibration's coherent errors.

Each two-qubit gate is followed by a small correction on either qubit, which merges into that qubit's next pulse.
Rotations about Z undo the single-qubit part of the gate's error exactly. What remains entangles, and no one correction
can undo it; but in a circuit small enough to simulate, all of them together cancel most of it. That fit aims at the
circuit's whole unitary, never at its answer, and it adds no pulse.

A mean over all N inputs can hide the loss of a few. A search acts in one plane, so a fit that switches a reflection off
loses only about 4/N of its mean fidelity, which from N = 64 on is less than the errors that it cancels. Hence every fit
is also tried on |0…0⟩, and dropped if it does worse there than the rotations about Z alone.
"""

import math
from collections.abc import Sequence

import numpy as np

from cirq_amplify.compiler.matrices import IDENTITY, X, Z
from cirq_amplify.compiler.native.merging import Native
from cirq_amplify.compiler.native.scheduling import is_pulse, schedule
from cirq_amplify.compiler.placement.embedding import Placed
from cirq_amplify.compiler.placement.simulation import BlockCircuit, Chain, paired
from cirq_amplify.compiler.target.chip import Chip, infidelity

# The values of `Compiled.compensation`.
WHOLE_CIRCUIT, EACH_GATE, NONE = "whole circuit", "each gate", "none"

# The two-qubit gates fitted at a time, the steps of each fit, and the most input states that it looks at. Time grows
# in proportion to each, and these keep it under a minute at the limits of the simulation.
_WINDOW, _STEPS, _INPUTS = 250, 190, 32
# The past steps from which L-BFGS estimates the curvature. The fit is ill-conditioned, and SciPy's 10 are too few.
_MEMORY = 40
# A fit may lose this much fidelity on |0…0⟩. It is kept for the other inputs' sake.
_HARMLESS = 0.01
_PAULIS = np.array([X, 1j * X @ Z, Z])


def compensations(placed: Placed, chip: Chip) -> list[Placed]:
    """Circuits that, with the chip's coherent errors, do nearly what this one does without them; the closest first."""
    blocks, errors, vectors = _start(placed, chip)
    by_gate = _by_gate(placed, blocks, errors, vectors)
    if not blocks.can_be_simulated:
        return [by_gate]
    zero, fitted = blocks.zero_state(), _fit_windows(blocks, errors, vectors)
    from_zero = _infidelity(blocks, errors, fitted, zero)
    if from_zero > _infidelity(blocks, errors, vectors, zero) + _HARMLESS:
        return [by_gate]
    unseen = _infidelity(blocks, errors, fitted, blocks.input_states(_INPUTS, seed=1))
    return [_corrected(placed, blocks, fitted, WHOLE_CIRCUIT, max(unseen, from_zero)), by_gate]


def with_phases_undone(placed: Placed, chip: Chip) -> Placed:
    """The circuit with the single-qubit part of each gate's error undone, and no fit."""
    return _by_gate(placed, *_start(placed, chip))


def _start(placed: Placed, chip: Chip) -> tuple[BlockCircuit, np.ndarray, np.ndarray]:
    """The circuit's two-qubit gates, their errors, and the corrections that undo the phases of those."""
    blocks = BlockCircuit(placed.moments, chip, placed.initial)
    errors = np.array([chip.errors.unitary[pair] for pair in blocks.pairs]).reshape(-1, 4, 4)
    return blocks, errors, np.array([_phases_undone(error) for error in errors]).reshape(-1, 2, 3)


def _by_gate(placed: Placed, blocks: BlockCircuit, errors: np.ndarray, vectors: np.ndarray) -> Placed:
    left = 1 - math.prod(1 - infidelity(residue) for residue in paired(_rotations(vectors)) @ errors)
    if blocks.can_be_simulated:
        left = max(left, _infidelity(blocks, errors, vectors, blocks.zero_state()))
    return _corrected(placed, blocks, vectors, EACH_GATE, left)


def _corrected(placed: Placed, blocks: BlockCircuit, vectors: np.ndarray, compensation: str, left: float) -> Placed:
    corrections, corrected = iter(_rotations(vectors)), []
    for gate in blocks.gates:
        corrected.append(gate)
        if gate.what is None:
            corrected += [
                Native((node,), turn) for node, turn in zip(sorted(gate.nodes), next(corrections), strict=True)
            ]
    moments = schedule(corrected, blocks.chip.gateset)
    return placed._replace(moments=moments, compensation=compensation, coherent_error=left)


def _fit_windows(blocks: BlockCircuit, errors: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Better corrections, in the mean over random inputs."""
    ideal, free, vectors = blocks.ideal(), _free_axes(blocks.gates), start.copy()
    erring = errors @ ideal
    wanted = actual = blocks.input_states(_INPUTS)
    for window in np.array_split(np.arange(len(ideal)), -(-len(ideal) // _WINDOW)):
        chain = blocks.chain(window)
        wanted = chain.applied(ideal[window], wanted)
        vectors[window] = _fitted(chain, erring[window], vectors[window], free[window], actual, wanted)
        actual = chain.applied(paired(_rotations(vectors[window])) @ erring[window], actual)
    return vectors


def _infidelity(blocks: BlockCircuit, errors: np.ndarray, vectors: np.ndarray, states: np.ndarray) -> float:
    """What the corrections leave of the errors, on these inputs."""
    ideal = blocks.ideal()
    chain, corrected = blocks.chain(range(len(ideal))), paired(_rotations(vectors)) @ errors @ ideal
    overlap = np.vdot(chain.applied(ideal, states), chain.applied(corrected, states))
    return max(1 - float(abs(overlap) / states.shape[1]) ** 2, 0)


def _phases_undone(error: np.ndarray) -> list[list[float]]:
    p00, p01, p10, p11 = np.angle(error.diagonal())
    return [[0, 0, np.tan((p10 + p11 - p00 - p01) / 4)], [0, 0, np.tan((p01 + p11 - p00 - p10) / 4)]]


def _rotations(vectors: np.ndarray) -> np.ndarray:
    """(1 + i v·σ) / √(1 + v²) for each v along the last axis."""
    return (IDENTITY + 1j * np.tensordot(vectors, _PAULIS, 1)) / np.sqrt(1 + (vectors**2).sum(-1))[..., None, None]


def _free_axes(gates: Sequence[Native]) -> np.ndarray:
    """The axes about which each correction may turn: Z always, and the others if there is a pulse to merge into."""
    free, last = [], {}
    for gate in gates:
        if gate.what is None:
            a, b = sorted(gate.nodes)
            free.append([[False, False, True], [False, False, True]])
            last[a], last[b] = free[-1]
        elif gate.kept:
            for node in gate.nodes if isinstance(gate.what, np.ndarray) else list(last):
                last.pop(node, None)
        elif is_pulse(gate) and gate.nodes[0] in last:
            last[gate.nodes[0]][:2] = True, True
    return np.array(free)


def _fitted(
    chain: Chain, blocks: np.ndarray, start: np.ndarray, free: np.ndarray, states: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Corrections after the blocks with which `states` come out as near to `wanted` as a few steps get them."""
    from scipy.optimize import minimize

    vectors = start.copy()

    def objective(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        vectors[free] = parameters
        overlap, slopes = chain.overlap_and_gradient(paired(_rotations(vectors)) @ blocks, states, wanted)
        both = slopes.reshape(-1, 2, 2, 2, 2)
        each = np.stack([np.einsum("gikjk->gij", both), np.einsum("gkikj->gij", both)], axis=1)
        by_axis = -2 * (1j * overlap.conjugate() * np.einsum("kij,gsij->gsk", _PAULIS, each)).real
        # With R = (1 + i v·σ) / √(1 + v²), dR R† = i (dv + dv × v)·σ / (1 + v²).
        gradient = (by_axis + np.cross(vectors, by_axis)) / (1 + (vectors**2).sum(-1, keepdims=True))
        return 1 - abs(overlap) ** 2, gradient[free]

    vectors[free] = minimize(
        objective, start[free], method="L-BFGS-B", jac=True, options={"maxiter": _STEPS, "maxcor": _MEMORY}
    ).x
    return vectors
