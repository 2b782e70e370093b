"""Keeping a compensated circuit only if, simulated under the calibration, it does no worse than the plain one.

A fidelity cannot decide that: a search that has not turned at all still has a fidelity of 0.8 with one that has turned
twice among 64 values. So circuits are compared by their outcomes, on two distances from the ideal distribution. One is
the total variation. The other is the error in the probability of the heavy outputs, those that are likelier than the
mean in the ideal distribution (Cross et al., Physical Review A 100, 032328). For a search that is its success.
"""

import contextlib
import math
from collections.abc import Sequence

import cirq
import numpy as np

from cirq_amplify.compiler.native.circuits import to_cirq
from cirq_amplify.compiler.options import Options
from cirq_amplify.compiler.placement.compensation import WHOLE_CIRCUIT
from cirq_amplify.compiler.placement.embedding import Placed
from cirq_amplify.compiler.target.noise import engine_for, noise_of
from cirq_amplify.density.engine import resolved
from cirq_amplify.density.limits import room_for
from cirq_amplify.gates.decompositions import sample_values
from cirq_amplify.support import unitaries

# The most qubits, and the most two-qubit gates times numbers in the state, that keep one simulation to a few seconds:
# under all the calibration's errors on a density matrix, and under its coherent errors alone on a state vector.
_DENSITY_QUBITS, _DENSITY_WORK = 12, 2**32
_VECTOR_QUBITS, _VECTOR_WORK = 18, 2**27
# A circuit counts as no worse than another within this share of its heavy outputs, and this much total variation.
_MARGIN = 0.01
# A fit to the whole circuit is right on every input, and is not given up for less than the 3% that it may ever lose.
_FIT_MARGIN = 0.028
# Rounding must not decide which outcomes of a uniform distribution are heavy.
_HEAVIER = 1 + 1e-6


def fits_density_matrix(placed: Placed) -> bool:
    """Whether it can be simulated under all errors, as it must be to compare it with a circuit on other qubits."""
    qubits, gates = _size(placed)
    return qubits <= _DENSITY_QUBITS and gates * 4**qubits <= _DENSITY_WORK


def best_of(compensated: Sequence[Placed], plain: Placed, options: Options) -> Placed:
    """The first of the `compensated` circuits that does about as well as any other and as `plain`; or else `plain`.

    If they are too large to simulate, the first is kept.
    """
    candidates, (qubits, gates) = [*compensated, plain], _size(plain)
    all_errors = all(map(fits_density_matrix, candidates))
    if not all_errors and (qubits > _VECTOR_QUBITS or gates * 2**qubits > _VECTOR_WORK):
        return compensated[0]
    circuits = [_measured(placed, options) for placed in candidates]
    points, ideal = _ideal(circuits[-1])
    if not points:
        return compensated[0]
    noisy = np.array([_noisy(circuit, points, options, all_errors) for circuit in circuits])

    is_heavy = ideal > _HEAVIER / ideal.shape[1]
    wanted = (ideal * is_heavy).sum(-1)
    *heavy, plain_heavy = wanted - abs((noisy * is_heavy).sum(-1) - wanted)
    *variation, plain_variation = abs(noisy - ideal).sum(-1) / 2
    harmless = []
    for placed, found, distance in zip(compensated, heavy, variation, strict=True):
        margin = _FIT_MARGIN if placed.compensation == WHOLE_CIRCUIT else _MARGIN
        if (found >= plain_heavy - margin * abs(plain_heavy)).all() and (distance <= plain_variation + margin).all():
            harmless.append((found.mean(), placed))
    best = max((score for score, _ in harmless), default=0)
    return next((placed for score, placed in harmless if score >= best - _MARGIN * abs(best)), plain)


def _size(placed: Placed) -> tuple[int, int]:
    """Its qubits and its two-qubit gates."""
    gates = [gate for moment in placed.moments for gate in moment]
    return len({*placed.final}.union(*(gate.nodes for gate in gates))), sum(gate.what is None for gate in gates)


def _measured(placed: Placed, options: Options) -> cirq.Circuit:
    """The gates, and one measurement of all that the circuit measures; of all its qubits, if that is nothing."""
    qubits = [options.chip.qubits[placed.final[wire]] for wire in options.measured or range(options.qubits)]
    return cirq.Circuit.from_moments(*to_cirq(placed.moments, options.chip), cirq.measure(qubits, key="all"))


def _ideal(circuit: cirq.Circuit) -> tuple[list[cirq.ParamResolver], np.ndarray]:
    """The points at which to try a circuit, and its distribution at each without noise.

    Its symbols are all π, as in Grover's search, and then of no special value. A formula need not be defined there.
    """
    names, points, found = cirq.parameter_names(circuit), [], []
    for values in [dict.fromkeys(names, math.pi), sample_values(circuit, 0)] if names else [{}]:
        with contextlib.suppress(ValueError, TypeError, ZeroDivisionError), np.errstate(all="ignore"):
            if np.isfinite(distribution := _from_state_vector(circuit, point := cirq.ParamResolver(values), {})).all():
                points.append(point)
                found.append(distribution)
    return points, np.array(found)


def _noisy(
    circuit: cirq.Circuit, points: Sequence[cirq.ParamResolver], options: Options, all_errors: bool
) -> list[np.ndarray]:
    chip = options.chip
    if all_errors:
        return engine_for(noise_of(chip.processor), room_for("single")).distributions([(circuit, points)], "all")
    pairs = {op.qubits for op in circuit.all_operations() if op.gate == chip.gateset.gate}
    matrices = {pair: chip.errors.unitary[chip.node[pair[0]], chip.node[pair[1]]] for pair in pairs}
    errors = {pair: cirq.MatrixGate(matrix).on(*pair) for pair, matrix in matrices.items()}
    return [_from_state_vector(circuit, point, errors) for point in points]


def _from_state_vector(
    circuit: cirq.Circuit, point: cirq.ParamResolver, errors: dict[tuple[cirq.Qid, ...], cirq.Operation]
) -> np.ndarray:
    """The distribution of the last moment's measurement, with each of the `errors` after the gates on its qubits."""
    *gates, measure = (resolved(circuit, point) if point.param_dict else circuit).all_operations()
    qubits = [*measure.qubits, *sorted(circuit.all_qubits().difference(measure.qubits))]
    ops = (each for op in gates for each in (op, errors.get(op.qubits)) if each is not None)
    state = unitaries.applied(ops, qubits, cirq.one_hot(shape=2 ** len(qubits), dtype=complex))
    return (abs(state) ** 2).reshape(2 ** len(measure.qubits), -1).sum(1)
