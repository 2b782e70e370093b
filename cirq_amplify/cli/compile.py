"""`cirq-amplify compile`."""

import argparse
import dataclasses
import io
import json
import math
from pathlib import Path
from typing import Any

import cirq
import numpy as np
import sympy

from cirq_amplify.circuits import amplification_circuit, estimation_circuit
from cirq_amplify.cli import options, output
from cirq_amplify.compiler import PROCESSOR_NAMES, Compiled, Processor, compile_for
from cirq_amplify.gates import Problem, count_queries
from cirq_amplify.samplers.validation import Validation, validate
from cirq_amplify.support import checks, files

_PHASES = ("phi", "varphi")
_PICTURES = ("png", "svg", "pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    parser.add_argument("--processor", required=True, metavar="NAME", help=", ".join(PROCESSOR_NAMES))
    circuit = parser.add_mutually_exclusive_group(required=True)
    circuit.add_argument("--iterations", type=options.integer, metavar="K", help="amplify with K iterations")
    circuit.add_argument("-M", type=options.integer, help="estimate with M outcomes")
    for name, gate in zip(_PHASES, ("S0", "the oracle"), strict=True):
        parser.add_argument(
            f"--{name}", type=float, default=math.pi, metavar="RADIANS", help=f"the phase of {gate} (default: pi)"
        )
    parser.add_argument("--symbolic", action="store_true", help="keep the phases as the symbols phi and varphi")
    parser.add_argument("--validate", action="store_true", help="simulate the result exactly under calibrated noise")
    parser.add_argument("--budget", action="store_true", help="validate, and show what each part of the noise costs")
    parser.add_argument("--max-qubits", type=options.integer, metavar="N", help="the most device qubits to use")
    parser.add_argument("--exclude", type=_qubits, default=(), metavar="3_4,5_2", help="device qubits to avoid")
    parser.add_argument("--compensate", action="store_true", help="fit the gates to the calibration's coherent errors")
    parser.add_argument("--seed", type=options.integer, default=0, metavar="N", help="seed the search for a layout")
    parser.add_argument(
        "--out", metavar="FILE", help="write the circuit as Cirq JSON, or to a .pb file as Google's proto"
    )
    parser.add_argument("--plot", metavar="FILE", help="draw the chosen qubits on the chip (.png, .svg or .pdf)")


def run(arguments: argparse.Namespace) -> int:
    picture = arguments.plot and checks.choice("kind of picture", Path(arguments.plot).suffix[1:].lower(), _PICTURES)
    problem = options.problem(arguments)
    values = {name: checks.real(f"--{name}", getattr(arguments, name)) for name in _PHASES}
    phases: dict[str, Any] = {name: sympy.Symbol(name) for name in _PHASES} if arguments.symbolic else values
    if arguments.M is None:
        circuit = amplification_circuit(problem, arguments.iterations, **phases)
    else:
        circuit = estimation_circuit(problem, arguments.M, **phases)

    settings = {name: getattr(arguments, name) for name in ("max_qubits", "exclude", "compensate", "seed")}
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


def _qubits(text: str) -> list[cirq.GridQubit]:
    places = [item.split("_") for item in options.listed(text)]
    if any(len(place) != 2 for place in places):
        raise argparse.ArgumentTypeError(f"{checks.brief(text)} is not a list of qubits as ROW_COLUMN, such as 3_4,5_2")
    return [cirq.GridQubit(*map(options.integer, place)) for place in places]
