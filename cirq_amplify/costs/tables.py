"""The library's gates that are long lists of rotations, counted without being written out."""

import cirq
import numpy as np

from cirq_amplify.costs.rotations import angle_costs, tally_of
from cirq_amplify.costs.steps import Tally, total
from cirq_amplify.gates import Fourier, MultiplexedRy, SlepianWindow
from cirq_amplify.gates.window import MAX_WINDOW_LENGTH
from cirq_amplify.support import transforms

# Up to this many qubits, a gate is quick enough to count from its decomposition.
_WRITTEN_QUBITS = 5


def tally_of_table(gate: cirq.Gate) -> Tally | None:
    """The counts of the gate's decomposition, if it is one of these."""
    n = cirq.num_qubits(gate)
    if n <= _WRITTEN_QUBITS:
        return None
    match gate:
        case Fourier() if gate.M.bit_count() == 1:
            phases = ((tally_of(cirq.CZ ** (0.5**distance)), n - distance) for distance in range(1, n))
            return total([(Tally(gates=n + n // 2), 1), *phases])
        case MultiplexedRy() if len(set(gate.angles)) > 1:
            turns = transforms.walsh(gate.angles)
            arbitrary, exact = angle_costs(turns)
            return Tally(0, int(np.count_nonzero(turns / np.pi % 0.5)), exact, arbitrary, gates=2 * len(turns))
        case SlepianWindow() if gate.length > MAX_WINDOW_LENGTH:
            # Too long to have angles at all, so this is the most that any state of n qubits takes.
            return Tally(rotations=2**n - 1, arbitrary_angles=2**n - 1, gates=2 ** (n + 1))
    return None
