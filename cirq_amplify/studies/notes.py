"""What a reader must know about a study's figures before quoting them."""

from collections.abc import Iterator

import pandas as pd

from cirq_amplify.oracles.candidates import num_candidates
from cirq_amplify.studies.parameters import IDEAL
from cirq_amplify.studies.plan import Plan
from cirq_amplify.studies.store import Store
from cirq_amplify.studies.table import TRUTH_TABLE
from cirq_amplify.support import checks


def of_folder(plan: Plan, store: Store) -> Iterator[str]:
    """How the points that the folder keeps may differ from those of a new one."""
    if versions := store.other_versions:
        yield (
            f"The folder holds points from cirq-amplify {', '.join(versions)}. They are kept, though that version's "
            "circuits may differ; a new folder computes them afresh."
        )
    for name in store.unverified:
        yield f"The points that 0.1.0 stored for {checks.brief(name)} are taken on trust to be of this calibration."
    if "baseline" not in store.manifest and _baseline_changed(plan):
        yield (
            "The folder was begun when the classical figures counted repeated samples, and codes past the end of a "
            "range, so its older points understate the classical side; a new folder computes them afresh."
        )
    axes = plan.grid.axes
    ignores_noise = plan.defaults(store).get("noise_aware") is False and "noise_aware" not in axes
    if ignores_noise and set(axes["processor"]) != {IDEAL}:
        yield (
            "The folder was begun when estimates ignored noise, so its new points do too; "
            "set noise_aware = true in the grid for intervals that allow for noise."
        )


def _baseline_changed(plan: Plan) -> bool:
    if not plan.experiment.has_baseline or plan.problem is None or not plan.problem.is_uniform:
        return False
    return plan.experiment.name == "estimation" or num_candidates(plan.problem.oracle) < plan.problem.oracle.size


def truth_table_flags(plan: Plan, measured: pd.DataFrame) -> pd.Series:
    """For each point at which the study compiled a circuit, whether it used a truth table, if that was recorded."""
    compiled = measured[measured.processor != IDEAL] if plan.function is None else measured[:0]
    return compiled.reindex(columns=[TRUTH_TABLE])[TRUTH_TABLE]


def of_oracle(flags: pd.Series) -> str:
    """What `truth_table_flags` gave, in words. Nothing if there are none."""
    tabulated, unknown = int(flags.dropna().sum()), int(flags.isna().sum())
    parts = []
    if tabulated:
        parts.append(
            f"At {tabulated:,} of {len(flags):,} points the oracle was built from a truth table: "
            "the problem was solved classically to make the circuit."
        )
    elif unknown < len(flags):
        parts.append(f"No oracle was built from a truth table{' at the points that record it' * bool(unknown)}.")
    if unknown:
        parts.append(f"Version 0.1.0 stored {unknown:,} of the points, and did not record if it used a truth table.")
    return " ".join(parts)
