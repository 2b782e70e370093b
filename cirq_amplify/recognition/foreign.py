"""What is known of gates that Cirq's protocols do not explain: `cirq.ArithmeticGate`s, and Qualtran's bloqs.

Qualtran is not imported. Its classes are known by their names, and asked through their public attributes.
"""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import cirq
import numpy as np

from cirq_amplify.logic import ControlledX
from cirq_amplify.recognition.classical import UnrecognisedError


def _bloq(gate: object, name: str) -> Any:
    """The bloq that a gate is or wraps, if it is of Qualtran's class `name`."""
    bloq = getattr(gate, "bloq", gate)
    is_one = any(kind.__name__ == name and kind.__module__.startswith("qualtran.") for kind in type(bloq).__mro__)
    return bloq if is_one else None


def logical_and(gate: object, wires: Sequence[int]) -> ControlledX | None:
    """Qualtran's And, in either direction. It uncomputes by a measurement, so it has no unitary to be known by."""
    if (bloq := _bloq(gate, "And")) is None:
        return None
    return ControlledX(((wires[0], bool(bloq.cv1)), (wires[1], bool(bloq.cv2))), wires[2])


def table_bits(gate: object) -> int:
    """The bits of the index, if a gate looks its result up, like `Lookup`, `MultiplexedRy` and Qualtran's QROM."""
    if (bloq := _bloq(gate, "QROMBase")) is not None:
        return int(sum(bloq.selection_bitsizes))
    table = getattr(gate, "table", getattr(gate, "angles", None))
    return (len(table) - 1).bit_length() if isinstance(table, tuple) else 0


def under_controls(op: cirq.Operation) -> tuple[Iterable[Sequence[int]], cirq.Operation] | None:
    """For a controlled operation, the values of its first qubits that let the rest act, and that rest."""
    if isinstance(op, cirq.ControlledOperation):
        return op.control_values.expand(), op.sub_operation
    if isinstance(op.gate, cirq.ControlledGate):
        return op.gate.control_values.expand(), op.gate.sub_gate.on(*op.qubits[op.gate.num_controls() :])
    if (bloq := _bloq(op.gate, "Controlled")) is not None:
        return bloq.ctrl_spec.to_cirq_cv().expand(), bloq.subbloq.on(*op.qubits[bloq.ctrl_spec.num_qubits :])
    return None


def classical_action(gate: object) -> Callable[[int], int] | None:
    """What a gate makes of the big-endian value of all its qubits, if it has a Python function that says so."""
    if isinstance(gate, cirq.ArithmeticGate):
        return functools.partial(_arithmetic, gate, list(gate.registers()))
    if (bloq := _bloq(gate, "Bloq")) is not None and "on_classical_vals" in vars(type(bloq)):
        return functools.partial(_called_classically, bloq, list(bloq.signature))
    return None


def _arithmetic(gate: cirq.ArithmeticGate, registers: list[int | Sequence[int]], x: int) -> int:
    values = []
    for register in reversed(registers):
        x, value = (x, register) if isinstance(register, int) else divmod(x, 2 ** len(register))
        values.append(value)
    values.reverse()
    results = gate.apply(*values)
    results = list(results) if isinstance(results, Iterable) else [results]
    image = 0
    for register, value in zip(registers, results + values[len(results) :], strict=True):  # the rest stay as they are
        if not isinstance(register, int):
            image = image << len(register) | int(value) % 2 ** len(register)
        elif value != register:
            raise ValueError(f"{type(gate).__name__}.apply changes its constant register {register} to {value}")
    return image


def _called_classically(bloq: Any, registers: list[Any], x: int) -> int:
    """A register that the bloq allocates has its value XORed in, and one that it frees ends at zero."""
    bits = np.array(cirq.big_endian_int_to_bits(x, bit_count=sum(register.total_bits() for register in registers)))
    parts = np.split(bits, np.cumsum([register.total_bits() for register in registers[:-1]], dtype=int))
    given = {
        register.name: np.array(
            list(map(register.dtype.from_bits, part.reshape(-1, register.bitsize).tolist())), object
        ).reshape(register.shape)[()]
        for register, part in zip(registers, parts, strict=True)
        if register.side.name != "RIGHT"
    }
    try:
        results = bloq.on_classical_vals(**given)
    except (AssertionError, NotImplementedError, ValueError) as error:
        raise UnrecognisedError(f"{bloq} has no decomposition, and no classical value for {given}") from error
    for register, part in zip(registers, parts, strict=True):
        values = np.ravel(results.get(register.name, np.zeros(register.shape, int))).tolist()
        after = np.concatenate([register.dtype.to_bits(value) for value in values])
        part[:] = part ^ after if register.side.name == "RIGHT" else after
    return cirq.big_endian_bits_to_int(bits)
