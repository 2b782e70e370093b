"""The interface of the gates that an A is made of."""

import abc
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from cirq_amplify.distributions.draws import Write
from cirq_amplify.gates.base import ValueGate


@dataclass(frozen=True, repr=False)
class Preparation(ValueGate):
    """A gate that writes random values into fresh qubits. Its last field is `inverse`.

    Its decomposition gives its logic and its cost, and `draws` lets `IdealSampler` do without a state vector.
    """

    @property
    @abc.abstractmethod
    def draws(self) -> Sequence[Write]:
        """What measuring gives after the forward gate, if the bits that these steps write start at zero.

        The gate leaves its other qubits as they are, and the steps may read them.
        """

    def __pow__(self, exponent: object) -> Self:
        if exponent not in (1, -1):
            return NotImplemented
        return dataclasses.replace(self, **{"inverse": self._fields()["inverse"] != (exponent == -1)})
