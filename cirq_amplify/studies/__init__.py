"""Experiments over a grid: on any number of workers, stored as they go, with plots and a report."""

from cirq_amplify.studies.plots.curves import plot_break_even, plot_coverage, plot_estimation, plot_success
from cirq_amplify.studies.plots.landscape import plot_phases
from cirq_amplify.studies.study import Study

__all__ = ["Study", "plot_break_even", "plot_coverage", "plot_estimation", "plot_phases", "plot_success"]
