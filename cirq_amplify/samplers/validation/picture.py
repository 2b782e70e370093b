"""The bar chart of a validation."""

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from cirq_amplify.support import checks

# The most outcomes whose labels fit side by side, and the most characters that fit without turning them.
OUTCOMES_DRAWN = 32
_CHARACTERS_ACROSS = 48
_BAR_WIDTH = 0.4
# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_IDEAL, _NOISY, _GOOD = "#0072B2", "#D55E00", "#009E73"


def draw_outcomes(
    ax: Axes | None,
    shown: list[int],
    *,
    ideal: np.ndarray,
    noisy: np.ndarray,
    good: np.ndarray | None,
    key: str,
    title: str,
) -> Axes:
    """Draws a pair of bars for each of the `shown` outcomes."""
    ax = pyplot.figure(figsize=(7, 4.2), layout="constrained").add_subplot() if ax is None else ax
    checks.instance("ax", ax, Axes)
    places, width = np.arange(len(shown)), len(ideal).bit_length() - 1
    ax.bar(places - _BAR_WIDTH / 2, ideal[shown], _BAR_WIDTH, color=_IDEAL, label="ideal")
    ax.bar(places + _BAR_WIDTH / 2, noisy[shown], _BAR_WIDTH, color=_NOISY, label="noisy")
    heights = np.maximum(ideal[shown], noisy[shown])
    if good is not None and (starred := good[shown]).any():
        ax.plot(places[starred], heights[starred] + heights.max() / 20, "*", color=_GOOD, markersize=9, label="good")
    turned = len(shown) * width > _CHARACTERS_ACROSS
    ax.set_xticks(places, [f"{x:0{width}b}" for x in shown], rotation=90 * turned, fontfamily="monospace")
    some = f", {len(shown)} of {len(ideal):,}" if len(shown) < len(ideal) else ""
    ax.set_xlabel(f"outcome of {key}{some}", parse_math=False)
    ax.set_ylabel("probability")
    ax.set_title(title, loc="left", fontsize="medium", parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small")
    return ax
