"""The questions that a study can ask."""

from cirq_amplify.studies.experiments.break_even import BREAK_EVEN
from cirq_amplify.studies.experiments.estimation import ESTIMATION
from cirq_amplify.studies.experiments.phases import PHASES
from cirq_amplify.studies.experiments.success import SUCCESS

EXPERIMENTS = {experiment.name: experiment for experiment in (SUCCESS, PHASES, ESTIMATION, BREAK_EVEN)}
