"""`cirq-amplify compile`."""

import argparse
import dataclasses
import io
import json
from pathlib import Path
from typing import Any

import cirq
import numpy as np
import sympy

from cirq_amplify.circuits import amplification_circuit, estimation_circuit
from cirq_amplify.cli import options, output
from cirq_amplify.compiler import Compiled, Processor, compile_for
from cirq_amplify.gates import Problem, count_queries
from cirq_amplify.samplers.validation import Validation, validate
from cirq_amplify.support import checks, files

_PHASES = ("phi", "varphi")
_PICTURES = ("png", "svg", "pdf")


def run(arguments: argparse.Namespace) -> int:
    picture = arguments.plot and checks.choice("kind of picture", Path(arguments.plot).suffix[1:].lower(), _PICTURES)
    problem = options.problem(arguments)
    values = {name: checks.real(f"--{name}", getattr(arguments, name)) for name in _PHASES}
    phases: dict[str, Any] = {name: sympy.Symbol(name) for name in _PHASES} if arguments.symbolic else values
    if arguments.M is None:
        circuit = amplification_circuit(problem, arguments.iterations, **phases)
    else:
        circuit = estimation_circuit(problem, arguments.M, **phases)

    settings = {name: getattr(arguments, name) for name in ("max_qubits", "compensate", "seed")}
    settings["exclude"] = [cirq.GridQubit(*place) for place in arguments.exclude]
    result: Compiled | Validation
    if arguments.validate or arguments.budget:
        result = validate(circuit, arguments.processor, params=values, budget=arguments.budget, **settings)
        compiled = result.compiled
    else:
        result = compiled = compile_for(circuit, arguments.processor, **settings)

    if arguments.out:
        is_proto = arguments.out.lower().endswith(".pb")
        files.write_atomically(
            arguments.out, compiled.to_proto().SerializeToString() if is_proto else compiled.to_json()
        )
    if picture:
        files.write_atomically(arguments.plot, _drawn(compiled, picture))
    if arguments.json:
        print(json.dumps(_as_data(result)))
    else:
        print(result, *_remarks(arguments, problem, result, count_queries(circuit)), sep="\n")
    return 0


def _remarks(arguments: argparse.Namespace, problem: Problem, result: Compiled | Validation, queries: int) -> list[str]:
    lines = []
    if isinstance(result, Validation) and arguments.M is None:
        good = problem.oracle.truth_table()
        lines.append(f"Likeliest under noise: {output.spelled(problem.oracle, int(result.noisy.argmax()))}")
        chances = f"{result.noisy[good].sum():.1%} under noise, {result.ideal[good].sum():.1%} without"
        lines.append(f"A good outcome: {chances}, {good.sum() / problem.oracle.size:.1%} by guessing")
    if isinstance(result, Validation) and arguments.symbolic:
        lines.append(f"Validated at phi = {arguments.phi:.4g}, varphi = {arguments.varphi:.4g}")
    lines.append(f"Queries a shot: {queries:,}")
    return lines + [f"Wrote {files.name_of(path)}" for path in (arguments.out, arguments.plot) if path]


def _as_data(value: Any) -> Any:
    """A result's fields as plain JSON data; a circuit is in Cirq's JSON."""
    if isinstance(value, Processor):
        return value.name
    if isinstance(value, Compiled | Validation):
        return {field.name: _as_data(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, cirq.Circuit):
        return json.loads(cirq.to_json(value, indent=None))
    if isinstance(value, dict):
        return {str(key): _as_data(item) for key, item in value.items()}
    if isinstance(value, cirq.GridQubit):
        return [value.row, value.col]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _drawn(compiled: Compiled, kind: str) -> bytes:
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(7, 6), layout="constrained"), io.BytesIO()
    compiled.plot(figure.add_subplot())
    figure.savefig(image, format=kind, dpi=120)
    return image.getvalue()
