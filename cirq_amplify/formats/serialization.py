"""Reading back what `cirq.to_json` wrote."""

import json
import os
from collections.abc import Callable
from typing import IO, Any

import cirq
from cirq.protocols.json_serialization import ObjectHook

from cirq_amplify import gates, oracles
from cirq_amplify.formats.stored_expressions import ExpressionLimits
from cirq_amplify.formats.stored_sizes import SizeLimits, check_packed_digits
from cirq_amplify.formats.stored_text import safe_fields
from cirq_amplify.support import checks, files, symbols

# Stored circuits name these types, so a name never leaves this table. Each checks its own fields.
_TYPES = {
    f"cirq_amplify.{kind.__name__}": kind
    for kind in (symbols.Call, *(getattr(layer, name) for layer in (oracles, gates) for name in layer.__all__))
    if isinstance(kind, type) and hasattr(kind, "_json_dict_")
}

# These build nothing: they let a subcircuit be stored once and used again. It is checked where it is used.
_REFERENCES = frozenset({"VAL", "REF", *ObjectHook.LEGACY_CONTEXT_TYPES})


def read_json(file: str | os.PathLike[str] | IO[str] | None = None, *, json_text: str | None = None) -> Any:
    """Like `cirq.read_json`, and it knows this package's gates, problems, oracles and models too.

    Text in the file is never evaluated, while reading or later. As the value of a parameter it names a symbol, and in
    place of any other number it is refused. So is a short file that describes something huge, such as `9**9**9` or a
    gate on 10^9 qubits.

    Args:
        file: A path or an open text file.
        json_text: The JSON itself, in place of a file.

    >>> circuit = ca.amplification_circuit(ca.Oracle.from_expression("a ^ b"), 1, phi=sympy.Symbol("phi"))
    >>> ca.read_json(json_text=cirq.to_json(circuit)) == circuit
    True
    """
    if (file is None) == (json_text is None):
        raise ValueError("give read_json either a file or json_text")
    if file is not None:
        json_text = files.read_text(file) if isinstance(file, str | os.PathLike) else file.read()
    try:
        return _Reader(json_text or "").read()
    except json.JSONDecodeError as error:
        raise ValueError(f"not JSON, or cut off: {error.msg} at line {error.lineno}, column {error.colno}") from None
    except (ValueError, MemoryError, Warning):
        raise
    except Exception as error:  # each class in the file checks its own fields, and raises what it likes
        reason = checks.brief(error, 200)
        raise ValueError(f"this JSON was not written by cirq.to_json, or is damaged: {reason}") from error


class _Reader:
    """Reads one file, and checks the fields of each object before the object is built."""

    def __init__(self, text: str) -> None:
        self._text, self._build = text, ObjectHook([_factory])
        self._sizes, self._expressions = SizeLimits(len(text)), ExpressionLimits()

    def read(self) -> Any:
        whole = json.loads(self._text, object_hook=self._built)
        self._expressions.check_resolved()
        return whole

    def _built(self, fields: dict[str, Any]) -> Any:
        built = self._build(self._passed(fields))
        self._expressions.note(built)
        return built

    def _passed(self, fields: dict[str, Any]) -> dict[str, Any]:
        kind = fields.get("cirq_type")
        if kind is None:
            if "packed_digits" in fields:
                check_packed_digits(fields)
            return fields
        if kind in _REFERENCES:
            # Lists or expressions that shared their parts could double in size with each line.
            if not all(isinstance(fields[name], cirq.SerializableByKey) for name in fields.keys() & {"val", "obj"}):
                raise ValueError("a stored reference must be to a circuit; write the file with cirq.to_json")
            return fields
        if kind == "cirq_amplify.Call":
            self._expressions.check(fields["function"], fields["arguments"])
        elif kind.startswith("sympy.") and kind != "sympy.Symbol":
            values = [value for field, value in fields.items() if field != "cirq_type"]
            operands = [item for value in values for item in (value if isinstance(value, list) else [value])]
            self._expressions.check(kind.removeprefix("sympy."), operands)
        else:
            self._sizes.check(kind, fields)
        return fields if kind in _TYPES else safe_fields(fields, _factory(kind))


def _factory(cirq_type: str) -> Callable[..., Any]:
    """What builds a stored type. Its name is looked up in tables, and never imported."""
    factory = _TYPES.get(cirq_type) or _known_to_cirq(cirq_type)
    if factory is None:
        import cirq_google  # noqa: F401 (slow, so only when needed; it adds its types to Cirq's)

        factory = _known_to_cirq(cirq_type)
    if factory is None:
        raise ValueError(
            f"the stored type {checks.brief(cirq_type)} is unknown; import the library that defines it first"
        )
    return factory


def _known_to_cirq(kind: str) -> Callable[..., Any] | None:
    return next(filter(None, (resolve(kind) for resolve in cirq.DEFAULT_RESOLVERS)), None)
