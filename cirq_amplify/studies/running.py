"""One run of a study: take what is stored, compute the rest, and store each point as it comes."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from cirq_amplify.studies import dispatch
from cirq_amplify.studies.experiments.base import Figures, Measure
from cirq_amplify.studies.jobs import Job
from cirq_amplify.studies.plan import Plan
from cirq_amplify.studies.store import Record, Store
from cirq_amplify.studies.table import FAILURE, Table
from cirq_amplify.studies.workers import Workers
from cirq_amplify.support import progress

# The stages, as stored: every point of the grid, and then the best point of each sweep.
GRID, REFINED = "grid", "refined"


class Run:
    """The figures of a plan so far. `computed` counts the points of the grid that were not taken from the store."""

    def __init__(self, plan: Plan, store: Store | None) -> None:
        self._plan, self._store = plan, store
        self._table = Table(plan.grid)
        self._refined: dict[int, Figures] = {}
        self.computed = 0
        for stage, point, figures in store.records() if store else ():
            if (index := plan.grid.index(point)) is not None:
                self._keep(stage, index, figures)

    def complete(self, workers: Workers) -> None:
        """Computes whatever is missing."""
        experiment, missing = self._plan.experiment, ~self._table.filled
        # One thread here as in every worker, so that no figure depends on where it was computed.
        with threadpool_limits(1):
            self._compute(GRID, experiment.measure, missing, workers)
            self.computed = int(missing.sum())
            if experiment.refine:
                wanted = np.zeros_like(missing)
                wanted[[best for _, best in self._peaks() if best not in self._refined]] = True
                self._compute(REFINED, experiment.refine, wanted, workers)

    def frame(self) -> pd.DataFrame:
        """The rows that have figures or have failed, in the grid's order."""
        for sweep, best in self._peaks() if self._refined else ():
            for index in sweep[self._table.filled[sweep]].tolist():
                self._table.put(index, self._refined.get(best, {}), later=True)
        frame, filled = self._table.frame(), self._table.filled
        return frame if filled.all() else frame[filled].reset_index(drop=True)

    def _compute(self, stage: str, measure: Measure, wanted: np.ndarray, workers: Workers) -> None:
        plan, experiment = self._plan, self._plan.experiment
        job = Job(measure, plan.defaults(self._store), plan.seed, plan.problem, plan.processors, plan.function is None)
        blocks = plan.grid.blocks(outer=experiment.shared, inner=experiment.swept)
        backlog = dispatch.Backlog(blocks, wanted, workers.caches)
        with progress.bar("study" if stage == GRID else "refining", total=int(wanted.sum()), unit="points") as advance:
            for batch, results in dispatch.finished(job, plan.grid, backlog, workers):
                rows = list(zip(batch, results, strict=True))
                if self._store:  # a failure is not stored, so the next run tries that point again
                    self._store.append(Record(stage, plan.grid.point(i), one) for i, one in rows if FAILURE not in one)
                for index, figures in rows:
                    self._keep(stage, index, figures)
                advance(len(batch))

    def _keep(self, stage: str, index: int, figures: Figures) -> None:
        if stage == GRID:
            self._table.put(index, figures)
        elif stage == REFINED:
            self._refined[index] = figures

    def _peaks(self) -> Iterable[tuple[np.ndarray, int]]:
        """The points of each sweep, with the one of highest success."""
        success = self._table.frame().get("success")
        if success is None:
            return []
        values, (sweeps,) = success.to_numpy(float), self._plan.grid.blocks(inner=self._plan.experiment.swept)
        return [
            (sweep, int(sweep[np.nanargmax(values[sweep])])) for sweep in sweeps if np.isfinite(values[sweep]).any()
        ]
