"""The state of the register in tapered estimation."""

from collections.abc import Sequence
from dataclasses import dataclass

import cirq

from cirq_amplify.gates.base import ValueGate, box
from cirq_amplify.gates.loading import load_distribution
from cirq_amplify.support import checks, unitaries
from cirq_amplify.support.bitsets import width
from cirq_amplify.theory.window import MAX_BANDWIDTH, slepian

# The longest window that is built from gates, about one CNOT an amplitude: enough for an epsilon of 5e-5 at 95%.
MAX_WINDOW_LENGTH = 2**16
# Enough to count exactly over the widest oracle, and still within the range of a float.
_MAX_LENGTH = 2**1010


@dataclass(frozen=True, repr=False)
class SlepianWindow(ValueGate):
    """Maps |0⟩ to the sum of w_j|j⟩ over j < length, where w is the first discrete prolate spheroidal sequence.

    Of all states of that length, it has the most of its spectrum within ±bandwidth/length turns. `bandwidth` is the NW
    of `scipy.signal.windows.dpss`.

    >>> cirq.unitary(ca.gates.SlepianWindow(4, 0.8))[:, 0].real.round(2).tolist()
    [0.38, 0.6, 0.6, 0.38]
    """

    length: int
    bandwidth: float
    inverse: bool = False

    def __post_init__(self) -> None:
        length = checks.integer("length", self.length, low=1, high=_MAX_LENGTH)
        widest = min(MAX_BANDWIDTH, length / 4)
        self._store(length=length, bandwidth=checks.real("bandwidth", self.bandwidth, low=0, high=widest, ends="(]"))

    def _num_qubits_(self) -> int:
        return width(self.length)

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
        if self.length > MAX_WINDOW_LENGTH:
            raise ValueError(
                f"a window is built from gates up to a length of {MAX_WINDOW_LENGTH:,}, not {self.length:,}; "
                'raise epsilon, or use the method "iterative", which needs no register'
            )
        ops = load_distribution(slepian(self.length, self.bandwidth).amplitudes() ** 2, qubits)
        return unitaries.inverted(ops) if self.inverse else ops

    def __pow__(self, exponent: object) -> "SlepianWindow":
        if exponent not in (1, -1):
            return NotImplemented
        return SlepianWindow(self.length, self.bandwidth, self.inverse != (exponent == -1))

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> cirq.CircuitDiagramInfo:
        return box(f"Slepian({self.length})", width(self.length), exponent=-1 if self.inverse else 1)
