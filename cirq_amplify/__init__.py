"""Amplitude amplification and estimation for Cirq."""

from cirq_amplify import theory  # noqa: F401
from cirq_amplify.algorithms import *  # noqa: F403
from cirq_amplify.algorithms.estimators import *  # noqa: F403
from cirq_amplify.circuits import *  # noqa: F403
from cirq_amplify.compiler import *  # noqa: F403
from cirq_amplify.gates import *  # noqa: F403
from cirq_amplify.oracles import *  # noqa: F403
from cirq_amplify.samplers import *  # noqa: F403
from cirq_amplify.samplers.ideal import *  # noqa: F403
from cirq_amplify.studies import *  # noqa: F403
