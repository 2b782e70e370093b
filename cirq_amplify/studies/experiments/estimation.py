"""Which method of estimation gives the least error for its queries, and do its intervals hold?"""

import itertools
import math
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cirq_amplify.algorithms.estimators.methods import METHODS, checked_goal, estimate
from cirq_amplify.gates import Problem
from cirq_amplify.samplers import ProcessorSampler
from cirq_amplify.studies.experiments import noisy
from cirq_amplify.studies.experiments.base import Axes, Experiment, Figures, Trial, required
from cirq_amplify.studies.parameters import IDEAL
from cirq_amplify.studies.plots.sheets import estimation_sheets
from cirq_amplify.studies.table import TRUTH_TABLE

_GOAL = ("epsilon", "confidence", "method", "max_depth")
_UNDER_NOISE = {"noise_aware": None, "max_shots": None}
_ON_A_PROCESSOR = {"noise_scale": 1.0, **noisy.NOISE_OPTIONS, **noisy.COMPILER_OPTIONS, **_UNDER_NOISE}
# An interval that ends this near the true a holds it.
_ROUNDING = 1e-12


def measure(trials: Sequence[Trial]) -> list[Figures]:
    (trial,) = trials
    problem, goal = required(trial.problem), {name: trial.settings[name] for name in _GOAL}
    own, samplers_seed = np.random.default_rng(trial.seed).spawn(2)
    sampler = _sampler(trial, samplers_seed)
    if sampler is not None:
        goal |= {name: trial.settings[name] for name in _UNDER_NOISE if trial.settings[name] is not None}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # that noise spoils an estimate is what the figures show
        results = [estimate(problem, **goal, sampler=sampler, seed=own) for _ in range(trial.settings["runs"])]
    a = float(noisy.amplitude(problem))
    errors = np.array([result.value - a for result in results])
    low, high = np.array([result.interval for result in results]).T
    queries = sum(result.queries for result in results) / len(results)
    return [
        {
            "queries": queries,
            "rms_error": math.sqrt(np.mean(errors**2)),
            "classical_error": noisy.sampling_error(problem, queries) if queries else math.nan,
            "coverage": float(np.mean((low - _ROUNDING <= a) & (a <= high + _ROUNDING))),
            "within_epsilon": float(np.mean(abs(errors) <= goal["epsilon"] + _ROUNDING)),
            "bias": float(np.mean(errors)),
            "mean_shots": sum(result.shots for result in results) / len(results),
            "a": a,
            "half_width": float(np.median(high - low)) / 2,
            **({} if sampler is None else {TRUTH_TABLE: sampler.used_truth_table}),
        }
    ]


def _sampler(trial: Trial, seed: np.random.Generator) -> ProcessorSampler | None:
    if trial.settings["processor"] == IDEAL:
        return None
    return ProcessorSampler(trial.processor, noise=noisy.noise(trial), seed=seed, **noisy.compiler_options(trial))


def _check(axes: Axes, problem: Problem | None) -> None:
    qubits = noisy.active_qubits(problem)
    for goal in itertools.product(*(axes.get(name, [None]) for name in _GOAL)):
        checked_goal(*goal)
    if set(axes["processor"]) != {IDEAL}:
        noisy.check_width(axes, qubits, exact=False)
    elif noise := [name for name in _ON_A_PROCESSOR if name in axes]:
        raise ValueError(f'{noise[0]} is for a run on a processor; name one, as in processor = "weber"')


def _findings(table: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    finest = table[table.epsilon == table.epsilon.min()]
    return finest.filter([*axes, "queries", "rms_error", "classical_error", "coverage", "half_width", TRUTH_TABLE])


ESTIMATION = Experiment(
    name="estimation",
    measure=measure,
    check=_check,
    sheets=estimation_sheets,
    findings=_findings,
    about=(
        "Each point repeats one simulated estimate of a. queries is the mean over those runs, rms_error their "
        "root-mean-square error, and coverage the share of their intervals that hold the true a. half_width is that "
        "of the median interval, which noise can leave wider than epsilon. classical_error is "
        "the error of classical sampling with as many queries: √(a(1 − a)/queries) for an A of your own. Uniform "
        "samples never repeat, so their error is less, and 0 once they have tried every value."
    ),
    has_baseline=True,
    axes={"processor": IDEAL, "method": METHODS, "epsilon": (0.03, 0.01, 0.003), "confidence": 0.95, "runs": 100},
    options={"max_depth": None, **_ON_A_PROCESSOR},
    former={"noise_aware": False},
    shared=("processor", "method", *noisy.COMPILER_OPTIONS),
)
