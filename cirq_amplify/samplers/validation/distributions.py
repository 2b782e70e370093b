"""The ideal and the noisy distribution of one measurement."""

import dataclasses
import math
import warnings
from collections.abc import Sequence

import cirq
import numpy as np

from cirq_amplify.density import limits, readout
from cirq_amplify.density.engine import Engine, resolved
from cirq_amplify.density.noisy import NoisyCircuit, NoisyTranslator
from cirq_amplify.samplers import trajectories
from cirq_amplify.samplers.trajectories import Average
from cirq_amplify.samplers.trajectories.averaging import FIRST_ROUND, MAX_TRAJECTORIES

# Past this many gates times amplitudes Cirq takes over a tenth of a second, and qsim is worth its single precision.
_CIRQ_WORK = 2**24
# A twirled variant needs at least this many trajectories for a variance of its own.
_DRAWS_A_VARIANT = 4


def ideal(gates: Sequence[cirq.Operation], measure: cirq.Operation) -> np.ndarray:
    """From the logical circuit, not from the compiled one: so a fault of the compiler would show as lost fidelity."""
    assert isinstance(measure.gate, cirq.MeasurementGate)
    logical = cirq.Circuit(gates)
    order = [*measure.qubits, *sorted(logical.all_qubits() - set(measure.qubits))]
    is_long = len(order) > limits.MAX_SINGLE_PRECISION_QUBITS and len(gates) << len(order) > _CIRQ_WORK
    if is_long and all(len(op.qubits) <= 2 for op in gates):
        noisy = NoisyTranslator(cirq.NO_NOISE).noisy_circuit(logical + measure)
        return trajectories.average(noisy, np.ones(2 ** len(measure.qubits)), 1, np.random.default_rng(0))[0]
    state = logical.final_state_vector(qubit_order=order, dtype=np.complex128)
    true = (abs(state) ** 2).reshape(1, 2 ** len(measure.qubits), -1).sum(axis=2)
    return readout.recorded_distribution(measure.gate, true / true.sum(), all_final=True)[0]


@dataclasses.dataclass(frozen=True)
class Simulation:
    """Native circuits that share the shots equally, and the measurement to report at one point of their symbols."""

    variants: Sequence[cirq.AbstractCircuit]
    point: cirq.ParamResolver
    key: str

    def exact(self, engine: Engine) -> Average:
        """By density matrix."""
        found = engine.distributions([(variant, [self.point]) for variant in self.variants], self.key)
        return Average(np.mean(found, axis=0), 0.0, 0)

    def sampled(self, engine: Engine, watched: np.ndarray, target: float, rng: np.random.Generator) -> Average:
        """By trajectories, until the chance of the `watched` outcomes has the standard error `target`."""
        count = len(self.variants)
        mean, variance, followed = np.zeros(len(watched)), 0.0, 0
        for variant in self.variants:
            steps, final = engine.translator.noisy_circuit(resolved(variant, self.point))
            noisy = NoisyCircuit(steps, [measure for measure in final or () if measure.gate.key == self.key])
            first_round = max(FIRST_ROUND // count, _DRAWS_A_VARIANT)
            one = trajectories.average(noisy, watched, target * math.sqrt(count), rng, at_least=first_round)
            mean += one.distribution / count
            variance += (one.error / count) ** 2
            followed += one.trajectories
        if (error := math.sqrt(variance)) > target:
            warnings.warn(
                f"the limit of {MAX_TRAJECTORIES:,} trajectories gave a standard error of {error:.2g}, not {target:g}; "
                "ask for less, or validate a narrower circuit exactly",
                RuntimeWarning,
                stacklevel=4,
            )
        return Average(mean, error, followed)
