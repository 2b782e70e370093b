"""What the simulator refuses, before it allocates anything."""

import dataclasses

import numpy as np

from cirq_amplify.support import checks

# The state of 13 qubits is 512 MiB, and there are two copies of it. Each further qubit takes four times as much.
MAX_QUBITS = 13
# In single precision the two copies of this many qubits take 2 GiB.
MAX_SINGLE_PRECISION_QUBITS = 14
# The outcomes of measured qubits that gates connect, or that `probabilities` is asked about, form one table.
MAX_MEASURED_QUBITS = 16

WAY_ON = "validate and ProcessorSampler run wider circuits as noisy trajectories on qsim"


@dataclasses.dataclass(frozen=True)
class Room:
    """How many qubits a state may hold, and the type of its numbers once it is large."""

    max_qubits: int
    real: type[np.floating] = np.float64

    def holds(self, numbers: int) -> bool:
        """Whether so many numbers fit."""
        return numbers <= 4**self.max_qubits


def room_for(precision: str, max_qubits: int | None = None) -> Room:
    """The room that the simulator's arguments of these names stand for."""
    usual = {"double": Room(MAX_QUBITS), "single": Room(MAX_SINGLE_PRECISION_QUBITS, np.float32)}
    room = usual[checks.choice("precision", precision, usual)]
    return room if max_qubits is None else Room(checks.integer("max_qubits", max_qubits, low=1, high=20), room.real)


def check_size(numbers: int, room: Room) -> None:
    """Refuses a state of more `numbers` than there is room for."""
    if not room.holds(numbers):
        qubits = ((numbers - 1).bit_length() + 1) // 2
        taken = 2 * numbers * np.dtype(room.real).itemsize
        memory = f"{taken / 2**30:,.3g}" if qubits < 18 else f"2^{(taken - 1).bit_length() - 30}"
        raise ValueError(
            f"the circuit needs room for {qubits} qubits at once ({memory} GiB) and the limit is {room.max_qubits}; "
            f"raise the simulator's max_qubits if memory allows, or note that {WAY_ON}"
        )


def check_measured(count: int) -> None:
    """Refuses a table of outcomes for too many qubits."""
    if count > MAX_MEASURED_QUBITS:
        raise ValueError(
            f"the circuit measures {count} qubits together and the limit is {MAX_MEASURED_QUBITS}; {WAY_ON}"
        )
