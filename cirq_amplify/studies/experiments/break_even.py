"""How much better must the hardware get before amplification pays?"""

import functools
import math
from collections.abc import Callable, Sequence

import pandas as pd

from cirq_amplify import theory
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.studies.experiments import noisy
from cirq_amplify.studies.experiments.base import Axes, Experiment, Figures, Trial
from cirq_amplify.studies.plots.sheets import break_even_sheets
from cirq_amplify.studies.table import TRUTH_TABLE
from cirq_amplify.support.bitsets import width

# A circuit that still beats guessing at this noise scale has a break-even of infinity.
MAX_SCALE = 1024

# A lead over guessing below this is rounding.
_TIE = 1e-9


def measure(trials: Sequence[Trial]) -> list[Figures]:
    (trial,) = trials
    problem = trial.problem or _one_marked(trial.settings["size"])
    fixed = trial.settings["iterations"]
    a = noisy.amplitude(problem)
    best, scale = fixed or 1, math.nan
    for k in [fixed] if fixed else range(1, theory.exact_iterations(a or 1) + 1):
        if theory.success_probability(a, k) <= noisy.guessing(problem, k + 1) + _TIE:
            break
        lead = functools.cache(functools.partial(_lead, trial, problem, noisy.compiled(trial, problem, k), k))
        # Each further iteration adds the same noise for less gain, so the first that does not help ends the search.
        if scale == math.inf or (scale > 0 and lead(scale) <= 0):
            break
        best, scale = k, _crossing(lead)
    circuit = noisy.compiled(trial, problem, best)
    return [
        {
            "break_even": scale,
            "best_iterations": best,
            "success": noisy.successes(problem, circuit, noisy.noise(trial, 1.0))[0],
            "ideal_success": theory.success_probability(a, best),
            "guessing": noisy.guessing(problem, best + 1),
            **noisy.costs(circuit.compiled),
        }
    ]


def _one_marked(size: int) -> Problem:
    """The marked value is 1010…, since a 1 is harder to read out than a 0."""
    return Problem(Oracle.from_marked([min(2 ** (width(size) + 1) // 3, size - 1)], size=size))


def _lead(trial: Trial, problem: Problem, circuit: noisy.Native, k: int, scale: float) -> float:
    """How far k iterations are ahead of guessing."""
    (success,) = noisy.successes(problem, circuit, noisy.noise(trial, scale))
    return success - noisy.guessing(problem, k + 1)


def _crossing(lead: Callable[[float], float]) -> float:
    """The scale at which a lead is lost, to four digits."""
    from scipy.optimize import brentq

    high = 1.0
    while lead(high) > 0:
        if high >= MAX_SCALE:
            return math.inf
        high *= 2
    while lead(high / 2) <= 0:
        if high <= 1 / MAX_SCALE**2:  # gates that are compensated for errors can lose without those errors
            return math.nan
        high /= 2
    return float(f"{brentq(lead, high / 2, high, rtol=1e-5):.4g}")


def _check(axes: Axes, problem: Problem | None) -> None:
    if ("size" in axes) == (problem is not None):
        raise ValueError(
            "break-even needs either sizes in its grid, such as size = [4, 8, 16], each with one marked value, "
            "or a problem, and not both"
        )
    if 0 in axes.get("iterations", ()):
        raise ValueError("0 iterations is guessing itself; start iterations at 1, or leave it out to find the best")
    noisy.check_width(axes, width(max(axes["size"])) if "size" in axes else noisy.active_qubits(problem))


def _findings(table: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    return table.filter([*axes, "break_even", "best_iterations", "success", "guessing", "two_qubit_gates", TRUTH_TABLE])


BREAK_EVEN = Experiment(
    name="break-even",
    measure=measure,
    check=_check,
    sheets=break_even_sheets,
    findings=_findings,
    about=(
        "break_even is the factor on every error rate of the simulated processor at which amplification succeeds as "
        "often as classical guessing with as many oracle calls. Above 1, amplification pays at the calibrated noise; "
        "at 0.25, errors must fall fourfold. It is blank where even noiseless amplification does not pay. success is "
        "at the calibrated noise."
    ),
    has_baseline=True,
    axes={"processor": "weber"},
    options={"size": None, "iterations": None, **noisy.NOISE_OPTIONS, **noisy.COMPILER_OPTIONS},
    shared=("processor", "size", "iterations", *noisy.COMPILER_OPTIONS),
)
