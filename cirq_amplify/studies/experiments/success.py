"""How many iterations are best on this processor?"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cirq_amplify import theory
from cirq_amplify.gates import Problem
from cirq_amplify.studies.experiments import noisy
from cirq_amplify.studies.experiments.base import Axes, Experiment, Figures, Trial, best_rows, required
from cirq_amplify.studies.plots.sheets import success_sheets


def measure(trials: Sequence[Trial]) -> list[Figures]:
    (trial,) = trials
    problem, shots = required(trial.problem), trial.settings["shots"]
    k, phi, varphi = (trial.settings[name] for name in ("iterations", "phi", "varphi"))
    circuit = noisy.compiled(trial, problem, k, phi, varphi)
    (success,) = noisy.successes(problem, circuit, noisy.noise(trial))
    figures: Figures = {
        "success": success,
        "ideal_success": theory.success_probability(noisy.amplitude(problem), k, phi=phi, varphi=varphi),
        "one_guess": noisy.guessing(problem, 1),
        "guessing": noisy.guessing(problem, k + 1),
        "two_qubit_gates": circuit.two_qubit_gates,
        "depth": circuit.depth,
    }
    if shots:
        figures["measured_success"] = int(np.random.default_rng(trial.seed).binomial(shots, success)) / shots
    return [figures]


def check(axes: Axes, problem: Problem | None) -> None:
    noisy.check_width(axes, len(required(problem).qubits))


def _findings(table: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    best = best_rows(table, [name for name in axes if name != "iterations"], "success")
    shown = [*axes, "success", "ideal_success", "guessing", "two_qubit_gates"]
    return best[shown].rename(columns={"iterations": "best_iterations"})


SUCCESS = Experiment(
    name="success",
    measure=measure,
    check=check,
    sheets=success_sheets,
    findings=_findings,
    about=(
        "success is the exact probability of a good outcome from the compiled circuit under the processor's simulated "
        "noise, and ideal_success the same without noise. guessing is the success of a classical search with as many "
        "oracle calls: one for each iteration, and one to check the outcome."
    ),
    axes={"processor": "weber", "noise_scale": 1.0, "iterations": range(6)},
    options={"phi": math.pi, "varphi": math.pi, "shots": None, **noisy.NOISE_OPTIONS, **noisy.COMPILER_OPTIONS},
    shared=("processor", "iterations", "phi", "varphi", *noisy.COMPILER_OPTIONS),
)
