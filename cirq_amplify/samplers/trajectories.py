"""Noisy circuits too wide for a density matrix: qsim follows one state vector, with random errors, for each shot."""

import importlib.util

import cirq
import numpy as np

from cirq_amplify.samplers.density import pauli, readout
from cirq_amplify.samplers.density.fusion import fuse
from cirq_amplify.samplers.density.noisy import Program
from cirq_amplify.samplers.density.steps import Channel, Step
from cirq_amplify.support import progress

# A state vector of this many qubits is 512 MiB in qsim, and a shot of a hundred gates takes seconds.
MAX_TRAJECTORY_QUBITS = 26
PAST_TRAJECTORIES = "use a smaller problem, IdealSampler, or a real processor's sampler"
# The shots of one call of qsim hold about this many amplitudes together, so that progress shows and Ctrl-C works.
_AMPLITUDES_A_CALL = 2**24


def check_available(qubits: int) -> None:
    """Refuses trajectories on too many qubits, or without qsim."""
    if qubits > MAX_TRAJECTORY_QUBITS:
        raise ValueError(
            f"the circuit has {qubits} qubits and noisy simulation is limited to {MAX_TRAJECTORY_QUBITS}; "
            + PAST_TRAJECTORIES
        )
    if importlib.util.find_spec("qsimcirq") is None:
        raise ValueError(f"noisy trajectories on {qubits} qubits need qsim; install it with: pip install qsimcirq")


def sample(program: Program, shots: int, rng: np.random.Generator) -> readout.Records:
    """The records of a noisy program without symbols, whose measurements are final and have a key each.

    qsim is asked only for single bits. Their order and their inversion, which it has got wrong, are dealt with here.
    """
    assert program.final is not None
    steps, measured = fuse(program.steps), readout.wires_of(program.final)
    wires = dict.fromkeys([*measured, *(wire for step in steps for wire in step.wires)])
    check_available(len(wires))
    qubits = dict(zip(wires, cirq.LineQubit.range(len(wires)), strict=True))
    circuit = cirq.Circuit(_channel(step).on(*map(qubits.__getitem__, step.wires)) for step in steps)
    circuit.append(cirq.Moment(cirq.measure(qubits[wire], key=str(wire)) for wire in measured))
    bits = _bits(circuit, [str(wire) for wire in measured], shots, int(rng.integers(2**31)))
    return readout.recorded(bits, measured, program.final, rng, all_final=True)


def _channel(step: Step) -> cirq.Gate:
    """A fused block, so that qsim makes one random choice for a gate, its errors and all the decay around it."""
    if not isinstance(step, Channel):
        raise ValueError("trajectories take noise on at most three qubits at a time; use another noise model")
    return cirq.KrausChannel(pauli.kraus_operators(step.matrix))


def _bits(circuit: cirq.Circuit, keys: list[str], shots: int, seed: int) -> np.ndarray:
    import qsimcirq

    simulator = qsimcirq.QSimSimulator(seed=seed)
    bits = np.empty((shots, len(keys)), np.int8)
    step = max(1, _AMPLITUDES_A_CALL >> len(circuit.all_qubits()))
    with progress.bar("trajectories", total=shots, unit="shots") as advance:
        for done in range(0, shots, step):
            rows = bits[done : done + step]
            found = simulator.run(circuit, repetitions=len(rows)).measurements
            rows[...] = np.hstack([found[key] for key in keys])
            advance(len(rows))
    return bits
