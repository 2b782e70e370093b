"""What the simulator refuses, before it allocates anything."""

# The state of 13 qubits is 512 MiB, and there are two copies of it. Each further qubit takes four times as much.
MAX_QUBITS = 13
# The outcomes of measured qubits that gates connect, or that `probabilities` is asked about, form one table.
MAX_MEASURED_QUBITS = 16

WAY_ON = "ProcessorSampler runs wider circuits as noisy trajectories on qsim"


def check_size(numbers: int, max_qubits: int) -> None:
    """Refuses a state of more `numbers` than `max_qubits` qubits have."""
    if numbers > 4**max_qubits:
        qubits = ((numbers - 1).bit_length() + 1) // 2
        memory = f"{16 * numbers / 2**30:,.3g}" if qubits < 18 else f"2^{2 * qubits - 26}"
        raise ValueError(
            f"the circuit needs room for {qubits} qubits at once ({memory} GiB) and the limit is {max_qubits}; "
            f"raise the simulator's max_qubits if memory allows, or note that {WAY_ON}"
        )


def check_measured(count: int) -> None:
    """Refuses a table of outcomes for too many qubits."""
    if count > MAX_MEASURED_QUBITS:
        raise ValueError(
            f"the circuit measures {count} qubits together and the limit is {MAX_MEASURED_QUBITS}; {WAY_ON}"
        )
