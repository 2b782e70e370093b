"""Problems, and the gates that the paper's circuits are made of."""

from cirq_amplify.gates.arrangement import Arrangement
from cirq_amplify.gates.dicke import Dicke
from cirq_amplify.gates.distribution import Distribution
from cirq_amplify.gates.fourier import Fourier
from cirq_amplify.gates.guess import Guess
from cirq_amplify.gates.iterate import Iterate
from cirq_amplify.gates.loading import MultiplexedRy
from cirq_amplify.gates.lookup import Lookup
from cirq_amplify.gates.powers import BidirectionalPowers, ControlledPowers
from cirq_amplify.gates.problem import Prepare, Problem
from cirq_amplify.gates.queries import count_queries
from cirq_amplify.gates.reflections import OracleReflection, StateReflection, ZeroReflection
from cirq_amplify.gates.tables import ConditionalTable, MatrixProductState
from cirq_amplify.gates.uniform import Uniform
from cirq_amplify.gates.window import SlepianWindow

__all__ = [
    "Arrangement",
    "BidirectionalPowers",
    "ConditionalTable",
    "ControlledPowers",
    "Dicke",
    "Distribution",
    "Fourier",
    "Guess",
    "Iterate",
    "Lookup",
    "MatrixProductState",
    "MultiplexedRy",
    "OracleReflection",
    "Prepare",
    "Problem",
    "SlepianWindow",
    "StateReflection",
    "Uniform",
    "ZeroReflection",
    "count_queries",
]
