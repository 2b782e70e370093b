"""What an experiment is to the rest of a study."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from cirq_amplify.compiler.target.processors import Processor
from cirq_amplify.gates import Problem
from cirq_amplify.studies.grid import Value

if TYPE_CHECKING:
    from cirq_amplify.studies.plots.sheets import Sheet

Figures = dict[str, Value]
Axes = Mapping[str, Sequence[Any]]

# Said of the classical baseline wherever a study shows one.
BRUTE_FORCE = "The classical figures are those of brute force; a solver may do far better."


class Trial(NamedTuple):
    """One point as an experiment sees it: every setting, a seed of its own, and what the whole study shares."""

    settings: dict[str, Any]
    seed: int
    problem: Problem | None
    processors: Mapping[str, Processor]
    study_seed: int

    @property
    def processor(self) -> Processor:
        name = self.settings["processor"]
        return self.processors.get(name) or Processor.named(name)


Measure = Callable[[Sequence[Trial]], list[Figures]]


@dataclass(frozen=True)
class Experiment:
    """A question to ask at each point of a grid.

    Attributes:
        name: What a study file calls it.
        measure: The figures of trials that differ only in the `swept` settings.
        check: Refuses axes that do not go together, or with the problem.
        sheets: The plots of a table, given the names of its axes.
        findings: The few rows that answer the question, from the same.
        about: What the figures mean, for the report.
        has_baseline: Whether the figures include a classical baseline.
        axes: The settings that are always columns of the table, with the values that they have unless others are given.
        options: The settings that are columns only if given, with their defaults. Stored points rely on these.
        former: The defaults of `options` in a folder that was begun before they changed.
        shared: The settings that decide the compiled circuit. Points that agree on them go to the same worker.
        swept: The settings whose values are simulated together.
        refine: Further figures for a whole sweep, from its point of highest success.
    """

    name: str
    measure: Measure
    check: Callable[[Axes, Problem | None], None]
    sheets: Callable[[pd.DataFrame, list[str]], Iterable[Sheet]]
    findings: Callable[[pd.DataFrame, list[str]], pd.DataFrame]
    about: str
    has_baseline: bool = False
    axes: Mapping[str, object] = field(default_factory=dict)
    options: Mapping[str, Value] = field(default_factory=dict)
    former: Mapping[str, Value] = field(default_factory=dict)
    shared: tuple[str, ...] = ()
    swept: tuple[str, ...] = ()
    refine: Measure | None = None


def required(problem: Problem | None) -> Problem:
    """The problem of an experiment that needs one."""
    if problem is None:
        raise ValueError('this experiment needs a problem, such as problem = { expression = "a & ~b & c" }')
    return problem


def best_rows(table: pd.DataFrame, among: Sequence[str], figure: str) -> pd.DataFrame:
    """For each combination of the columns `among`, the row where `figure` is highest."""
    return table.loc[table.groupby(list(among), sort=False, dropna=False)[figure].idxmax()]
