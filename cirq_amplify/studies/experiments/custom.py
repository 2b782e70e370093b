"""A user's own function as an experiment."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from cirq_amplify.gates import Problem
from cirq_amplify.studies.experiments.base import Axes, Experiment, Figures, Trial
from cirq_amplify.studies.grid import plain
from cirq_amplify.studies.plots.sheets import custom_sheets
from cirq_amplify.studies.table import FAILURE
from cirq_amplify.support import checks

Function = Callable[..., Any]


def custom(function: Function) -> Experiment:
    """The experiment that calls `function` with each point's settings as keywords."""
    signature = inspect.signature(function)
    return Experiment(
        name="custom",
        measure=functools.partial(_measure, function, "seed" in signature.parameters),
        check=functools.partial(_check, signature),
        sheets=custom_sheets,
        findings=_findings,
        about="The figures are those that the study's function returned at each point.",
    )


def _arguments(settings: Mapping[str, Any], seed: int | None, problem: Problem | None) -> dict[str, Any]:
    supplied = {"seed": seed, "problem": problem}
    return {name: value for name, value in supplied.items() if value is not None} | dict(settings)


def _measure(function: Function, seeded: bool, trials: Sequence[Trial]) -> list[Figures]:
    (trial,) = trials
    result = function(**_arguments(trial.settings, trial.seed if seeded else None, trial.problem))
    if result is None:
        raise TypeError("the function returned None; return a number, or a dict of figures")
    figures = result if isinstance(result, Mapping) else {"result": result}
    for name in figures:
        if checks.instance("the name of a figure", name, str) == FAILURE or name in trial.settings:
            raise ValueError(f"the table has another column called {checks.brief(name)}; rename that figure")
    return [{name: plain(f"the figure {checks.brief(name)}", value) for name, value in figures.items()}]


def _check(signature: inspect.Signature, axes: Axes, problem: Problem | None) -> None:
    if not axes or FAILURE in axes:
        raise ValueError(f"the grid needs an axis, such as {{'n': [1, 2, 3]}}, and none may be called {FAILURE!r}")
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in signature.parameters.values()):
        for name in axes:
            checks.choice("argument of the function:", name, signature.parameters)
    try:
        signature.bind(**_arguments(axes, 0 if "seed" in signature.parameters else None, problem))
    except TypeError as error:
        raise TypeError(f"the function cannot be called with the grid's settings as keywords: {error}") from None


def _findings(table: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
    figures = table.drop(columns=axes).select_dtypes("number")
    ranges = {"least": figures.min(), "median": figures.median(), "greatest": figures.max()}
    return pd.DataFrame(ranges).reset_index(names="figure")
