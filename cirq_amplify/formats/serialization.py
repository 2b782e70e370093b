"""Reading back what `cirq.to_json` wrote."""

import json
import os
from collections.abc import Callable
from typing import IO, Any

import cirq
from cirq.protocols.json_serialization import ObjectHook

from cirq_amplify import gates, oracles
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
    place of any other number it is refused.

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
    build = ObjectHook([_factory])
    try:
        return json.loads(json_text or "", object_hook=lambda fields: build(_checked(fields)))
    except json.JSONDecodeError as error:
        raise ValueError(f"not JSON, or cut off: {error.msg} at line {error.lineno}, column {error.colno}") from None
    except (ValueError, MemoryError, Warning):
        raise
    except Exception as error:  # each class in the file checks its own fields, and raises what it likes
        reason = checks.brief(error, 200)
        raise ValueError(f"this JSON was not written by cirq.to_json, or is damaged: {reason}") from error


def _checked(fields: dict[str, Any]) -> dict[str, Any]:
    kind = fields.get("cirq_type")
    if kind is None or kind in _TYPES or kind in _REFERENCES:
        return fields
    if kind.startswith("sympy.") and kind != "sympy.Symbol":
        for field in fields.keys() - {"cirq_type"}:
            symbols.operands(fields[field] if isinstance(fields[field], list) else [fields[field]])
    return safe_fields(fields, _factory(kind))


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
