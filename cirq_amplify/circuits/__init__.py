"""Whole circuits, with their measurements, and circuits from files."""

from cirq_amplify.circuits.amplification import amplification_circuit, exact_amplification_circuit
from cirq_amplify.circuits.estimation import estimation_circuit
from cirq_amplify.circuits.fixed_point import fixed_point_circuit
from cirq_amplify.circuits.qasm import read_qasm
from cirq_amplify.circuits.serialization import read_json
from cirq_amplify.circuits.tapered import tapered_circuit

__all__ = [
    "amplification_circuit",
    "estimation_circuit",
    "exact_amplification_circuit",
    "fixed_point_circuit",
    "read_json",
    "read_qasm",
    "tapered_circuit",
]
