"""The one operation that is not logic: a user's own circuit, run as it stands."""

from collections.abc import Sequence
from dataclasses import dataclass

from cirq_amplify.logic.operations import Op, wires_of
from cirq_amplify.recognition.flag_circuits import FlagCircuit


@dataclass(eq=False)
class WithinCircuit(Op):
    """A user's circuit on `circuit_wires` that is not classical logic, then `body`, then the circuit's inverse."""

    source: FlagCircuit
    circuit_wires: tuple[int, ...]
    body: Sequence[Op]

    def __post_init__(self) -> None:
        self.wires = tuple(dict.fromkeys([*self.circuit_wires, *wires_of(self.body)]))

    @property
    def parts(self) -> Sequence[Op]:
        return self.body
