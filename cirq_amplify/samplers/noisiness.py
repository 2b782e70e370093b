"""What an algorithm may ask its sampler: whether it is noisy, and what a calibration says of a circuit's errors."""

import math
from collections import Counter
from dataclasses import dataclass

import cirq
import numpy as np

from cirq_amplify.compiler import Compiled, Processor
from cirq_amplify.compiler.placement.compensation import EACH_GATE, WHOLE_CIRCUIT
from cirq_amplify.compiler.target.noise import ProcessorNoise

# The samplers of these packages stand for hardware.
_VENDORS = frozenset({"cirq_aqt", "cirq_google", "cirq_ionq", "cirq_pasqal"})


def is_noisy(sampler: cirq.Sampler | None) -> bool:
    """Whether a sampler says so in its attribute `is_noisy`, has a noise model, or stands for hardware."""
    if isinstance(said := getattr(sampler, "is_noisy", None), bool | np.bool_):
        return bool(said)
    if isinstance(noise := getattr(sampler, "noise", None), cirq.NoiseModel):
        return has_errors(noise)
    return any(kind.__module__.partition(".")[0] in _VENDORS for kind in type(sampler).__mro__)


def has_errors(noise: cirq.NoiseModel) -> bool:
    """False only for a model that is known to add nothing."""
    return bool(noise.scale and noise.parts) if type(noise) is ProcessorNoise else noise != cirq.NO_NOISE


@dataclass(frozen=True)
class PredictedErrors:
    """A circuit's errors by the calibration. They follow from its gates alone, and say nothing of its outcomes.

    Attributes:
        loss: −ln of the chance that a run has no error.
        coherent: The summed infidelity of the calibrated coherent errors, before any twirling or compensation.
        complete: Whether the noise is known to be the calibration's. That of hardware never is: it drifts, and has
            errors that no calibration lists.
        compensated: Whether gates were fitted to the calibration's coherent errors.
        fitted_whole: Whether that fit was to the whole circuit, and not just to each gate by itself.
        miscompensated: What such a fit would leave because the noise is scaled, as a multiple of `coherent`.
        twirled: The two-qubit gate, if the shots are spread over variants that twirl it.
        variants: The number of those variants.
    """

    loss: float
    coherent: float
    complete: bool
    compensated: bool
    fitted_whole: bool
    miscompensated: float
    twirled: cirq.Gate | None
    variants: int

    @classmethod
    def of(cls, compiled: Compiled, noise: object, *, compensated: bool, variants: int | None) -> "PredictedErrors":
        """The errors of a compiled circuit under `noise`, which is a noise model if the sampler has one."""
        processor = compiled.processor
        compensated = compensated and (variants is not None or compiled.compensation in (WHOLE_CIRCUIT, EACH_GATE))
        loss = -math.log(max(compiled.predicted_fidelity, np.finfo(float).tiny))
        coherent, complete, miscompensated = _coherent_infidelity(compiled), False, 0.0
        # Without one of the main parts, the calibration no longer says how fast a signal decays.
        needed = {"decay", "pauli", "coherent"} if compensated else {"decay", "pauli"}
        if type(noise) is ProcessorNoise and noise.processor == processor and noise.scale and needed <= {*noise.parts}:
            # Compensation turns by the calibration's angles, whatever the scale has made of them.
            miscompensated = (1 - noise.scale**-0.5) ** 2
            coherent, complete = coherent * noise.scale * ("coherent" in noise.parts), True
            loss = loss * noise.scale + coherent * miscompensated * compensated
        twirled = None if variants is None else processor.two_qubit_gate
        fitted_whole = compiled.compensation == WHOLE_CIRCUIT
        return cls(loss, coherent, complete, compensated, fitted_whole, miscompensated, twirled, variants or 1)


def coherent_errors(processor: Processor, circuit: cirq.AbstractCircuit) -> dict[tuple[cirq.Qid, ...], np.ndarray]:
    """For each pair of qubits with a gate in the circuit: the unitary that the calibration says follows that gate."""
    listed, kind = processor.calibration.fsim_errors, type(processor.two_qubit_gate)
    errors = {pair: listed.get(cirq.OpIdentifier(kind, *pair)) for pair in _gates_by_pair(circuit)}
    return {pair: cirq.unitary(error) for pair, error in errors.items() if error is not None}


def _gates_by_pair(circuit: cirq.AbstractCircuit) -> Counter[tuple[cirq.Qid, ...]]:
    gates = (op for op in circuit.all_operations() if len(op.qubits) == 2)
    return Counter(op.qubits for op in gates if not isinstance(op.gate, cirq.MeasurementGate | cirq.WaitGate))


def _coherent_infidelity(compiled: Compiled) -> float:
    counts, errors = _gates_by_pair(compiled.circuit), coherent_errors(compiled.processor, compiled.circuit)
    return float(sum(counts[pair] * max(0, 1 - abs(error.trace() / 4) ** 2) for pair, error in errors.items()))
