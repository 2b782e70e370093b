"""A validation as text, as HTML and as a picture."""

import dataclasses
import io
import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import cirq_amplify as ca


@pytest.fixture(scope="module")
def report():
    return ca.validate(ca.amplification_circuit(ca.Oracle.from_marked([5], size=8), 1), "weber", budget=True)


def lines_of(report):
    return [" ".join(line.split()) for line in str(report).splitlines()]


def test_the_text_leads_with_success_beside_a_guess(report):
    assert lines_of(report)[1] == f"success {report.success:.1%} under noise, 78.1% without, 12.5% from A alone"
    assert (
        lines_of(report)[2] == "classical 12.5% by guessing once; that is brute force, and a solver may do far better"
    )


def test_both_fidelities_are_named_and_explained(report):
    classical, predicted = (line for line in lines_of(report) if " fidelity " in line)
    assert classical.startswith(f"classical fidelity {report.fidelity:.4f}, the overlap")
    assert classical.endswith("random bits would score 0.5625")  # (√(25/32) + 7√(1/32))² / 8
    assert "chance of a run with no error" in predicted


def test_the_text_names_the_costs_the_likely_outcomes_and_the_budget(report):
    lines = lines_of(report)
    assert f"two-qubit gates {report.compiled.two_qubit_gates} √iSWAP" in lines
    assert lines[lines.index("x ideal noisy") + 1].startswith("5 = 101 0.781")
    assert [line for line in lines if line.endswith("good")] == [lines[lines.index("x ideal noisy") + 1]]
    assert any(line.startswith("2 others 0.0625") for line in lines)
    assert f"readout {report.success_budget['readout']:+.4f} {report.budget['readout']:+.4f}" in lines


def test_an_estimate_shows_its_error_and_tiny_chances_keep_their_digits(report):
    wide = dataclasses.replace(
        report, success=3.1e-4, success_error=2.5e-5, unamplified=2**-20, trajectories=1200, twirl=4
    )
    assert lines_of(wide)[1] == "success 0.031% ± 0.0025% under noise, 78.1% without, 0.000095% from A alone"
    assert "1,200 sampled trajectories; ± is one standard error; the mean of 4 twirled" in str(wide)


def test_a_notebook_gets_the_same_figures_with_the_key_escaped(report):
    page = dataclasses.replace(report, key="<script>")._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert page.index(f"{report.success:.1%}") < page.index("two-qubit gates") < page.index(f"{report.noisy[5]:.4f}")


def test_the_plot_has_a_pair_of_bars_for_each_outcome_and_marks_the_good_one(report):
    ax = report.plot()
    pyplot.close(ax.figure)
    np.testing.assert_array_equal([bar.get_height() for bar in ax.patches], [*report.ideal, *report.noisy])
    assert [line.get_xdata().tolist() for line in ax.lines] == [[5]]
    assert ax.get_xticklabels()[5].get_text() == "101"


def test_a_wide_plot_keeps_to_the_likeliest_and_a_good_outcome_and_takes_any_key(report):
    falling = np.arange(256.0, 0, -1) / np.arange(257).sum()
    wide = dataclasses.replace(report, key=r"$\oops$", ideal=falling, noisy=falling, good=np.arange(256) >= 200)
    ax = Figure().add_subplot()
    assert wide.plot(ax) is ax
    assert [int(label.get_text(), 2) for label in ax.get_xticklabels()] == [*range(31), 200]
    ax.figure.savefig(io.BytesIO())


def test_the_plot_says_when_the_oracle_came_from_a_truth_table(report):
    solved = ca.validate(ca.amplification_circuit(ca.Oracle.from_function(lambda x: x == 2, size=4), 1), "weber")
    titles = [one.plot(Figure().add_subplot()).get_title("left") for one in (report, solved)]
    assert ["truth table" in title for title in titles] == [False, True]


def test_a_report_survives_pickling(report):
    assert str(pickle.loads(pickle.dumps(report))) == str(report)
