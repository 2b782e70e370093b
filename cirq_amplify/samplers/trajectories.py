"""Noisy circuits too wide for a density matrix: qsim follows one state vector, with random errors, for each shot."""

import importlib.util

import cirq
import numpy as np

from cirq_amplify.samplers.density import readout

# A state vector of this many qubits is 512 MiB in qsim, and a shot of a hundred gates takes seconds.
MAX_TRAJECTORY_QUBITS = 26


def check_available(qubits: int) -> None:
    """Refuses trajectories on too many qubits, or without qsim."""
    if qubits > MAX_TRAJECTORY_QUBITS:
        raise ValueError(
            f"the circuit has {qubits} qubits and noisy simulation is limited to {MAX_TRAJECTORY_QUBITS}; "
            "use a smaller problem, IdealSampler, or a real processor's sampler"
        )
    if importlib.util.find_spec("qsimcirq") is None:
        raise ValueError(
            f"noisy trajectories on {qubits} qubits need qsim; install it with: pip install 'cirq-amplify[qsim]'"
        )


def sample(
    circuit: cirq.AbstractCircuit, noise: cirq.NoiseModel, shots: int, rng: np.random.Generator
) -> readout.Records:
    """The records of a circuit without symbols, whose measurements are final and have a key each."""
    check_available(len(circuit.all_qubits()))
    import qsimcirq

    # qsim is asked only for single bits. Their order and their inversion, which it has got wrong, are dealt with here.
    measures = list(circuit.findall_operations_with_gate_type(cirq.MeasurementGate))
    qubits = sorted(circuit.all_qubits())
    plain = cirq.Circuit(
        cirq.measure_each(*op.qubits, key_func=lambda qubit: str(qubits.index(qubit)))
        if cirq.is_measurement(op)
        else op
        for op in cirq.flatten_to_ops(noise.noisy_moments(circuit, qubits))
    )
    simulator = qsimcirq.QSimSimulator(seed=int(rng.integers(2**31)))
    bits = simulator.run(plain, repetitions=max(shots, 1)).measurements
    records = {}
    for _, op, gate in measures:
        true = np.hstack([bits[str(qubits.index(qubit))] for qubit in op.qubits]).astype(np.int8)[:shots]
        records[gate.key] = readout.recorded_bits(gate, true, rng, all_final=True)[:, None]
    return records
