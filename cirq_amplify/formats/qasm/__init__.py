"""The reader of OpenQASM 2 programs that serve as A.

Cirq's own reader does not serve here: it refuses `barrier`, `opaque`, Qiskit's `cu` and functions of a definition's
parameters, gives `cu3` the wrong sign for a negative angle, and sets no limit on registers, nesting or powers.
"""

import math
import os
from collections.abc import Iterator, Sequence

import cirq

from cirq_amplify.formats.qasm_angles import evaluate
from cirq_amplify.formats.qasm_parser import Call, Definition, parse_program
from cirq_amplify.formats.qasm_tokens import Tokens
from cirq_amplify.formats.unitary_part import UnitaryPart
from cirq_amplify.support import files


def read_qasm(path: str | os.PathLike) -> cirq.Circuit:
    """Reads an OpenQASM 2 file as a circuit that can be the `prepare` of a `Problem`.

    The circuit is on `cirq.LineQubit`s in the order in which the file declares its qubits; an idle one carries
    `cirq.I`. The file's own gates are written out. Barriers, final measurements and resets of fresh qubits are dropped.

    Args:
        path: The file, which may be compressed, or "-" for standard input.

    Raises:
        ValueError: With the line, if the file is not OpenQASM 2, or if it measures or resets in mid-circuit or has an
            `if`: amplification runs A backwards too, so A must be unitary.
    """
    return parse_qasm(files.read_text(path), files.name_of(path))


def parse_qasm(text: str, file_name: str) -> cirq.Circuit:
    """What `read_qasm` gives for a file called `file_name` that holds `text`."""
    tokens = Tokens(text, file_name)
    program, qubit_names = parse_program(tokens)
    qubits: Sequence[cirq.Qid] = cirq.LineQubit.range(program.num_qubits)
    part = UnitaryPart(dict(zip(qubits, qubit_names, strict=True)).__getitem__)
    for call in program.body:
        try:
            for operation in _expanded(call, qubits):
                part.append(operation)
        except ValueError as error:
            raise tokens.error(str(error), call.position) from None
    return part.circuit(qubits)


def _expanded(outermost: Call, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
    """The operations of a call. It keeps its own stack, so definitions may be nested to any depth."""
    pending: list[tuple[Call, int, dict[str, float], Sequence[cirq.Qid]]] = [
        (outermost, member, {}, qubits) for member in reversed(range(outermost.width))
    ]
    while pending:
        call, member, parameters, scope = pending.pop()
        values = [evaluate(angle, parameters) for angle in call.angles]
        targets = [scope[qubit if isinstance(qubit, int) else qubit[member]] for qubit in call.qubits]
        if isinstance(call.gate, Definition):
            bound = dict(zip(call.gate.parameters, values, strict=True))
            pending.extend((inner, 0, bound, targets) for inner in reversed(call.gate.body))
        elif all(map(math.isfinite, values)):
            yield from call.gate.operations(values, targets)
        else:
            raise ValueError(
                "a gate's parameter is not a finite real number; check its divisions, powers and functions"
            )
