"""The plot of success over both phases."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import pandas as pd

from cirq_amplify.studies.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

PHASES = ["phi", "varphi"]

_LABELS = {"phi": "phi, the phase of S₀ (radians)", "varphi": "varphi, the phase of the oracle (radians)"}
_SUCCESS = "Probability of a good outcome"


def plot_phases(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draws success over (phi, varphi) with the best pair marked, and returns the axes.

    Args:
        table: The rows of one landscape of a "phases" study. If only one phase varies, they are drawn as a curve.
        ax: Where to draw; by default in a new figure.
    """
    table, ax = style.prepared(table, ax, ["success", "ideal_success", *PHASES])
    if others := style.varying(table, besides=PHASES):
        raise ValueError(
            f"the table holds several landscapes; select one, as in "
            f"table[table.{others[0]} == {table[others[0]].tolist()[0]!r}]"
        )
    across = style.varying(table, among=PHASES)
    if len(across) < 2:
        return _section(ax, table, across[0] if across else "phi")
    heights = table.pivot_table("success", index="varphi", columns="phi")
    mesh = ax.pcolormesh(heights.columns, heights.index, heights, cmap="viridis", shading="nearest", rasterized=True)
    ax.figure.colorbar(mesh, cax=ax.inset_axes((1.04, 0, 0.05, 0.72)), label=_SUCCESS)
    if all(table[name].min() <= math.pi <= table[name].max() for name in PHASES):
        ax.plot(
            math.pi,
            math.pi,
            "o",
            color="white",
            markeredgecolor="black",
            markersize=6,
            label="Grover's (π, π)",
            zorder=3,
        )
    if "best_success" in table and pd.notna((best := table.iloc[0]).best_success):
        label = f"best: {best.best_success:.4f} at\n({best.best_phi:.3f}, {best.best_varphi:.3f})"
        ax.plot(
            best.best_phi, best.best_varphi, "*", color="#D55E00", markeredgecolor="black", markersize=15, label=label
        )
    _in_pi(ax.xaxis, table.phi)
    _in_pi(ax.yaxis, table.varphi)
    ax.set_box_aspect(1)
    return style.finish(ax, _LABELS["phi"], _LABELS["varphi"], style.heading(table))


def _section(ax: Axes, table: pd.DataFrame, x: str) -> Axes:
    style.curves(ax, table, x, "success", [], label="with noise")
    rows = table.sort_values(x)
    ax.plot(rows[x], rows.ideal_success, "--", label="noiseless", **style.REFERENCE)
    ax.set_ylim(0, 1.03)
    _in_pi(ax.xaxis, table[x])
    return style.finish(ax, _LABELS[x], _SUCCESS, style.heading(table))


def _in_pi(axis: Axis, values: pd.Series) -> None:
    """Puts the ticks at multiples of π/2 or π/4, if that makes a good number of them."""
    low, high = values.min() / math.pi, values.max() / math.pi
    if 0.75 <= high - low <= 4:
        parts = 2 if high - low > 1.5 else 4
        ticks = [Fraction(i, parts) for i in range(math.ceil(low * parts - 0.01), math.floor(high * parts + 0.01) + 1)]
        axis.set_ticks([float(tick) * math.pi for tick in ticks], [_multiple_of_pi(tick) for tick in ticks])


def _multiple_of_pi(multiple: Fraction) -> str:
    above, below = abs(multiple.numerator), multiple.denominator
    return f"{'−' * (multiple < 0)}{above if above > 1 else ''}π{f'/{below}' * (below > 1)}" if above else "0"
