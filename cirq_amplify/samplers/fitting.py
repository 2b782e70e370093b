"""What `validate` and `ProcessorSampler` share: a circuit compiled narrow enough to simulate, and its simulator."""

import contextlib
import functools
from typing import Any

import cirq

from cirq_amplify.compiler.compiled import Compiled
from cirq_amplify.compiler.compiling import compile_for
from cirq_amplify.compiler.processors import Processor
from cirq_amplify.samplers.density.engine import Engine
from cirq_amplify.samplers.density.limits import MAX_QUBITS
from cirq_amplify.samplers.noise import ProcessorNoise
from cirq_amplify.samplers.trajectories import MAX_TRAJECTORY_QUBITS
from cirq_amplify.support import checks

# Up to these widths a gate takes about a millisecond: on a density matrix, and on one trajectory.
QUICK_QUBITS, QUICK_TRAJECTORY_QUBITS = 10, 20


def compile_narrow(
    circuit: cirq.AbstractCircuit, processor: Processor, max_qubits: int | None, *, exact: bool = True, **options: Any
) -> Compiled:
    """`compile_for` within `max_qubits` or, by default, with no more ancillas than leave the simulation quick.

    A circuit that is past the quick width already gets one ancilla, which spares most of the gates that several would.
    If it cannot be compiled so narrow, it gets more room step by step. `exact` aims at the density matrix.
    """
    if max_qubits is None:
        width = len(circuit.all_qubits())
        methods = [(QUICK_QUBITS, MAX_QUBITS)] * exact + [(QUICK_TRAJECTORY_QUBITS, MAX_TRAJECTORY_QUBITS)]
        for quick, most in methods:
            for room in range(max(quick, min(width + 1, most)), most + 1) if width <= most else ():
                with contextlib.suppress(ValueError):  # an error that is not about room comes again below
                    return compile_for(circuit, processor, max_qubits=room, **options)
    return compile_for(circuit, processor, max_qubits=max_qubits, **options)


def chosen_noise(processor: Processor, noise: cirq.NOISE_MODEL_LIKE, noise_scale: float) -> cirq.NoiseModel:
    """The model that the arguments `noise` and `noise_scale` stand for."""
    scale = checks.real("noise_scale", noise_scale, low=0)
    if noise is None:
        return _scaled_noise(processor, scale)
    if scale != 1:
        raise ValueError("noise_scale applies to the processor's own noise; drop noise, or scale the model itself")
    return cirq.NoiseModel.from_noise_model_like(noise)


@functools.lru_cache(maxsize=32)
def _scaled_noise(processor: Processor, scale: float) -> ProcessorNoise:
    return ProcessorNoise(processor, scale=scale)


def engine_for(noise: cirq.NoiseModel) -> Engine:
    """An engine for `noise`. Those of a `ProcessorNoise`, which cannot change, are kept with their tables."""
    return _kept_engine(noise) if type(noise) is ProcessorNoise else Engine(noise, MAX_QUBITS)


@functools.lru_cache(maxsize=32)
def _kept_engine(noise: ProcessorNoise) -> Engine:
    return Engine(noise, MAX_QUBITS)
