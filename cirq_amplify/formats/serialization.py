"""Reading back what `cirq.to_json` wrote."""

import importlib
import json
import os
from collections.abc import Callable
from typing import IO, Any

import cirq

from cirq_amplify import gates
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import files, symbols

# Stored circuits name these types, so a name never leaves this table.
_TYPES = {
    f"cirq_amplify.{kind.__name__}": kind
    for kind in (Oracle, symbols.Call, *(getattr(gates, name) for name in gates.__all__))
    if isinstance(kind, type)
}


def read_json(file: str | os.PathLike[str] | IO[str] | None = None, *, json_text: str | None = None) -> Any:
    """Like `cirq.read_json`, and it knows this package's gates, problems and oracles too.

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
        return cirq.read_json(json_text=json_text, resolvers=[_resolve])
    except json.JSONDecodeError as error:
        raise ValueError(f"not JSON, or cut off: {error.msg} at line {error.lineno}, column {error.colno}") from None
    except (KeyError, TypeError, IndexError, AttributeError, RecursionError) as error:
        raise ValueError(f"this JSON was not written by cirq.to_json, or is damaged: {error!r}") from error


def _resolve(cirq_type: str) -> Callable[..., Any] | None:
    return _TYPES.get(cirq_type) or _sympy_type(cirq_type) or _cirq_type(cirq_type)


def _cirq_type(name: str) -> Callable[..., Any] | None:
    def known() -> Callable[..., Any] | None:
        return next(filter(None, (resolve(name) for resolve in cirq.DEFAULT_RESOLVERS)), None)

    if known() is None:
        importlib.import_module("cirq_google")  # slow, so only when needed; it adds its types to Cirq's
    return known()


def _sympy_type(name: str) -> Callable[..., Any] | None:
    """Cirq's reader of a SymPy node, with its operands checked first."""
    build = _cirq_type(name) if name.startswith("sympy.") and name != "sympy.Symbol" else None
    if build is None:
        return None

    def guarded(**fields: Any) -> Any:
        for field in fields.values():
            symbols.operands(field if isinstance(field, list) else [field])
        return build(**fields)

    return guarded
