"""From logical circuits to the native gates and the best qubits of Google's processors."""

from cirq_amplify.compiler.compiled import Compiled
from cirq_amplify.compiler.compiling import as_given, compile_for
from cirq_amplify.compiler.costs import TooWideError
from cirq_amplify.compiler.target.processors import PROCESSOR_NAMES, Processor

__all__ = ["PROCESSOR_NAMES", "Compiled", "Processor", "TooWideError", "as_given", "compile_for"]
