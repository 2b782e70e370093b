"""Which phases are best under noise? One symbolic circuit serves a whole landscape."""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import sympy

from cirq_amplify.gates import Problem
from cirq_amplify.studies.experiments import noisy
from cirq_amplify.studies.experiments.base import Axes, Experiment, Figures, Trial, best_rows, required
from cirq_amplify.studies.plots.sheets import phase_sheets
from cirq_amplify.studies.table import TRUTH_TABLE

_PHASES = ("phi", "varphi")
_TURN = {"start": 0, "stop": "2*pi", "points": 41}
# The step of the central differences, in radians: far above the rounding of a probability, and far below a fringe.
_STEP = 1e-3
_STENCIL = _STEP * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, -1]])
# The optimizer also starts this far to each side, because a symmetric start can be a saddle with no slope.
_NUDGES = 0.1 * np.array([[0, 0], [1, 0.5], [-1, -0.5]])


def _circuit(trial: Trial) -> noisy.Native:
    return noisy.compiled(trial, required(trial.problem), trial.settings["iterations"], *sympy.symbols(_PHASES))


def _successes(trial: Trial, circuit: noisy.Native, pairs: Iterable[Sequence[float]]) -> list[float]:
    sweep = [dict(zip(_PHASES, pair, strict=True)) for pair in pairs]
    return noisy.successes(required(trial.problem), circuit, noisy.noise(trial), sweep)


def _pair(trial: Trial) -> tuple[float, float]:
    return trial.settings["phi"], trial.settings["varphi"]


def measure(trials: Sequence[Trial]) -> list[Figures]:
    first, pairs = trials[0], list(map(_pair, trials))
    a, k = noisy.amplitude(required(first.problem)), first.settings["iterations"]
    circuit = _circuit(first)
    costs = noisy.costs(circuit.compiled)
    rows = zip(_successes(first, circuit, pairs), _noiseless(float(a), k, pairs), strict=True)
    return [{"success": value, "ideal_success": ideal, **costs} for value, ideal in rows]


def _noiseless(a: float, iterations: int, pairs: Sequence[Sequence[float]]) -> list[float]:
    """`theory.success_probability` for many pairs at once. Its arbitrary precision would outlast the simulation."""
    start, good = np.sqrt([a, 1 - a]), np.diag([1, 0])
    phi, varphi = np.expm1(1j * np.transpose(pairs))[..., None, None]
    Q = (np.eye(2) + phi * np.outer(start, start)) @ (np.eye(2) + varphi * good)
    return np.round(abs(np.linalg.matrix_power(Q, iterations)[:, 0] @ start) ** 2, noisy.DECIMALS).tolist()


def refine(trials: Sequence[Trial]) -> list[Figures]:
    """Climbs from the best point of a landscape to the peak beside it."""
    from scipy.optimize import OptimizeResult, minimize

    (trial,) = trials
    circuit = _circuit(trial)

    @functools.cache
    def expansion(*pair: float) -> tuple[float, np.ndarray, np.ndarray]:
        """The loss, its gradient and its Hessian. A sweep of a few points takes hardly longer than one of them."""
        values = -np.array(_successes(trial, circuit, (pair + _STENCIL).tolist()))
        middle, ahead, behind = values[0], values[1:3], values[3:5]
        straight = ahead + behind - 2 * middle
        mixed = (values[5:].sum() - 2 * middle - straight.sum()) / 2
        hessian = np.array([[straight[0], mixed], [mixed, straight[1]]]) / _STEP**2
        return middle, (ahead - behind) / (2 * _STEP), hessian

    def climb(start: np.ndarray) -> OptimizeResult:
        loss, hessian = lambda pair: expansion(*pair)[:2], lambda pair: expansion(*pair)[2]
        options = {"maxiter": 30, "gtol": 1e-6}
        return minimize(loss, start, jac=True, hess=hessian, method="trust-exact", options=options)

    climbs = [climb(_pair(trial) + nudge) for nudge in _NUDGES]
    peak = min(climbs, key=lambda end: end.fun)
    ends = [start + math.remainder(x - start, math.tau) for x, start in zip(peak.x, _pair(trial), strict=True)]
    # On √iSWAP the noisy success jumps at a phase of π, so a peak there is rounded towards its better side.
    pairs = list(itertools.product(*({round(x - 5e-7, 6), round(x + 5e-7, 6)} for x in map(float, ends))))
    *found, plain = _successes(trial, circuit, [*pairs, (math.pi, math.pi)])
    best, (phi, varphi) = max(zip(found, pairs, strict=True))
    return [{"best_phi": phi, "best_varphi": varphi, "best_success": best, "success_at_pi": plain}]


def _check(axes: Axes, problem: Problem | None) -> None:
    noisy.check_width(axes, noisy.active_qubits(problem))


def _findings(table: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    others = [name for name in axes if name not in _PHASES]
    return best_rows(table, others, "success").filter(
        [*others, "best_phi", "best_varphi", "best_success", "success_at_pi", TRUTH_TABLE]
    )


PHASES = Experiment(
    name="phases",
    measure=measure,
    check=_check,
    sheets=phase_sheets,
    findings=_findings,
    about=(
        "success is the exact probability of a good outcome under the processor's simulated noise, from one circuit "
        "compiled with phi and varphi as symbols. An optimizer climbs from the best point of each landscape to "
        "best_phi and best_varphi; success_at_pi is what the same circuit gives with Grover's phases."
    ),
    axes={"processor": "weber", "noise_scale": 1.0, "iterations": 1, "phi": _TURN, "varphi": _TURN},
    options={**noisy.NOISE_OPTIONS, **noisy.COMPILER_OPTIONS},
    shared=("processor", "iterations", *noisy.COMPILER_OPTIONS),
    swept=_PHASES,
    refine=refine,
)
