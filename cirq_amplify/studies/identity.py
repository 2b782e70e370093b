"""Fingerprints of what a study's figures depend on. Stored studies hold them, so they must never change."""

import ast
import contextlib
import functools
import hashlib
import inspect
import json
import textwrap
import tokenize
import types
from collections.abc import Callable
from typing import Any

import cirq
import numpy as np

from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle, storage
from cirq_amplify.oracles.oracle import rule_of
from cirq_amplify.studies.grid import Point


def point_seed(seed: int, point: Point) -> int:
    """The seed of one point: 32 bits, which every sampler and generator takes."""
    return int(_digest([seed, point])[:8], 16)


def of_problem(problem: Problem) -> str:
    """Follows the oracle's rule and A, and not the path, layout or variable names of the text that they came from."""
    A = None if problem.is_uniform else [problem.qubits, list(problem.prepare.all_operations())]
    tested = [problem.reflection_qubits] if problem.reflects_partly else []
    return _of_cirq([storage.stored(rule_of(problem.oracle)), A, *tested])


def function_name(function: Callable[..., Any]) -> str:
    """What messages and the report call a function."""
    if isinstance(function, functools.partial):
        return function_name(function.func)
    return getattr(function, "__name__", type(function).__name__)


def of_function(function: Callable[..., Any]) -> str:
    """Follows a function's own code and the constants bound to it, and not the globals or functions that it uses."""
    return _digest(_described(function, depth=4))[:12]


def _described(value: Any, depth: int) -> Any:
    """Plain data that stands for `value`. Of something that may change as the study runs, only the type counts."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Problem | Oracle):
        return of_problem(value if isinstance(value, Problem) else Problem(value))
    if isinstance(value, types.CodeType):
        return [value.co_code.hex(), value.co_names, _described(value.co_consts, depth)]
    if isinstance(value, tuple | frozenset):
        parts = [_described(part, depth) for part in value]
        return parts if isinstance(value, tuple) else sorted(parts, key=repr)
    if depth and isinstance(value, functools.partial):
        return _described((value.func, _frozen(value.args), _frozen(value.keywords)), depth - 1)
    if depth and inspect.ismethod(value):
        return _described(value.__func__, depth)
    if depth and inspect.isfunction(value):
        bound = value.__defaults__, tuple(sorted((value.__kwdefaults__ or {}).items())), _captured(value)
        return _described((_source(value), bound), depth - 1)
    return function_name(value) if callable(value) else type(value).__name__


def _frozen(value: Any) -> Any:
    """Lists, arrays and dicts as tuples, so that their content counts."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        value = sorted(value.items(), key=lambda item: str(item[0]))
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


def _captured(function: types.FunctionType) -> tuple[Any, ...]:
    values = []
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # a variable that is not set yet
            values.append(cell.cell_contents)
    return tuple(values)


def _source(function: types.FunctionType) -> str | types.CodeType:
    """The code without its comments and layout, or else its bytecode.

    A lambda's line holds more than the lambda, and the file that a function names may be gone or hold something else.
    """
    with contextlib.suppress(OSError, SyntaxError, ValueError, tokenize.TokenError):
        match ast.parse(textwrap.dedent(inspect.getsource(function))).body:
            case [ast.FunctionDef() as definition] if definition.name == function.__name__:
                return ast.unparse(definition)
    return function.__code__


def _of_cirq(value: object) -> str:
    try:
        return _digest(json.loads(cirq.to_json(value, indent=None), object_hook=_without_provenance))
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"a stored study knows its problem by Cirq's JSON, and this has none ({error}); use Cirq's own gates"
        ) from None


def _without_provenance(data: dict[str, Any]) -> dict[str, Any]:
    """An oracle inside A is known by its values, as the problem's own is, and not by how they were found."""
    return {key: value for key, value in data.items() if key != "tabulated"}


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
