"""The file that holds a processor: plain JSON of names and numbers, from which nothing is evaluated or imported."""

from __future__ import annotations

import json
import numbers
import re
from typing import TYPE_CHECKING, Any, NamedTuple

import cirq

from cirq_amplify.compiler.target.service import angles_of
from cirq_amplify.support import checks, files

if TYPE_CHECKING:
    from cirq_google import GoogleNoiseProperties

FORMAT = "cirq-amplify processor"
VERSION = 1

# Stored files name these gates, so a name never leaves this table.
TWO_QUBIT_GATES: dict[str, cirq.Gate] = {
    "cz": cirq.CZ,
    "sqrt_iswap": cirq.SQRT_ISWAP,
    "sqrt_iswap_inv": cirq.SQRT_ISWAP_INV,
}


class Contents(NamedTuple):
    """What a file holds."""

    name: str
    device: cirq.Device
    calibration: GoogleNoiseProperties
    two_qubit_gate: cirq.Gate
    assumptions: tuple[str, ...]


def write(path: files.Source, contents: Contents, accepted: list[cirq.Gate]) -> None:
    """Stores a processor whose device takes the two-qubit gates `accepted`."""
    from google.protobuf import json_format

    specification = _specification(contents.device, accepted)
    stored = {
        "format": FORMAT,
        "version": VERSION,
        "name": contents.name,
        "two_qubit_gate": gate_name(contents.two_qubit_gate),
        "assumptions": contents.assumptions,
        "device": json_format.MessageToDict(specification, preserving_proto_field_name=True),
        **rows_of(contents.calibration),
    }
    lines = (f"{json.dumps(key)}: {_one_row_a_line(value)}" for key, value in stored.items())
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    try:
        _contents(json.loads(text))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{contents.name} cannot be saved ({error}); pickle it instead") from None
    files.write_atomically(path, text)


def read(path: files.Source) -> Contents:
    """What `write` stored, in this version or an earlier one."""
    from google.protobuf import json_format

    name, text = files.name_of(path), files.read_text(path)
    try:
        stored = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} is not JSON, or is cut off ({error}); write one with Processor.save") from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise ValueError(f"{name} is not a saved processor; write one with Processor.save")
    if (version := stored.get("version")) != VERSION:
        raise ValueError(f"{name} has format version {checks.brief(version)}, not {VERSION}; update cirq-amplify")
    try:
        return _contents(stored)
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError, json_format.ParseError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else " ".join(str(error).split())[:200]
        raise ValueError(f"{name} is damaged ({fault}); save the processor again") from None


def rows_of(calibration: GoogleNoiseProperties) -> dict[str, list[list[Any]]]:
    """The tables of a calibration as rows of text and numbers."""

    def gate(op: cirq.OpIdentifier) -> list[Any]:
        return [_type_name(op.gate_type), [_qubit_name(q) for q in op.qubits]]

    def row(key: list[Any], *figures: Any) -> list[Any]:
        return [*key, *(int(x) if isinstance(x, numbers.Integral) else float(x) for x in figures)]

    return {
        "gate_times_ns": [row([_type_name(kind)], time) for kind, time in calibration.gate_times_ns.items()],
        "t1_ns": [row([_qubit_name(q)], time) for q, time in calibration.t1_ns.items()],
        "tphi_ns": [row([_qubit_name(q)], time) for q, time in calibration.tphi_ns.items()],
        "readout_errors": [row([_qubit_name(q)], *errors) for q, errors in calibration.readout_errors.items()],
        "gate_pauli_errors": [row(gate(op), error) for op, error in calibration.gate_pauli_errors.items()],
        "fsim_errors": [row(gate(op), *angles_of(error)) for op, error in calibration.fsim_errors.items()],
    }


def _contents(stored: dict[str, Any]) -> Contents:
    import cirq_google
    from google.protobuf import json_format

    def rows(table: str) -> list[Any]:
        return checks.instance(table, stored[table], list)

    def gate(kind: object, qubits: object) -> cirq.OpIdentifier:
        op = cirq.OpIdentifier(_type(kind), *map(_qubit, checks.instance("a gate's qubits", qubits, list)))
        width = 1 if op.gate_type in cirq_google.GoogleNoiseProperties.single_qubit_gates() else 2
        if not len(op.qubits) == len(set(op.qubits)) == width:
            raise ValueError(f"{kind} has an error on the qubits {checks.brief(qubits)}")
        return op

    # A later cirq-google may have written fields that this one does not know.
    specification = json_format.ParseDict(
        checks.instance("device", stored["device"], dict),
        cirq_google.api.v2.device_pb2.DeviceSpecification(),
        ignore_unknown_fields=True,
    )
    calibration = cirq_google.GoogleNoiseProperties(
        gate_times_ns={_type(kind): _figure(time) for kind, time in rows("gate_times_ns")},
        t1_ns={_qubit(q): _figure(time) for q, time in rows("t1_ns")},
        tphi_ns={_qubit(q): _figure(time) for q, time in rows("tphi_ns")},
        readout_errors={_qubit(q): [_figure(zero), _figure(one)] for q, zero, one in rows("readout_errors")},
        gate_pauli_errors={gate(kind, on): _figure(error) for kind, on, error in rows("gate_pauli_errors")},
        fsim_errors={
            gate(kind, on): cirq.PhasedFSimGate(*map(_figure, (theta, zeta, chi, gamma, phi)))
            for kind, on, theta, zeta, chi, gamma, phi in rows("fsim_errors")
        },
    )
    return Contents(
        _line("name", stored["name"]),
        cirq_google.GridDevice.from_proto(specification),
        calibration,
        TWO_QUBIT_GATES[checks.choice("two_qubit_gate", stored["two_qubit_gate"], TWO_QUBIT_GATES)],
        tuple(_line("an assumption", note) for note in rows("assumptions")),
    )


def _specification(device: Any, accepted: list[cirq.Gate]) -> Any:
    """Google's description of a device. Any but a `GridDevice` is described by its grid and the gates in use."""
    import cirq_google

    if isinstance(device, cirq_google.GridDevice):
        try:
            return device.to_proto()
        except ValueError:  # it was built by hand, with gates that a specification has no name for
            pass
    graph, specification = device.metadata.nx_graph, cirq_google.api.v2.device_pb2.DeviceSpecification()
    specification.valid_qubits.extend(map(_qubit_name, sorted(graph)))
    pairs = specification.valid_targets.add(name="2_qubit_targets", target_ordering="SYMMETRIC")
    for pair in sorted(map(sorted, graph.edges)):
        pairs.targets.add(ids=map(_qubit_name, pair))
    for name in (*map(gate_name, accepted), "phased_xz", "virtual_zpow", "wait", "meas"):
        getattr(specification.valid_gates.add(), name).SetInParent()
    return specification


def _one_row_a_line(value: object) -> str:
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join(map(json.dumps, value)) + "\n]"
    return json.dumps(value)


def gate_name(gate: cirq.Gate) -> str:
    """What files and device specifications call a two-qubit gate."""
    return next(name for name, known in TWO_QUBIT_GATES.items() if known == gate)


def _type_name(kind: type) -> str:
    try:
        return cirq.json_cirq_type(kind)
    except ValueError:  # a user's own gate, which can be compared and not stored
        return f"{kind.__module__}.{kind.__qualname__}"


def _type(name: object) -> type[cirq.Gate]:
    """Looked up in Cirq's table of the types that it stores."""
    kind = cirq.cirq_type_from_json(checks.instance("a type of gate", name, str))
    if not issubclass(kind, cirq.Gate):
        raise ValueError(f"{checks.brief(name)} is not a type of gate")
    return kind


def _qubit_name(qubit: cirq.Qid) -> str:
    return f"{qubit.row}_{qubit.col}" if isinstance(qubit, cirq.GridQubit) else repr(qubit)


def _qubit(name: object) -> cirq.GridQubit:
    match = re.fullmatch(r"(\d{1,9})_(\d{1,9})", name) if isinstance(name, str) else None
    if match is None:
        raise ValueError(f"{checks.brief(name)} is not a qubit's row and column, counted from 0")
    return cirq.GridQubit(int(match[1]), int(match[2]))


def _figure(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{checks.brief(value)} is not a number")
    return value if value == float(value) else float(value)  # an integer stays one, unless no float can hold it


def _line(what: str, value: object) -> str:
    if not isinstance(value, str) or not value.isprintable():
        raise ValueError(f"{what} must be a line of text, not {checks.brief(value)}")
    return value
