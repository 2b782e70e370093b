"""What the experiments on a noisy processor share. Each process keeps its compiled circuits and its noise models."""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import cirq
import numpy as np

from cirq_amplify.circuits import amplification_circuit
from cirq_amplify.compiler import Compiled, Processor
from cirq_amplify.compiler.target.noise import PARTS, engine_for
from cirq_amplify.density.limits import MAX_QUBITS
from cirq_amplify.gates import Problem
from cirq_amplify.gates.base import Phase
from cirq_amplify.gates.idle import without_idle_qubits
from cirq_amplify.oracles.candidates import codes_per_candidate, num_candidates
from cirq_amplify.samplers import ProcessorNoise, ProcessorSampler
from cirq_amplify.samplers.ideal.split import split
from cirq_amplify.samplers.trajectories import MAX_TRAJECTORY_QUBITS
from cirq_amplify.studies.experiments import mitigation
from cirq_amplify.studies.experiments.base import Axes, Figures, Trial, required
from cirq_amplify.studies.grid import Value
from cirq_amplify.studies.schedules import ALL, diffusers_of
from cirq_amplify.studies.table import TRUTH_TABLE
from cirq_amplify.theory.brute_force import guessing_success

NOISE_OPTIONS: dict[str, Value] = dict.fromkeys(PARTS, True)
COMPILER_OPTIONS: dict[str, Value] = {"synthesis": "auto", "compensate": False, "twirl": 0, "max_qubits": None}
MITIGATION_OPTIONS: dict[str, Any] = {"decoupling": False, "folds": 0}

# The last bits of a simulated probability depend on the points that it was stacked with, so they are dropped.
DECIMALS = 10


class Native(NamedTuple):
    """A compiled circuit, and the variants that run in its place: itself alone, unless it is twirled."""

    compiled: Compiled
    variants: list[cirq.Circuit]


def active_qubits(problem: Problem | None) -> int:
    """The width of a problem that an experiment needs. Its idle qubits are not simulated."""
    return len(without_idle_qubits(required(problem)).qubits)


def check_width(axes: Axes, qubits: int, *, exact: bool = True) -> None:
    """Refuses a problem that the simulator, or the grid's `max_qubits`, has no room for."""
    most, how = (MAX_QUBITS, "exact noisy simulation") if exact else (MAX_TRAJECTORY_QUBITS, "noisy simulation")
    if qubits > most:
        raise ValueError(f"the problem has {qubits} qubits, and {how} holds at most {most}; use a smaller one")
    for limit in axes.get("max_qubits", ()):
        if not qubits <= limit <= most:
            raise ValueError(f"max_qubits must be from {qubits}, the problem's own, to {most}, not {limit}")


def compiler_options(trial: Trial) -> dict[str, Any]:
    """The trial's settings as keywords of `ProcessorSampler` and `validate`."""
    settings = MITIGATION_OPTIONS | trial.settings
    options = {name: settings[name] for name in COMPILER_OPTIONS} | {"twirl": settings["twirl"] or None}
    return options | {
        "transformers": mitigation.transformers(decoupling=settings["decoupling"], folds=settings["folds"])
    }


def logical(trial: Trial, problem: Problem, iterations: int, phi: Phase, varphi: Phase) -> cirq.Circuit:
    """The amplification circuit, without the problem's idle qubits."""
    diffusers = diffusers_of(trial.settings.get("diffusers", ALL), iterations, problem)
    return amplification_circuit(without_idle_qubits(problem), iterations, phi=phi, varphi=varphi, diffusers=diffusers)


def compiled(trial: Trial, problem: Problem, iterations: int, phi: Phase = math.pi, varphi: Phase = math.pi) -> Native:
    """The amplification circuit for the trial's processor. A whole study draws the same variants of it."""
    circuit = logical(trial, problem, iterations, phi, varphi)
    # It only compiles, but would otherwise build a noise model of its own.
    model = noise(trial, trial.settings.get("noise_scale", 1.0))
    sampler = ProcessorSampler(
        trial.processor, noise=model, seed=trial.study_seed, linear=False, **compiler_options(trial)
    )
    result = sampler.compile(circuit)
    return Native(result, sampler.variants(circuit) if trial.settings["twirl"] else [result.circuit])


def costs(circuit: Compiled) -> Figures:
    """The figures of a circuit that every experiment gives."""
    return {"two_qubit_gates": circuit.two_qubit_gates, TRUTH_TABLE: circuit.used_truth_table}


def noise(trial: Trial, scale: float | None = None) -> ProcessorNoise:
    """The trial's noise, or the same at another scale."""
    parts = {part: trial.settings[part] for part in PARTS}
    return _noise(trial.processor, trial.settings["noise_scale"] if scale is None else scale, **parts)


@functools.lru_cache(maxsize=32)
def _noise(processor: Processor, scale: float, **parts: bool) -> ProcessorNoise:
    return ProcessorNoise(processor, scale=scale, **parts)


def successes(
    problem: Problem, circuit: Native, model: ProcessorNoise, sweep: Sequence[dict[str, Any]] = ({},)
) -> list[float]:
    """The exact probability of a good outcome at each point of a sweep."""
    if (width := len(circuit.compiled.qubits)) > MAX_QUBITS:
        raise ValueError(
            f"the circuit takes {width} qubits with its ancillas, and exact noisy simulation holds at most "
            f"{MAX_QUBITS}; the success experiment takes wider ones"
        )
    resolvers = [cirq.ParamResolver(values) for values in sweep]
    good = without_idle_qubits(problem).oracle.truth_table()
    found = (engine_for(model).distributions([(variant, resolvers)], "x") for variant in circuit.variants)
    return np.array([np.array(one)[:, good].sum(axis=1) for one in found]).mean(axis=0).round(DECIMALS).tolist()


def amplitude(problem: Problem) -> Fraction:
    """The true a. A study compares results with it; no algorithm is told."""
    return split(without_idle_qubits(problem)).a


def guessing(problem: Problem, calls: int) -> float:
    """The probability that a classical search holds a good value after this many guesses.

    A uniform guess is among the values that exist, and is never repeated. Any other A is run afresh, and without noise,
    for each guess.
    """
    a, oracle = amplitude(problem), problem.oracle
    if not problem.is_uniform:
        return 1 - float(1 - a) ** calls
    return guessing_success(a * oracle.size // codes_per_candidate(oracle), num_candidates(oracle), calls)


def sampling_error(problem: Problem, samples: float) -> float:
    """The root-mean-square error of a classical estimate of a from this many samples, drawn as in `guessing`."""
    a, oracle = amplitude(problem), problem.oracle
    if not problem.is_uniform:
        return math.sqrt(a * (1 - a) / samples)
    if samples >= (candidates := num_candidates(oracle)):
        return 0.0
    existing = Fraction(candidates * codes_per_candidate(oracle), oracle.size)
    unseen = (candidates - Fraction(samples)) / max(candidates - 1, 1)  # the finite population correction
    return math.sqrt(a * (existing - a) * unseen / samples)
