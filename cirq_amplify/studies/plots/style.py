"""What the plots share: colours that colour-blind readers can tell apart, with markers too, and plain-text labels."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cirq_amplify.studies.parameters import IDEAL, PARAMETERS
from cirq_amplify.studies.table import TRUTH_TABLE
from cirq_amplify.support import checks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = (6.8, 4.2)
REFERENCE: dict[str, Any] = {"color": "0.25", "linewidth": 1.2, "zorder": 3}

# Okabe and Ito's palette, without its yellow, which is faint on white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<P"
# A curve with more points than this has markers on only some of them.
_MARKED_POINTS = 25


def prepared(table: pd.DataFrame, ax: Axes | None, columns: Sequence[str]) -> tuple[pd.DataFrame, Axes]:
    """The rows that have the first of `columns`, and the axes to draw on: a new figure's if none are given."""
    if missing := [name for name in columns if name not in checks.instance("table", table, pd.DataFrame)]:
        raise ValueError(f"the table has no column {missing[0]!r}; give the table of the experiment that this plots")
    if table.empty:
        raise ValueError("the table has no rows; select some that it holds")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
    return table.dropna(subset=columns[0]), ax


def varying(table: pd.DataFrame, *, besides: Sequence[str] = (), among: Sequence[str] | None = None) -> list[str]:
    """The settings that take several values in the table."""
    names = [name for name in table if name in PARAMETERS] if among is None else among
    return [name for name in names if name not in besides and table[name].nunique(dropna=False) > 1]


def groups(table: pd.DataFrame, by: Sequence[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of each combination of the settings `by`, with its name."""
    if not by:
        yield "", table
        return
    for values, rows in table.groupby(list(by), sort=False, dropna=False):
        yield ", ".join(map(setting, by, values)), rows


def curves(ax: Axes, table: pd.DataFrame, x: str, y: str, by: Sequence[str], *, label: str = "") -> str | None:
    """Draws a curve for each combination of `by`. Of too many it draws some, and gives a note that says so."""
    count = table.groupby(list(by), dropna=False).ngroups if by else 1
    chosen = np.linspace(0, count - 1, min(count, len(_COLOURS))).round().astype(int).tolist()
    for place, (name, rows) in enumerate(groups(table, by)):
        if place in chosen:
            numeric, i = pd.api.types.is_numeric_dtype(rows[x]), chosen.index(place)
            rows = rows.sort_values(x) if numeric else rows
            ax.plot(
                rows[x].to_numpy(float, na_value=np.nan) if numeric else [literal(written(value)) for value in rows[x]],
                rows[y].to_numpy(float, na_value=np.nan),
                label=literal(name or label),
                color=_COLOURS[i],
                marker=_MARKERS[i],
                markersize=5,
                markevery=math.ceil(len(rows) / _MARKED_POINTS),
                linestyle="-" if numeric else "none",
            )
    return f"{len(chosen)} of {count:,} curves" if count > len(chosen) else None


def logarithmic(values: pd.Series) -> dict[str, Any]:
    """The arguments of a logarithmic scale on which zeros still show."""
    if (values > 0).all():
        return {"value": "log"}
    return {"value": "symlog", "linthresh": values[values > 0].min() if values.any() else 1, "linscale": 0.3}


def finish(ax: Axes, x: str, y: str, title: str, *, note: str | None = None) -> Axes:
    """Labels the axes, and puts the legend beside them, where it hides nothing."""
    ax.set(xlabel=x, ylabel=y)
    ax.set_title(title, loc="left", fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small", title=note)
    return ax


def heading(table: pd.DataFrame) -> str:
    """The settings that all rows share."""
    fixed = [name for name in PARAMETERS if name in table and table[name].nunique() == 1]
    names = ", ".join(setting(name, table[name].iloc[0]) for name in fixed)
    tabulated = TRUTH_TABLE in table and table[TRUTH_TABLE].dropna().any()
    how = "Simulated, with oracles from a truth table" if tabulated else "Simulated"
    return literal(f"{how}: {names}" if names else how, width=60)


def setting(name: str, value: Any) -> str:
    """A setting with its value, where the value does not speak for itself."""
    if name == "processor" and value == IDEAL:
        return "no noise"
    return written(value) if name in ("processor", "method") else f"{name} = {written(value) or None}"


def written(value: Any) -> str:
    """A value for people to read; nothing for one that is missing."""
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
    return str(value)


def literal(text: str, *, width: int = 30) -> str:
    """Users' text on a few short lines, safe from Matplotlib, which reads $ as mathematics and hides a leading _."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    unbroken = printable.replace(" = ", "\xa0=\xa0")
    lines = textwrap.fill(unbroken, width, max_lines=3, placeholder=" …").replace("\xa0", " ")
    return " " * lines.startswith("_") + lines.replace("$", r"\$")
