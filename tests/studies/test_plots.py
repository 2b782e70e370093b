import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import cirq_amplify as ca
from cirq_amplify.studies.plots import sheets


def grid(**axes):
    return pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)


def success(**axes):
    table = grid(**{"processor": ["weber"], "noise_scale": [0.5, 1.0], "iterations": [2, 0, 1]} | axes)
    k = table.iterations
    return table.assign(success=k / 10 / table.noise_scale, ideal_success=k / 2, guessing=(k + 1) / 8, one_guess=1 / 8)


def phases(**axes):
    table = grid(**{"processor": ["weber"], "phi": [0, 2, 4.0], "varphi": [1, 5.0]} | axes)
    best = {"best_phi": 3.0, "best_varphi": 4.0, "best_success": 0.95}
    return table.assign(success=(table.phi + table.varphi) / 10, ideal_success=1.0, **best)


ESTIMATION = grid(method=["iterative", "tapered"], epsilon=[0.1, 0.01], confidence=[0.9], runs=[100]).assign(
    queries=[40, 400, 10, 100], rms_error=[0.05, 0.005, 0.04, 0.004], coverage=[1, 0.9, 0.8, 0.7]
)
ESTIMATION["classical_error"] = 0.5 / np.sqrt(ESTIMATION.queries)
BREAK_EVEN = grid(processor=["weber", "rainbow"], size=[4, 8]).assign(break_even=[8, 0.5, math.inf, math.nan])
PLOTS = [
    (ca.plot_success, success()),
    (ca.plot_phases, phases()),
    (ca.plot_estimation, ESTIMATION),
    (ca.plot_coverage, ESTIMATION),
    (ca.plot_break_even, BREAK_EVEN),
]


def drawn(plot, table):
    """The points of each curve, by the start of its label."""
    ax = plot(table, ax=Figure().add_subplot())
    return {line.get_label().split(",")[0]: line.get_xydata().tolist() for line in ax.lines}


@pytest.mark.parametrize(("plot", "table"), PLOTS)
@pytest.mark.parametrize("rows", [slice(None), slice(1)], ids=["all rows", "one row"])
def test_a_plot_returns_its_axes_with_labels_and_a_legend_that_fits_the_figure(plot, table, rows):
    figure = Figure((6.8, 4.2), layout="constrained")
    ax = figure.add_subplot()
    assert plot(table[rows], ax=ax) is ax
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert ax.get_title(loc="left").startswith("Simulated")
    figure.draw_without_rendering()
    assert all(figure.bbox.contains(*corner) for corner in ax.get_legend().get_window_extent().corners())


def test_a_plot_without_axes_makes_a_figure():
    figure = ca.plot_success(success()).figure
    assert pyplot.fignum_exists(figure.number)
    pyplot.close(figure)


@pytest.mark.parametrize(("plot", "table"), PLOTS)
def test_a_wrong_or_empty_table_is_refused(plot, table):
    for wrong, message in (pd.DataFrame({"x": [1]}), "has no column"), (table[:0], "no rows"):
        with pytest.raises(ValueError, match=message):
            plot(wrong)


def test_success_is_drawn_beside_the_noiseless_curve_and_guessing():
    assert drawn(ca.plot_success, success()) == {
        "noise_scale = 0.5": [[0, 0], [1, 0.2], [2, 0.4]],
        "noise_scale = 1": [[0, 0], [1, 0.1], [2, 0.2]],
        "noiseless": [[0, 0], [1, 0.5], [2, 1]],
        "guessing": [[0, 1 / 8], [1, 2 / 8], [2, 3 / 8]],
        "one guess": [[0, 1 / 8], [1, 1 / 8], [2, 1 / 8]],
    }
    assert drawn(ca.plot_success, success(iterations=[2]))["with noise"] == [[0.5, 0.4], [1, 0.2]]


def test_curves_differ_in_marker_as_well_as_colour_and_a_legend_admits_to_leaving_some_out():
    ax = ca.plot_success(success(noise_scale=range(1, 21)), ax=Figure().add_subplot())
    curves = [line for line in ax.lines if line.get_label().startswith("noise_scale")]
    assert len({line.get_marker() for line in curves}) == len({line.get_color() for line in curves}) == len(curves)
    assert ax.get_legend().get_title().get_text() == f"{len(curves)} of 20 curves"
    assert curves[-1].get_label() == "noise_scale = 20"


def test_a_landscape_has_phi_across_and_its_best_pair_marked():
    ax = ca.plot_phases(phases(), ax=Figure().add_subplot())
    np.testing.assert_allclose(ax.collections[0].get_array(), [[0.1, 0.3, 0.5], [0.5, 0.7, 0.9]])
    assert ax.lines[-1].get_xydata().tolist() == [[3, 4]]
    assert drawn(ca.plot_phases, phases(phi=[0]))["with noise"] == [[1, 0.1], [5, 0.5]]
    with pytest.raises(ValueError, match=r"several landscapes.*table\[table.processor == 'weber'\]"):
        ca.plot_phases(phases(processor=["weber", "rainbow"]), ax=ax)


def test_error_and_coverage_are_drawn_against_queries():
    errors = drawn(ca.plot_estimation, ESTIMATION)
    assert errors["tapered"] == [[10, 0.04], [100, 0.004]]
    assert errors["classical sampling"][-2:] == [[100, 0.05], [400, 0.025]]
    small = ESTIMATION.assign(classical_error=ESTIMATION.classical_error * (ESTIMATION.queries < 100))
    assert ca.plot_estimation(small).get_legend_handles_labels()[1][-1].startswith("trying every value")
    coverage = drawn(ca.plot_coverage, ESTIMATION)
    assert coverage["iterative"] == [[40, 1], [400, 0.9]]
    assert coverage["stated confidence"][0][1] == 0.9


def test_an_error_of_zero_stays_in_the_picture():
    ax = ca.plot_estimation(ESTIMATION.assign(rms_error=[0.1, 0, 0.01, 0]), ax=Figure().add_subplot())
    assert ax.get_ylim()[0] <= 0 < 0.1 < ax.get_ylim()[1]


def test_break_even_is_drawn_against_size():
    assert drawn(ca.plot_break_even, BREAK_EVEN)["weber"] == [[4, 8], [8, 0.5]]


def test_a_report_has_a_plot_for_each_processor_and_a_curve_for_each_noise_scale():
    table = success(processor=["weber", "rainbow"])
    panels = [sheet.rows for sheet in sheets.success_sheets(table, list(table)[:3])]
    assert [(set(rows.processor), set(rows.noise_scale)) for rows in panels] == [
        ({"weber"}, {0.5, 1}),
        ({"rainbow"}, {0.5, 1}),
    ]


def test_importing_the_package_loads_neither_dask_nor_more_of_matplotlib_than_cirq_does():
    code = "import sys, cirq; had = set(sys.modules); from cirq_amplify import *; print(*set(sys.modules) - had)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "cirq_amplify.studies" in loaded
    assert not {name.split(".")[0] for name in loaded} & {"matplotlib", "distributed", "dask", "loky"}
