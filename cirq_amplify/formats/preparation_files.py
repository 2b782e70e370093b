"""Reads A from a file of either kind, OpenQASM or Cirq JSON."""

import json
import math
from collections.abc import Iterator
from typing import Any

import cirq
import numpy as np

from cirq_amplify.formats.qasm import parse_qasm
from cirq_amplify.formats.serialization import read_json
from cirq_amplify.formats.stored_sizes import OWN_WIDTHS, CircuitSizes
from cirq_amplify.formats.unitary_part import CLASSICAL_CONTROL, MAX_GATES, UnitaryPart
from cirq_amplify.support import checks, files
from cirq_amplify.support.limits import MAX_VARIABLES


def read_preparation(path: files.Source) -> cirq.Circuit:
    """The A in a file ("-" for standard input), which is OpenQASM or Cirq JSON according to its content.

    OpenQASM is read as by `read_qasm`. A circuit in JSON keeps its own qubits, and loses its final measurements too.
    """
    text, name = files.read_text(path), files.name_of(path)
    if not text.lstrip().startswith(("{", "[")):
        return parse_qasm(text, name)
    try:
        _check_json(text)
        return _unitary_part(_circuit(text))
    except json.JSONDecodeError as error:
        reason = f"the JSON is damaged or cut off ({error.msg.lower()}); write it again with cirq.to_json"
        raise files.error_at(name, text, error.pos, reason) from None
    except RecursionError:
        raise ValueError(f"{name}: the JSON is nested too deeply; write a flat circuit") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _check_json(text: str) -> None:
    """Refuses, before anything is built, what no A can hold and what would be costly to build."""
    kinds = set()

    def note(fields: dict[str, Any]) -> None:
        kinds.add(str(fields.get("cirq_type")))
        for count in map(fields.get, OWN_WIDTHS):
            if isinstance(count, int):
                _check_width(count)

    json.loads(text, object_hook=note, parse_float=_finite, parse_constant=_finite)
    if "ClassicallyControlledOperation" in kinds:
        raise ValueError(CLASSICAL_CONTROL)
    if any(kind.startswith("sympy.") or kind == "cirq_amplify.Call" for kind in kinds):
        raise ValueError("the circuit holds SymPy expressions; turn them into numbers with cirq.resolve_parameters")


def _finite(number: str) -> float:
    if not math.isfinite(float(number)):
        raise ValueError(f"the circuit holds {checks.brief(number)}; give finite numbers")
    return float(number)


def _check_width(num_qubits: int) -> None:
    if num_qubits > MAX_VARIABLES:
        raise ValueError(f"the circuit passes the limit of {MAX_VARIABLES:,} qubits; give a smaller one")


def _circuit(text: str) -> cirq.AbstractCircuit:
    try:
        circuit = read_json(json_text=text)
    except Exception as error:  # each class in the file checks its own fields, and raises what it likes
        raise ValueError(f"Cirq cannot read this JSON ({_first_line(error)}); write it with cirq.to_json") from None
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise ValueError(f"the JSON holds a {type(circuit).__name__}, not a circuit; write one with cirq.to_json")
    return circuit


def _unitary_part(circuit: cirq.AbstractCircuit) -> cirq.Circuit:
    part = UnitaryPart(lambda qubit: f"qubit {checks.brief(str(qubit))}")
    try:
        if CircuitSizes(repeated=True).of(circuit) > MAX_GATES:
            raise ValueError(f"written out, the circuit passes the limit of {MAX_GATES:,} gates; give a smaller one")
        qubits = sorted(circuit.all_qubits())
        _check_width(len(qubits))
        sound: set[cirq.Gate | cirq.Operation] = set()
        for operation in _written_out(circuit):
            if (kind := operation.gate or operation) not in sound:
                _check_unitary(operation)
                sound.add(kind)
            part.append(operation)
    except (ArithmeticError, AttributeError, LookupError, TypeError) as error:  # Cirq checks few fields as it reads
        raise ValueError(f"the circuit is damaged ({_first_line(error)}); write it again with cirq.to_json") from None
    if not qubits:
        raise ValueError("the circuit has no qubits; give one with at least one gate")
    return part.circuit(qubits)


def _written_out(circuit: cirq.AbstractCircuit) -> Iterator[cirq.Operation]:
    for operation in circuit.all_operations():
        if isinstance(operation.untagged, cirq.CircuitOperation):
            yield from _written_out(operation.untagged.mapped_circuit())
        else:
            yield operation


def _check_unitary(operation: cirq.Operation) -> None:
    if isinstance(operation.gate, cirq.MeasurementGate | cirq.ResetChannel):
        return
    # Only building the matrix shows a field that is no number; a wide gate has to be taken at its word.
    if not (cirq.has_unitary(operation) if len(operation.qubits) > 6 else _has_matrix(operation)):
        raise ValueError(f"{checks.brief(operation)} is not unitary, so amplification cannot undo it; remove it")


def _has_matrix(operation: cirq.Operation) -> bool:
    matrix = cirq.unitary(operation, None)
    return matrix is not None and bool(np.isfinite(matrix).all())


def _first_line(error: Exception) -> str:
    return str(error.__cause__ or error).strip().partition("\n")[0][:200] or type(error).__name__
