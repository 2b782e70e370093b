"""What the experiments on a noisy processor share. Each process keeps its compiled circuits and its noise models."""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import cirq
import numpy as np

from cirq_amplify.circuits import amplification_circuit
from cirq_amplify.compiler import Compiled, Processor
from cirq_amplify.gates import Problem
from cirq_amplify.gates.base import Phase
from cirq_amplify.samplers import ProcessorNoise
from cirq_amplify.samplers.density.limits import MAX_QUBITS
from cirq_amplify.samplers.fitting import compile_narrow, engine_for
from cirq_amplify.samplers.ideal.split import split
from cirq_amplify.samplers.noise import PARTS
from cirq_amplify.studies.experiments.base import Axes, Trial
from cirq_amplify.studies.grid import Value

NOISE_OPTIONS: dict[str, Value] = dict.fromkeys(PARTS, True)
COMPILER_OPTIONS: dict[str, Value] = {"compensate": False, "max_qubits": None}

# The last bits of a simulated probability depend on the points that it was stacked with, so they are dropped.
DECIMALS = 10


def check_width(axes: Axes, qubits: int) -> None:
    """Refuses a problem that the exact simulator, or the grid's `max_qubits`, has no room for."""
    if qubits > MAX_QUBITS:
        raise ValueError(
            f"the problem has {qubits} qubits, and exact noisy simulation holds at most {MAX_QUBITS}; use a smaller one"
        )
    for limit in axes.get("max_qubits", ()):
        if not qubits <= limit <= MAX_QUBITS:
            raise ValueError(f"max_qubits must be from {qubits}, the problem's own, to {MAX_QUBITS}, not {limit}")


def compiled(
    trial: Trial, problem: Problem, iterations: int, phi: Phase = math.pi, varphi: Phase = math.pi
) -> Compiled:
    """The amplification circuit for the trial's processor."""
    options = (trial.settings[name] for name in ("max_qubits", "compensate"))
    return _compiled(problem, iterations, phi, varphi, trial.processor, *options)


@functools.lru_cache(maxsize=64)
def _compiled(
    problem: Problem,
    iterations: int,
    phi: Phase,
    varphi: Phase,
    processor: Processor,
    max_qubits: int | None,
    compensate: bool,
) -> Compiled:
    circuit = amplification_circuit(problem, iterations, phi=phi, varphi=varphi)
    return compile_narrow(circuit, processor, max_qubits, compensate=compensate)


def noise(trial: Trial, scale: float | None = None) -> ProcessorNoise:
    """The trial's noise, or the same at another scale."""
    parts = {part: trial.settings[part] for part in PARTS}
    return _noise(trial.processor, trial.settings["noise_scale"] if scale is None else scale, **parts)


@functools.lru_cache(maxsize=32)
def _noise(processor: Processor, scale: float, **parts: bool) -> ProcessorNoise:
    return ProcessorNoise(processor, scale=scale, **parts)


def successes(
    problem: Problem, circuit: Compiled, model: ProcessorNoise, sweep: Sequence[dict[str, Any]] = ({},)
) -> list[float]:
    """The exact probability of a good outcome at each point of a sweep."""
    resolvers = [cirq.ParamResolver(values) for values in sweep]
    distributions = np.array(engine_for(model).distributions([(circuit.circuit, resolvers)], "x"))
    return np.round(distributions[:, problem.oracle.truth_table()].sum(axis=1), DECIMALS).tolist()


def amplitude(problem: Problem) -> Fraction:
    """The true a. A study compares results with it; no algorithm is told."""
    return split(problem).a


def guessing(problem: Problem, calls: int) -> float:
    """The probability that a classical search holds a good value after this many guesses.

    It never repeats a uniform guess. Any other A is run afresh, and without noise, for each guess.
    """
    a, N = amplitude(problem), problem.oracle.size
    if not problem.is_uniform:
        return 1 - float(1 - a) ** calls
    calls = min(calls, N)
    return float(1 - Fraction(math.comb(N - int(a * N), calls), math.comb(N, calls)))
