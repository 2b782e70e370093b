"""The plots that draw a curve for each combination of a table's other settings."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cirq_amplify.studies.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SUCCESS_LABELS = {"iterations": "Iterations", "noise_scale": "Noise scale (1 is the calibration)"}
_QUERIES = "Oracle queries (mean of the runs)"


def plot_success(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draws success against iterations, beside the noiseless curve and guessing, and returns the axes.

    Args:
        table: Rows of a "success" study. If they hold one number of iterations, the noise scale is drawn across.
        ax: Where to draw; by default in a new figure.
    """
    table, ax = style.prepared(table, ax, ["success", "ideal_success", "guessing", "one_guess", *_SUCCESS_LABELS])
    x = success_axis(table)
    note = style.curves(ax, table, x, "success", style.varying(table, besides=[x]), label="with noise")
    references = [
        ("ideal_success", "noiseless", "--", "x"),
        ("guessing", "guessing, with as\nmany oracle calls", "-.", "+"),
        ("one_guess", "one guess", ":", "1"),
    ]
    for column, label, dashes, lone in references:
        by = style.varying(table, among=[name for name in ("phi", "varphi", "diffusers") if name in table])
        for i, (_, rows) in enumerate(style.groups(table, by if column == "ideal_success" else [])):
            rows = rows.drop_duplicates(x).sort_values(x)
            marker = lone if len(rows) == 1 else None
            ax.plot(rows[x], rows[column], linestyle=dashes, marker=marker, label=label * (i == 0), **style.REFERENCE)
    ax.set_ylim(0, 1.03)
    if x == "iterations":
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    return style.finish(ax, _SUCCESS_LABELS[x], "Probability of a good outcome", style.heading(table), note=note)


def success_axis(table: pd.DataFrame) -> str:
    """The setting that `plot_success` draws across."""
    return next(iter(style.varying(table, among=list(_SUCCESS_LABELS))), "iterations")


def plot_estimation(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draws each method's error against its queries, beside classical sampling, and returns the axes.

    Args:
        table: Rows of an "estimation" study.
        ax: Where to draw; by default in a new figure.
    """
    table, ax = style.prepared(table, ax, ["rms_error", "classical_error", "queries"])
    note = _against_queries(ax, table, "rms_error")
    rows = table.sort_values("queries")
    sampled, exact = rows[rows.classical_error != 0], rows[rows.classical_error == 0]
    if len(sampled):
        ax.plot(sampled.queries, sampled.classical_error, "--", label="classical sampling", **style.REFERENCE)
    if len(exact):  # a logarithmic axis has no place for an error of 0
        label = "trying every value\nis exact, and\ncosts no more"
        ax.axvspan(exact.queries.min(), exact.queries.max(), color="0.5", alpha=0.15, label=label)
    ax.set_yscale(**style.logarithmic(table.rms_error))
    return style.finish(ax, _QUERIES, "Root-mean-square error of a", style.heading(table), note=note)


def plot_coverage(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draws how often each method's interval holds the truth, against its queries, and returns the axes.

    Args:
        table: Rows of an "estimation" study.
        ax: Where to draw; by default in a new figure.
    """
    from scipy.stats import binom

    table, ax = style.prepared(table, ax, ["coverage", "queries", "confidence", "runs"])
    note = _against_queries(ax, table, "coverage")
    for i, (level, runs) in enumerate(table.groupby("confidence").runs.min().items()):
        ax.axhline(level, linestyle="--", label="stated confidence" * (i == 0), **style.REFERENCE)
        chance = np.array(binom.interval(0.95, runs, level)) / runs
        ax.axhspan(*chance, color="0.5", alpha=0.12, linewidth=0, label="its 95% scatter\nin so many runs" * (i == 0))
    return style.finish(ax, _QUERIES, "Share of intervals that hold a", style.heading(table), note=note)


def _against_queries(ax: Axes, table: pd.DataFrame, figure: str) -> str | None:
    note = style.curves(ax, table, "queries", figure, style.varying(table, besides=["epsilon"]), label="estimate")
    ax.set_xscale(**style.logarithmic(table.queries))
    return note


def plot_break_even(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draws the noise scale below which amplification beats guessing, against the size, and returns the axes.

    Args:
        table: Rows of a "break-even" study. Without sizes, the iterations or the processors are drawn across.
        ax: Where to draw; by default in a new figure.
    """
    table, ax = style.prepared(table, ax, ["processor", "break_even"])
    x = break_even_axis(table)
    finite = table.assign(break_even=table.break_even.replace(math.inf, math.nan))
    note = style.curves(ax, finite, x, "break_even", style.varying(table, besides=[x]), label="break-even")
    ax.axhline(1, linestyle="--", label="calibrated noise:\nabove this line,\namplification pays", **style.REFERENCE)
    ax.set_yscale("log", base=2)
    ax.set_ylim(np.nanmin([*finite.break_even, 1]) / 2.1, np.nanmax([*finite.break_even, 1]) * 2.1)
    ax.yaxis.set_major_formatter("{x:.3g}")
    if x == "size":
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter("{x:.0f}")
        if table[x].nunique() <= 6:
            ax.set_xticks(table[x].unique())
    elif x == "iterations":
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    across = "Size N, with one marked value" if x == "size" else x.capitalize()
    return style.finish(ax, across, "Break-even noise scale", style.heading(table), note=note)


def break_even_axis(table: pd.DataFrame) -> str:
    """The setting that `plot_break_even` draws across."""
    return next(name for name in ("size", "iterations", "processor") if name in table)


def plot_figure(table: pd.DataFrame, *, ax: Axes, figure: str, axes: list[str]) -> Axes:
    """Draws a figure of a user's own function across the axis that has the most values, a numeric one if any varies."""
    x = max(style.varying(table, among=axes) or axes, key=lambda n: (table[n].dtype.kind in "if", table[n].nunique()))
    note = style.curves(ax, table, x, figure, style.varying(table, besides=[x], among=axes))
    if table[x].dtype.kind == "i":
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    elif table[x].dtype.kind not in "fb":
        ax.set_xticks(ax.get_xticks()[:: math.ceil(len(ax.get_xticks()) / 8)])
        ax.tick_params(axis="x", labelrotation=20)
    return style.finish(ax, style.literal(x, width=60), style.literal(figure, width=45), "", note=note)
