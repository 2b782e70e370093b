"""How many iterations are best on this processor?"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cirq_amplify import theory
from cirq_amplify.circuits import amplification_circuit
from cirq_amplify.density.limits import MAX_QUBITS
from cirq_amplify.gates import Problem
from cirq_amplify.gates.idle import without_idle_qubits
from cirq_amplify.samplers import validate
from cirq_amplify.samplers.validation.distributions import ideal
from cirq_amplify.studies.experiments import noisy
from cirq_amplify.studies.experiments.base import Axes, Experiment, Figures, Trial, best_rows, required
from cirq_amplify.studies.plots.sheets import success_sheets
from cirq_amplify.studies.schedules import ALL, diffusers_of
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
        options = {"noise": noisy.noise(trial), "seed": trial.seed, **noisy.compiler_options(trial)}
        report = validate(noisy.logical(trial, problem, k, phi, varphi), trial.processor, trajectories=True, **options)
        assert report.success is not None
        success = report.success
        circuit, figures = report.compiled, {"success": success, "success_error": report.success_error}
    figures |= {
        "ideal_success": _ideal_success(trial, problem, k, phi, varphi),
        "one_guess": noisy.guessing(problem, 1),
        "guessing": noisy.guessing(problem, k + 1),
        "two_qubit_gates": circuit.two_qubit_gates,
        "depth": circuit.depth,
    }
    if shots:
        figures["measured_success"] = int(np.random.default_rng(trial.seed).binomial(shots, success)) / shots
    return [figures | {TRUTH_TABLE: circuit.used_truth_table}]


def _ideal_success(trial: Trial, problem: Problem, k: int, phi: float, varphi: float) -> float:
    if trial.settings["diffusers"] == ALL:
        return theory.success_probability(noisy.amplitude(problem), k, phi=phi, varphi=varphi)
    # A partial diffuser takes the state out of the plane in which the closed form holds.
    *gates, measurement = noisy.logical(trial, problem, k, phi, varphi).all_operations()
    good = without_idle_qubits(problem).oracle.truth_table()
    return round(float(ideal(gates, measurement).sum(where=good)), noisy.DECIMALS)


def _check(axes: Axes, problem: Problem | None) -> None:
    noisy.check_width(axes, noisy.active_qubits(problem), exact=False)
    for schedule in axes.get("diffusers", ()):
        iterations = schedule.count(";") + 1
        diffusers = diffusers_of(schedule, iterations, required(problem))
        amplification_circuit(without_idle_qubits(required(problem)), iterations, diffusers=diffusers)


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
    has_baseline=True,
    axes={"processor": "weber", "noise_scale": 1.0, "iterations": range(6)},
    options={
        "phi": math.pi,
        "varphi": math.pi,
        "diffusers": ALL,
        **noisy.MITIGATION_OPTIONS,
        "shots": None,
        "trajectories": False,
        **noisy.NOISE_OPTIONS,
        **noisy.COMPILER_OPTIONS,
    },
    shared=(
        "processor",
        "iterations",
        "phi",
        "varphi",
        "diffusers",
        *noisy.MITIGATION_OPTIONS,
        *noisy.COMPILER_OPTIONS,
    ),
)
