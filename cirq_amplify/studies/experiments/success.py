"""How many iterations are best on this processor?"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cirq_amplify import theory
from cirq_amplify.circuits import amplification_circuit
from cirq_amplify.gates import Problem
from cirq_amplify.gates.idle import without_idle_qubits
from cirq_amplify.samplers import validate
from cirq_amplify.samplers.density.limits import MAX_QUBITS
from cirq_amplify.studies.experiments import noisy
from cirq_amplify.studies.experiments.base import Axes, Experiment, Figures, Trial, best_rows, required
from cirq_amplify.studies.plots.sheets import success_sheets
from cirq_amplify.studies.table import TRUTH_TABLE


def measure(trials: Sequence[Trial]) -> list[Figures]:
    (trial,) = trials
    problem, shots = required(trial.problem), trial.settings["shots"]
    k, phi, varphi = (trial.settings[name] for name in ("iterations", "phi", "varphi"))
    native = None if trial.settings["trajectories"] else noisy.compiled(trial, problem, k, phi, varphi)
    figures: Figures
    if native is not None and len(native.compiled.qubits) <= MAX_QUBITS:
        (success,) = noisy.successes(problem, native, noisy.noise(trial))
        circuit, figures = native.compiled, {"success": success}
    else:
        logical = amplification_circuit(without_idle_qubits(problem), k, phi=phi, varphi=varphi)
        options = {"noise": noisy.noise(trial), "seed": trial.seed, **noisy.compiler_options(trial)}
        report = validate(logical, trial.processor, trajectories=True, **options)
        assert report.success is not None
        success = report.success
        circuit, figures = report.compiled, {"success": success, "success_error": report.success_error}
    figures |= {
        "ideal_success": theory.success_probability(noisy.amplitude(problem), k, phi=phi, varphi=varphi),
        "one_guess": noisy.guessing(problem, 1),
        "guessing": noisy.guessing(problem, k + 1),
        "two_qubit_gates": circuit.two_qubit_gates,
        "depth": circuit.depth,
    }
    if shots:
        figures["measured_success"] = int(np.random.default_rng(trial.seed).binomial(shots, success)) / shots
    return [figures | {TRUTH_TABLE: circuit.used_truth_table}]


def _check(axes: Axes, problem: Problem | None) -> None:
    noisy.check_width(axes, noisy.active_qubits(problem), exact=False)


def _findings(table: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    best = best_rows(table, [name for name in axes if name != "iterations"], "success")
    shown = [*axes, "success", "success_error", "ideal_success", "guessing", "two_qubit_gates", TRUTH_TABLE]
    return best.filter(shown).rename(columns={"iterations": "best_iterations"})


SUCCESS = Experiment(
    name="success",
    measure=measure,
    check=_check,
    sheets=success_sheets,
    findings=_findings,
    about=(
        "success is the probability of a good outcome from the compiled circuit under the processor's simulated noise: "
        "exact, unless it has a standard error in success_error. ideal_success is the same without noise. guessing is "
        "the success of a classical search with as many oracle calls: one for each iteration, and one to check the "
        "outcome."
    ),
    axes={"processor": "weber", "noise_scale": 1.0, "iterations": range(6)},
    options={
        "phi": math.pi,
        "varphi": math.pi,
        "shots": None,
        "trajectories": False,
        **noisy.NOISE_OPTIONS,
        **noisy.COMPILER_OPTIONS,
    },
    shared=("processor", "iterations", "phi", "varphi", *noisy.COMPILER_OPTIONS),
)
