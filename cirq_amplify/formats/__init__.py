"""OpenQASM and JSON, in and out."""

from cirq_amplify.formats.qasm import read_qasm
from cirq_amplify.formats.qasm.writer import to_qasm
from cirq_amplify.formats.serialization import read_json

__all__ = ["read_json", "read_qasm", "to_qasm"]
