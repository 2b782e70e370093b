"""A study's settings, checked before any work."""

import math
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import cirq
import numpy as np

from cirq_amplify.compiler.target.processors import PROCESSOR_NAMES, Processor, as_processor, is_path
from cirq_amplify.gates import Problem
from cirq_amplify.gates.problem import as_problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.studies import identity
from cirq_amplify.studies.experiments import EXPERIMENTS
from cirq_amplify.studies.experiments.base import Experiment
from cirq_amplify.studies.experiments.custom import Function, custom
from cirq_amplify.studies.grid import Grid, Value, listed, plain
from cirq_amplify.studies.parameters import IDEAL, PARAMETERS
from cirq_amplify.studies.store import Store
from cirq_amplify.support import checks, files


@dataclass(frozen=True)
class Plan:
    """What decides a study's figures. `processors` are the user's own, by name."""

    experiment: Experiment
    grid: Grid
    problem: Problem | None
    seed: int
    processors: dict[str, Processor]
    function: Function | None
    revision: str | None

    def store(self, folder: files.Source) -> Store:
        """The folder, unless it holds something else. Studies that differ only in their grids share one."""
        study: dict[str, Any] = {
            "experiment": self.experiment.name,
            "problem": self.problem and identity.of_problem(self.problem),
            "seed": self.seed,
        }
        if self.function is not None:
            study["revision"] = self.revision or identity.of_function(self.function)
        calibrations = {name: processor.digest for name, processor in self.processors.items()}
        defaults = {name: self.experiment.options[name] for name in self.experiment.former}
        return Store(folder, study, calibrations, defaults)

    def defaults(self, store: Store | None) -> dict[str, Value]:
        """The settings that a point leaves out. In a folder they mean what they did when it was begun."""
        former = self.experiment.former
        kept = {name: former[name] for name in former if store and name not in store.manifest["defaults"]}
        return {**self.experiment.options, **kept}


def planned(
    experiment: str | Function,
    grid: Mapping[str, object],
    problem: Problem | Oracle | None,
    seed: int,
    revision: str | None,
) -> Plan:
    """The plan for the arguments of `Study`."""
    if not isinstance(grid, Mapping):
        raise TypeError(f"grid must be a table of settings and their values, not {checks.brief(grid)}")
    if revision is not None and not (checks.instance("revision", revision, str) and callable(experiment)):
        raise ValueError("revision names the state of a function of your own; give one as the experiment, or omit it")
    problem = None if problem is None else as_problem(problem)
    processors: dict[str, Processor] = {}
    if callable(experiment):
        kind, function = custom(experiment), experiment
        axes = {checks.instance("the name of an axis", name, str): _own_axis(name, grid[name]) for name in grid}
    else:
        kind, function = EXPERIMENTS[checks.named("experiment", experiment, EXPERIMENTS)], None
        axes = _axes(kind, grid, processors)
        if cirq.is_parameterized(problem):
            raise ValueError("A still holds symbols; give them values with cirq.resolve_parameters")
    points = Grid(axes, kind.options)
    kind.check(points.axes, problem)
    return Plan(kind, points, problem, checks.integer("seed", seed), processors, function, revision)


def _own_axis(name: str, given: object) -> list[Value]:
    values = [plain(f"a value of {name}", value) for value in listed(name, given)]
    if any(isinstance(value, float) and math.isnan(value) for value in values):
        raise ValueError(f"{name} lists nan, which equals no stored point; use None")
    return values


def _axes(kind: Experiment, grid: Mapping[str, object], processors: dict[str, Processor]) -> dict[str, list[Value]]:
    """The given axes and then the experiment's own. The user's processors are entered in `processors`."""
    known = [*kind.axes, *kind.options]
    for name in grid:
        if name in PARAMETERS and name not in known:
            raise ValueError(f"the {kind.name} experiment has no setting {name!r}; choose from {', '.join(known)}")
        checks.choice("grid key", name, known)
    axes = {}
    for name, given in {**grid, **{name: own for name, own in kind.axes.items() if name not in grid}}.items():
        values = [value.item() if isinstance(value, np.generic) else value for value in listed(name, given)]
        if name == "processor":
            names = [IDEAL] * (kind.axes[name] == IDEAL) + list(PROCESSOR_NAMES)
            values = [_processor_name(value, names, processors) for value in values]
        axes[name] = [plain(name, PARAMETERS[name](name, value)) for value in values]
    return axes


def _processor_name(given: Any, names: Collection[str], processors: dict[str, Processor]) -> str:
    """A saved processor goes by the name of its file, since two calibrations of one chip share the chip's."""
    saved = isinstance(given, os.PathLike) or (isinstance(given, str) and given.lower() != IDEAL and is_path(given))
    if isinstance(given, str | int | float) and not saved:
        return checks.named("processor", given, names)
    processor = as_processor(given)
    name = os.path.basename(given) if saved else processor.name
    if name in PROCESSOR_NAMES and processor == Processor.named(name):
        return name
    if name in (IDEAL, *PROCESSOR_NAMES) or processors.setdefault(name, processor) != processor:
        raise ValueError(f"the name {name!r} is another processor's; give each a name of its own")
    return name
