"""The bar chart of a validation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from cirq_amplify.samplers.validation.report import percent
from cirq_amplify.support import checks

if TYPE_CHECKING:
    from cirq_amplify.samplers.validation.report import Validation

# The most outcomes whose labels fit side by side, and the most characters that fit without turning them.
_OUTCOMES_DRAWN = 32
_CHARACTERS_ACROSS = 48
_BAR_WIDTH = 0.4
# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_IDEAL, _NOISY, _GOOD = "#0072B2", "#D55E00", "#009E73"


def draw_outcomes(report: Validation, ax: Axes | None) -> Axes:
    """Draws a pair of bars for each of the likeliest outcomes, in the order of their values."""
    ax = pyplot.figure(figsize=(7, 4.2), layout="constrained").add_subplot() if ax is None else ax
    checks.instance("ax", ax, Axes)
    shown = _chosen(report)
    places, width = np.arange(len(shown)), len(report.ideal).bit_length() - 1
    ax.bar(places - _BAR_WIDTH / 2, report.ideal[shown], _BAR_WIDTH, color=_IDEAL, label="ideal")
    ax.bar(places + _BAR_WIDTH / 2, report.noisy[shown], _BAR_WIDTH, color=_NOISY, label="noisy")
    heights = np.maximum(report.ideal[shown], report.noisy[shown])
    if report.good is not None and (good := report.good[shown]).any():
        ax.plot(places[good], heights[good] + heights.max() / 20, "*", color=_GOOD, markersize=9, label="good")
    turned = len(shown) * width > _CHARACTERS_ACROSS
    ax.set_xticks(places, [f"{x:0{width}b}" for x in shown], rotation=90 * turned, fontfamily="monospace")
    some = f", {len(shown)} of {len(report.ideal):,}" if len(shown) < len(report.ideal) else ""
    ax.set_xlabel(f"outcome of {report.key}{some}", parse_math=False)
    ax.set_ylabel("probability")
    source = "\nThe oracle was built from its truth table" * report.compiled.used_truth_table
    ax.set_title(_title(report) + source, loc="left", fontsize="medium", parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small")
    return ax


def _chosen(report: Validation) -> list[int]:
    """The likeliest outcomes, with the likeliest good one among them even if amplification has overshot it."""
    shown = report.likeliest(_OUTCOMES_DRAWN)
    if report.good is not None and report.good.any() and not report.good[shown].any():
        shown[-1] = int(np.where(report.good, report.noisy, -1).argmax())
    return sorted(shown)


def _title(report: Validation) -> str:
    name = f"Simulated on {report.compiled.processor.name}"
    if report.success is None or report.ideal_success is None:
        return f"{name}: classical fidelity {report.fidelity:.3f}"
    error = f" ± {percent(report.success_error)}" if report.success_error else ""
    return f"{name}: success {percent(report.success)}{error}, ideally {percent(report.ideal_success)}"
