"""Gates that are stated as reversible logic."""

import abc
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cirq

from cirq_amplify.gates import marking
from cirq_amplify.gates.base import ValueGate
from cirq_amplify.logic.operations import Op
from cirq_amplify.support import unitaries


@dataclass(frozen=True, repr=False)
class LogicGate(ValueGate):
    """A gate whose decomposition, logical circuit and counts all come from its `logic`.

    If a subclass has a field `inverse`, the gate with that field set runs the same logic backwards.
    """

    @abc.abstractmethod
    def logic(self, *, measured: bool = False, max_ancillas: int | None = None) -> Sequence[Op]:
        """The gate on the wires 0, 1, 2, …, and on ancillas that each `Within` allocates and returns to zero.

        Args:
            measured: Whether an AND onto a clean wire will be undone for free.
            max_ancillas: The most wires to allocate at once. A gate that has no choice may ignore it.

        Raises:
            NoRoomError: If `max_ancillas` is too few.
        """

    def _decompose_with_context_(
        self, qubits: Sequence[cirq.Qid], context: cirq.DecompositionContext
    ) -> list[cirq.Operation]:
        ops = list(marking.operations(self.logic(), dict(enumerate(qubits)), context.qubit_manager))
        return unitaries.inverted(ops) if getattr(self, "inverse", False) else ops

    def __pow__(self, exponent: Any) -> Any:
        fields = self._fields()
        if exponent == -1 and "inverse" in fields:
            return dataclasses.replace(self, **{"inverse": not fields["inverse"]})
        return self if exponent == 1 else NotImplemented
