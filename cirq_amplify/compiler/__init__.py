"""From logical circuits to the native gates and the best qubits of Google's processors."""

from cirq_amplify.compiler.compiled import Compiled
from cirq_amplify.compiler.compiling import compile_for
from cirq_amplify.compiler.target.processors import PROCESSOR_NAMES, Processor

__all__ = ["PROCESSOR_NAMES", "Compiled", "Processor", "compile_for"]
