"""The plot of a crossover."""

import textwrap
from collections.abc import Mapping, Sequence

from matplotlib import pyplot
from matplotlib.axes import Axes

from cirq_amplify.costs.reports import YEAR
from cirq_amplify.support import checks

SIZE = (7, 4.8)

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_STYLES = (("#0072B2", "o"), ("#D55E00", "s"))
# Sizes that span more than this factor get a logarithmic axis.
_LINEAR_SPAN = 1000
_CHARACTERS_ACROSS = 76


def draw(
    ax: Axes | None,
    sizes: Sequence[float],
    curves: Mapping[str, Sequence[float]],
    size_name: str,
    title: str,
    crossing: float | None,
    lifetime: float,
) -> Axes:
    """Draws each curve of seconds against the sizes, with lines at some familiar times and at the crossing."""
    ax = pyplot.figure(figsize=SIZE, layout="constrained").add_subplot() if ax is None else ax
    checks.instance("ax", ax, Axes)
    for (name, seconds), (colour, marker) in zip(curves.items(), _STYLES, strict=True):
        label = textwrap.fill(name, _CHARACTERS_ACROSS + 20)
        ax.plot(sizes, seconds, label=label, color=colour, marker=marker, markersize=4, markevery=len(sizes) // 25 + 1)
    ax.set(xscale="log" if sizes[-1] > _LINEAR_SPAN * max(sizes[0], 1) else "linear", yscale="log")
    ax.set(xlabel=size_name, ylabel="seconds")
    bottom, top = ax.get_ylim()
    # Classical times grow as the square of quantum ones, and would squeeze the crossing into a corner.
    ax.set_ylim(bottom, top := min(top, 1e3 * max(next(iter(curves.values())))))
    for name, seconds_in in ("a second", 1), ("an hour", 3600), ("a year", YEAR), ("a lifetime", lifetime):
        if bottom < seconds_in < top:
            ax.axhline(seconds_in, color="0.8", linewidth=0.8, zorder=0)
            ax.text(1.01, seconds_in, name, transform=ax.get_yaxis_transform(), va="center", size="small", color="0.3")
    if crossing is not None:
        ax.axvline(crossing, color="0.3", linewidth=1, linestyle="--", zorder=1)
    ax.set_title(textwrap.fill(title[0].upper() + title[1:], _CHARACTERS_ACROSS), loc="left", fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(0, -0.14), frameon=False, fontsize="small")
    return ax
