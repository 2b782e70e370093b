"""A study as users meet it."""

import contextlib
import json
import logging
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import NamedTuple

import pandas as pd

from cirq_amplify.algorithms.results import plural
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.studies import identity, notes, reading, report
from cirq_amplify.studies.experiments.custom import Function
from cirq_amplify.studies.plan import planned
from cirq_amplify.studies.running import Run
from cirq_amplify.studies.workers import hired
from cirq_amplify.support import checks, files
from cirq_amplify.support.progress import shown


class Study:
    """An experiment at every point of a grid. Its settings are checked here, before any work.

    Args:
        experiment: "success", "phases", "estimation" or "break-even"; or a function that takes a point's settings as
            keywords, and `seed` if it has such an argument, and returns a number or a dict of figures.
        grid: For each setting a list of values, one value, or a range such as `{"start": 0, "stop": 1, "points": 11}`.
        problem: The problem, or an oracle to search uniformly. A function gets it as `problem`.
        seed: Together with a point's settings, it gives that point's seed.
        title: The heading of the report.
        revision: Stands for a function's code in a stored study, so that the code may change and the points be kept.

    >>> ca.Study(lambda n: {"square": n * n}, {"n": [2, 3]}).run()
       n  square
    0  2       4
    1  3       9
    """

    def __init__(
        self,
        experiment: str | Function,
        grid: Mapping[str, object],
        *,
        problem: Problem | Oracle | None = None,
        seed: int = 0,
        title: str | None = None,
        revision: str | None = None,
    ) -> None:
        self._plan = planned(experiment, grid, problem, seed, revision)
        name = identity.function_name(experiment) if callable(experiment) else self._plan.experiment.name
        self._title = f"Study: {name}" if title is None else checks.instance("title", title, str)
        self._settings = {"experiment": name, "problem": str(self._plan.problem or ""), "seed": str(seed)}
        for label, processor in self._plan.processors.items():
            self._settings[f"assumed for {label}"] = "; ".join(processor.assumptions)

    @classmethod
    def from_file(cls, path: files.Source) -> "Study":
        """The study in a TOML file. The paths in it start from the file's own folder."""
        text = files.read_text(path)
        try:
            settings = reading.parse_study(text)
            table = settings.pop("problem", None)
            settings["grid"] = reading.grid_of(settings["grid"], path)
            study = cls(**settings, problem=None if table is None else reading.problem_of(table, path))
        except (ValueError, TypeError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"{files.name_of(path)}: {error}") from None
        typed = (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in (table or {}).items())
        study._settings["problem"] = ", ".join(typed)
        return study

    def run(
        self,
        out: files.Source | None = None,
        *,
        workers: int = 1,
        executor: Executor | None = None,
        scheduler: str | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """The table: a row for each point, with the grid's columns and then the figures.

        A point that fails gets its reason in a column "failure", a warning says so, and the next run tries it again.

        Args:
            out: A folder for the stored points, results.csv, the plots and report.html. The points that it already
                holds are not computed again. Without one, nothing is written.
            workers: How many processes compute points; with 1, this process does.
            executor: Any `concurrent.futures.Executor` to compute them instead. It is left running.
            scheduler: The address of a Dask scheduler to compute them instead.
            progress: Whether to draw a bar with the time left, if standard error is a terminal.
        """
        with shown(progress):
            outcome = conduct(self, out, workers, executor, scheduler)
        if len(failed := outcome.summary.failures):
            first = report.failure_lines(failed)[0]
            warnings.warn(f"{plural(len(failed), 'point')} failed, first {first}", RuntimeWarning, stacklevel=2)
        return outcome.summary.table

    def read(self, out: files.Source) -> pd.DataFrame:
        """The rows that the folder `out` holds so far. It computes and writes nothing, so a run may be under way."""
        store = self._plan.store(out)
        if not store.manifest["packages"]:
            raise ValueError(f"{files.name_of(out)} holds no study; check the path, or run the study into it first")
        return Run(self._plan, store).frame()

    def __len__(self) -> int:
        """The number of points."""
        return len(self._plan.grid)

    def __repr__(self) -> str:
        shape = " × ".join(f"{len(values)} {name}" for name, values in self._plan.grid.axes.items())
        return f"<Study {self._settings['experiment']}: {shape}>"


class Outcome(NamedTuple):
    """The end of a run: what it found, how many points it had to compute, and the names of the files that it wrote."""

    summary: report.Summary
    computed: int
    files: list[str]


def conduct(
    study: Study,
    out: files.Source | None,
    workers: int,
    executor: Executor | None,
    scheduler: str | None,
    *,
    fresh: bool = False,
) -> Outcome:
    """`Study.run`, with all that the command line has to tell. `fresh` is that of `hired`."""
    plan = study._plan
    store = None if out is None else plan.store(out)
    with (
        hired(workers, executor, scheduler, fresh=fresh) as team,
        store.writing() if store else contextlib.nullcontext(),
    ):
        caveats = tuple(notes.of_folder(plan, store)) if store else ()
        for caveat in caveats:
            logging.getLogger(__name__).warning(caveat)
        run = Run(plan, store)
        run.complete(team)
        summary = report.Summary(plan, run.frame(), caveats)
        written = report.publish(store, summary, study._title, study._settings) if store else []
    return Outcome(summary, run.computed, written)
