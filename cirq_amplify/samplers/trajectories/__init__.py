"""Noisy circuits too wide for a density matrix, as state vectors with random errors on qsim.

`unravelling` draws the errors and `vectors` applies them. `sampling` takes a shot from each trajectory, for a sampler;
`averaging` takes its whole distribution, for a validation.
"""

from cirq_amplify.samplers.trajectories.averaging import Average, average
from cirq_amplify.samplers.trajectories.sampling import sample
from cirq_amplify.samplers.trajectories.vectors import MAX_TRAJECTORY_QUBITS, PAST_TRAJECTORIES, check_available

__all__ = ["MAX_TRAJECTORY_QUBITS", "PAST_TRAJECTORIES", "Average", "average", "check_available", "sample"]
