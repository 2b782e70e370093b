"""What a finished study leaves in its folder: the table, the plots, and a page that needs no other file."""

import base64
import html
import importlib.resources
import itertools
import string
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from cirq_amplify.algorithms.results import plural
from cirq_amplify.studies import notes
from cirq_amplify.studies.experiments.base import BRUTE_FORCE
from cirq_amplify.studies.plan import Plan
from cirq_amplify.studies.plots.sheets import Sheet
from cirq_amplify.studies.plots.style import written
from cirq_amplify.studies.store import PLOTS, REPORT, TABLE, Store
from cirq_amplify.studies.table import FAILURE, as_csv
from cirq_amplify.support import checks, files

# A page shows this many plots and this many rows of a table; results.csv has every row.
MAX_PLOTS = 24
MAX_ROWS = 200

_AXIS_VALUES = 12
_SETTING_LENGTH = 2000


@dataclass(frozen=True)
class Summary:
    """A study's table, and what it says."""

    plan: Plan
    table: pd.DataFrame
    caveats: tuple[str, ...] = ()

    @property
    def axes(self) -> list[str]:
        return list(self.plan.grid.axes)

    @property
    def failures(self) -> pd.DataFrame:
        """The settings of each point that failed, and the reason."""
        failed = self.table[self.table[FAILURE].notna()] if FAILURE in self.table else self.table[:0]
        return failed.filter([*self.axes, FAILURE])

    @property
    def measured(self) -> pd.DataFrame:
        """The rows that have figures."""
        if FAILURE not in self.table:
            return self.table
        table = self.table.drop(columns=FAILURE)
        return table[table.drop(columns=self.axes).notna().any(axis=1)]

    @property
    def findings(self) -> pd.DataFrame:
        """The few rows that answer the experiment's question."""
        measured = self.measured
        return self.plan.experiment.findings(measured, self.axes) if len(measured) else pd.DataFrame()

    @property
    def used_truth_table(self) -> bool | None:
        """Whether any oracle's gates came from a truth table. None where no circuit was compiled, or one is unknown."""
        flags = notes.truth_table_flags(self.plan, self.measured)
        return True if flags.dropna().any() else None if flags.empty or flags.isna().any() else False

    @property
    def provenance(self) -> str:
        """The same in words."""
        return notes.of_oracle(notes.truth_table_flags(self.plan, self.measured))

    @property
    def remarks(self) -> list[str]:
        """What to know before quoting the findings, whichever folder they are in."""
        return list(filter(None, [self.provenance, BRUTE_FORCE * self.plan.experiment.has_baseline]))

    @property
    def sheets(self) -> Iterable[Sheet]:
        measured = self.measured
        return self.plan.experiment.sheets(measured, self.axes) if len(measured) else []


def failure_lines(failures: pd.DataFrame, limit: int = 1) -> list[str]:
    """The first failed points, each on one line."""
    rows = failures.head(limit).to_dict("records")
    return [
        f"at {', '.join(f'{name} = {checks.brief(row[name])}' for name in row if name != FAILURE)}: {row[FAILURE]}"
        for row in rows
    ]


def publish(store: Store, summary: Summary, title: str, settings: Mapping[str, str]) -> list[str]:
    """Writes the files, the table first, and gives their names."""
    files.write_atomically(store.folder / TABLE, as_csv(summary.table))
    sheets = list(itertools.islice(summary.sheets, MAX_PLOTS + 1))
    pictures = {name: (sheet, sheet.png()) for name, sheet in _named(sheets[:MAX_PLOTS]).items()}
    for name, (_, png) in pictures.items():
        files.write_atomically(store.folder / name, png)
    for path in store.folder.iterdir():
        if PLOTS.fullmatch(path.name) and path.name not in pictures:
            path.unlink()  # drawn for an earlier grid
    failures = summary.failures
    page = string.Template(importlib.resources.files(__package__).joinpath("report.html").read_text("utf-8"))
    text = page.substitute(
        title=html.escape(title),
        points=plural(len(summary.table), "point"),
        about=html.escape(summary.plan.experiment.about),
        notes="".join(f'<p class="note">{html.escape(note)}</p>\n' for note in (*summary.remarks, *summary.caveats)),
        failures=f'<h2 class="failed">{plural(len(failures), "point")} failed</h2>{_table(failures)}'
        * bool(len(failures)),
        findings=_table(summary.findings),
        plots="\n".join(itertools.starmap(_picture, pictures.values())),
        more_plots=f"<p>Only the first {MAX_PLOTS} plots are drawn.</p>" * (len(sheets) > MAX_PLOTS),
        settings=_pairs(
            [*settings.items(), *((name, _axis(values)) for name, values in summary.plan.grid.axes.items())]
        ),
        table=_table(summary.table),
        versions=_pairs(_versions(store.manifest["packages"]).items()),
    )
    files.write_atomically(store.folder / REPORT, text)
    return [TABLE, *pictures, REPORT]


def _named(sheets: Sequence[Sheet]) -> dict[str, Sheet]:
    """Each plot under the name of its file, which has a number where there are several of a kind."""
    kinds = [sheet.kind for sheet in sheets]
    numbers = [f"-{kinds[: i + 1].count(kind)}" * (kinds.count(kind) > 1) for i, kind in enumerate(kinds)]
    return {f"{sheet.kind}{number}.png": sheet for sheet, number in zip(sheets, numbers, strict=True)}


def _picture(sheet: Sheet, png: bytes) -> str:
    return f'<img alt="{html.escape(sheet.description)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def _table(table: pd.DataFrame) -> str:
    if table.empty:
        return "<p>None.</p>"
    sides = ["" if pd.api.types.is_numeric_dtype(kind) else ' class="text"' for kind in table.dtypes]

    def row(tag: str, values: Iterable[object]) -> str:
        cells = (
            f"<{tag}{side}>{html.escape(written(value))}</{tag}>" for side, value in zip(sides, values, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>\n"

    body = "".join(row("td", values) for values in table.head(MAX_ROWS).itertuples(index=False, name=None))
    rest = f"<p>The first {MAX_ROWS} of {len(table):,} rows; {TABLE} has every point.</p>" * (len(table) > MAX_ROWS)
    rows = f"<thead>{row('th', table)}</thead><tbody>{body}</tbody>"
    return f'<div class="rows" tabindex="0"><table>{rows}</table></div>{rest}'


def _pairs(pairs: Iterable[tuple[str, str]]) -> str:
    cut = ((name, text[:_SETTING_LENGTH] + "…" * (len(text) > _SETTING_LENGTH)) for name, text in pairs if text)
    return "".join(f"<dt>{html.escape(name)}</dt><dd>{html.escape(text)}</dd>\n" for name, text in cut)


def _axis(values: Sequence[object]) -> str:
    if len(values) <= _AXIS_VALUES:
        return ", ".join(written(value) or "None" for value in values)
    return f"{_axis(values[:3])}, …, {_axis(values[-1:])} ({len(values):,} values)"


def _versions(runs: Sequence[Mapping[str, str]]) -> dict[str, str]:
    """The versions of the last run, beside any others that have written to the folder."""
    versions = {}
    for name, version in runs[-1].items():
        earlier = sorted({str(run.get(name, version)) for run in runs} - {version})
        versions[name] = version + f" (earlier runs: {', '.join(earlier)})" * bool(earlier)
    return versions
