"""OpenQASM programs that serve as A: either version becomes a `QasmModule`, which is then written out as operations.

Version 3 is parsed by the reference parser, `openqasm3`. Version 2 has a parser here, because that one cannot serve:
it has no `opaque`, reserves names that version 2 leaves free, binds `^` as exclusive or, and is a hundred times slower.
Cirq's reader refuses `barrier`, `opaque`, Qiskit's `cu` and functions of a definition's parameters, gives `cu3` the
wrong sign for a negative angle, and sets no limit on registers, nesting or powers.
"""

import os
import re
from collections.abc import Sequence

import cirq

from cirq_amplify.formats.qasm import version2
from cirq_amplify.formats.qasm.expansion import Expansion
from cirq_amplify.formats.qasm.source import Source
from cirq_amplify.formats.unitary_part import UnitaryPart
from cirq_amplify.support import files

_VERSION = re.compile(r"\s*OPENQASM\s+(\d+)")
# The version line is optional, and without one these give version 3 away.
_ONLY_IN_VERSION_3 = re.compile(r"(^|;)\s*(qubit\b|include\s*[\"']stdgates)|\$\d")


def read_qasm(path: str | os.PathLike) -> cirq.Circuit:
    """Reads an OpenQASM 2 or 3 file as a circuit that can be the `prepare` of a `Problem`.

    The circuit is on `cirq.LineQubit`s in the order in which the file declares its qubits; an idle one carries
    `cirq.I`. The file's own gates and its `for` loops are written out. Barriers, final measurements and resets of fresh
    qubits are dropped.

    Args:
        path: The file, which may be compressed, or "-" for standard input.

    Raises:
        ValueError: With the line, if the file is not OpenQASM, or if it measures or resets in mid-circuit or
            branches: amplification runs A backwards too, so A must be unitary.
    """
    return parse_qasm(files.read_text(path), files.name_of(path))


def parse_qasm(text: str, file_name: str) -> cirq.Circuit:
    """What `read_qasm` gives for a file called `file_name` that holds `text`."""
    source = Source(text, file_name)
    if _is_version_3(source.text):
        from cirq_amplify.formats.qasm import version3  # loading the reference parser takes time

        module = version3.parse(source)
    else:
        module = version2.parse(source)

    qubits: Sequence[cirq.Qid] = cirq.LineQubit.range(len(module.qubit_names))
    part = UnitaryPart(dict(zip(qubits, module.qubit_names, strict=True)).__getitem__)
    expansion = Expansion()
    for call in module.main.body:
        try:
            for operation in expansion.operations(call, qubits):
                part.append(operation)
        except ValueError as error:
            raise source.error(str(error), call.position) from None
        except RecursionError:
            raise source.error("fractional powers are nested too deeply; simplify the gate", call.position) from None
    for operation in expansion.global_phase():
        part.append(operation)
    return part.circuit(qubits)


def _is_version_3(text: str) -> bool:
    stated = _VERSION.match(text)
    return stated[1] == "3" if stated else bool(_ONLY_IN_VERSION_3.search(text))
