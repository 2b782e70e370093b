"""The `study` subcommand: a TOML file in; a table, plots and a report out."""

import argparse
import json
import logging
import os
import sys

import pandas as pd

from cirq_amplify.algorithms.results import plural
from cirq_amplify.studies import Study
from cirq_amplify.studies.plots.style import written
from cirq_amplify.studies.report import failure_lines
from cirq_amplify.studies.store import TABLE
from cirq_amplify.studies.study import Outcome, conduct
from cirq_amplify.studies.table import TRUTH_TABLE

_SHOWN_FINDINGS, _SHOWN_FAILURES = 20, 5


def run(arguments: argparse.Namespace) -> int:
    """Runs the study, and gives the exit status."""
    study = Study.from_file(arguments.file)
    logging.getLogger("distributed.client").disabled = True  # it would report a lost scheduler with tracebacks
    outcome = conduct(study, arguments.out, arguments.workers, None, arguments.scheduler, fresh=True)
    paths = [os.path.join(arguments.out, name) for name in outcome.files]
    (_print_json if arguments.json else _print_text)(outcome, paths)
    failures = outcome.summary.failures
    for line in failure_lines(failures, _SHOWN_FAILURES):
        print(f"failed {line}", file=sys.stderr)
    if len(failures):
        cure = f"{TABLE} has each reason, and the same command tries them again"
        print(f"{plural(len(failures), 'point')} failed; {cure}", file=sys.stderr)
    return int(len(failures) > 0)


def _print_text(outcome: Outcome, paths: list[str]) -> None:
    findings, points = outcome.summary.findings, len(outcome.summary.table)
    if len(findings):
        print(findings.head(_SHOWN_FINDINGS).map(lambda value: written(value) or "-").to_string(index=False))
        print(f"… and {len(findings) - _SHOWN_FINDINGS:,} more\n" * (len(findings) > _SHOWN_FINDINGS))
    for remark in outcome.summary.remarks:
        print(remark)
    print(
        f"{plural(points, 'point')}: {outcome.computed:,} simulated now, {points - outcome.computed:,} already stored"
    )
    print("Wrote", ", ".join(paths))


def _print_json(outcome: Outcome, paths: list[str]) -> None:
    summary = outcome.summary
    counts = {"points": len(summary.table), "computed": outcome.computed, "failed": len(summary.failures)}
    notes = [*summary.remarks, *summary.caveats]
    said = {"findings": _records(summary.findings), TRUTH_TABLE: summary.used_truth_table, "notes": notes}
    print(json.dumps(counts | said | {"files": paths}))


def _records(table: pd.DataFrame) -> object:
    """Rows as JSON data, with null for a figure that is not finite."""
    return json.loads(table.to_json(orient="records", double_precision=15))
