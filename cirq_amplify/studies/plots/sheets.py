"""How each experiment's table is divided into plots, and how a plot becomes a PNG."""

import functools
import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from cirq_amplify.studies.plots import curves, style
from cirq_amplify.studies.plots.landscape import PHASES, plot_phases

_DOTS_PER_INCH = 140


class Sheet(NamedTuple):
    """One plot. `kind` names its file, and `description` stands in for it where it cannot be seen."""

    kind: str
    description: str
    plot: Callable[..., Any]
    rows: pd.DataFrame
    size: tuple[float, float] = style.SIZE

    def png(self) -> bytes:
        """The picture, drawn without pyplot, so that no window opens and the user's figures are left alone."""
        from matplotlib.figure import Figure

        figure, picture = Figure(self.size, layout="constrained"), io.BytesIO()
        self.plot(self.rows, ax=figure.add_subplot())
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # users' text may be in any script
            figure.savefig(picture, format="png", dpi=_DOTS_PER_INCH)
        return picture.getvalue()


def success_sheets(table: pd.DataFrame, axes: list[str]) -> Iterator[Sheet]:
    for name, rows in _panels(table, curves.success_axis(table), ["noise_scale"]):
        yield Sheet("success", f"The probability of a good outcome. {name}", curves.plot_success, rows)


def phase_sheets(table: pd.DataFrame, axes: list[str]) -> Iterator[Sheet]:
    for name, rows in style.groups(table, style.varying(table, besides=PHASES)):
        yield Sheet(
            "phases", f"The probability of a good outcome over both phases. {name}", plot_phases, rows, (6.8, 4.8)
        )


def estimation_sheets(table: pd.DataFrame, axes: list[str]) -> Iterator[Sheet]:
    for name, rows in _panels(table, "epsilon", ["method"]):
        yield Sheet("estimation", f"The error against queries. {name}", curves.plot_estimation, rows)
        yield Sheet("coverage", f"The coverage against queries. {name}", curves.plot_coverage, rows)


def break_even_sheets(table: pd.DataFrame, axes: list[str]) -> Iterator[Sheet]:
    for name, rows in _panels(table, curves.break_even_axis(table), ["processor"]):
        yield Sheet("break-even", f"The noise scale at which amplification pays. {name}", curves.plot_break_even, rows)


def custom_sheets(table: pd.DataFrame, axes: list[str]) -> Iterator[Sheet]:
    for figure in table.drop(columns=axes).select_dtypes("number"):
        yield Sheet("figure", figure, functools.partial(curves.plot_figure, figure=figure, axes=axes), table)


def _panels(table: pd.DataFrame, across: str, favoured: Sequence[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """One setting, a `favoured` one if that varies, makes the curves of a plot. The others make further plots."""
    varying = sorted(style.varying(table, besides=[across]), key=lambda name: name not in favoured)
    return style.groups(table, varying[1:])
