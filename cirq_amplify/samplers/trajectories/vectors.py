"""State vectors in single precision, and the one place that calls qsim. Qubit 0 is the most significant bit."""

import importlib.util
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirq_amplify.density.kernel import blas_threads

# A state vector of this many qubits is 512 MiB, and a trajectory of a hundred gates takes seconds.
MAX_TRAJECTORY_QUBITS = 26
PAST_TRAJECTORIES = "use a smaller problem, IdealSampler, or a real processor's sampler"
# qsim reads whole vector registers, of up to 16 amplitudes, so a narrower state is padded with idle qubits.
MIN_QUBITS = 4

# qsim fuses gates into blocks of this many qubits: from 12 to 22 qubits, 2 and 4 took about half as long again.
_FUSED_QUBITS = 3
# Below this width a gate takes less time than waking a thread.
_THREADED_QUBITS = 18
# Sums in single precision are kept this short, so that they hold six digits.
_TERMS = 1024


class Matrix(NamedTuple):
    """A matrix on some qubits, which need not be unitary, as qsim takes it: real and imaginary parts in turn."""

    qubits: list[int]
    entries: list[float]

    @classmethod
    def of(cls, matrix: np.ndarray, qubits: Sequence[int]) -> "Matrix":
        """`matrix` on `qubits`."""
        return cls(list(qubits), matrix.astype(complex).ravel().view(float).tolist())


def check_available(qubits: int) -> None:
    """Refuses trajectories on too many qubits, or without qsim."""
    if qubits > MAX_TRAJECTORY_QUBITS:
        raise ValueError(
            f"the circuit has {qubits} qubits and noisy simulation is limited to {MAX_TRAJECTORY_QUBITS}; "
            + PAST_TRAJECTORIES
        )
    if importlib.util.find_spec("qsimcirq") is None:
        raise ValueError(
            f"noisy trajectories on {qubits} qubits need the extra qsim; install it with: pip install qsimcirq"
        )


def zero_state(width: int) -> np.ndarray:
    """|0…0⟩."""
    return np.eye(1, 2**width, dtype=np.complex64)[0]


def applied(matrices: Sequence[Matrix], state: np.ndarray) -> np.ndarray:
    """The state after some matrices; `state` stays as it is.

    Each trajectory is a circuit of its own, and qsimcirq would take longer to translate it than qsim does to run it.
    So this calls qsim's bindings, as qsimcirq does.
    """
    from qsimcirq import QSimOptions, qsim

    if not matrices:
        return state
    circuit = qsim.Circuit()
    circuit.num_qubits = width = len(state).bit_length() - 1
    for time, (qubits, entries) in enumerate(matrices):
        qsim.add_matrix_gate(time, [width - 1 - qubit for qubit in qubits], entries, circuit)
    options = QSimOptions(_FUSED_QUBITS, cpu_threads=blas_threads() if width >= _THREADED_QUBITS else 1)
    found = qsim.qsim_simulate_fullstate({**options.as_dict(), "c": circuit, "s": 0}, state.view(np.float32))
    return found.view(np.complex64)


def reduced(state: np.ndarray, qubits: Sequence[int]) -> np.ndarray:
    """The density matrix of a few qubits, whose trace is the state's squared norm."""
    width, size = len(state).bit_length() - 1, 2 ** len(qubits)
    rows = np.moveaxis(state.reshape((2,) * width), qubits, range(len(qubits))).reshape(size, -1)
    parts = rows.reshape(size, -1, min(_TERMS, rows.shape[1])).swapaxes(0, 1)
    return (parts @ parts.conj().mT).sum(axis=0, dtype=complex)


def marginal(state: np.ndarray, qubits: int) -> np.ndarray:
    """The distribution of the first qubits, whose sum is the state's squared norm."""
    terms = min(_TERMS, 2 * len(state) >> qubits)
    sums = np.square(state.view(np.float32)).reshape(-1, terms) @ np.ones(terms, np.float32)
    return sums.astype(float) if len(sums) == 2**qubits else sums.reshape(2**qubits, -1).sum(axis=1, dtype=float)
