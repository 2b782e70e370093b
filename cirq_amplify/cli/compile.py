"""`cirq-amplify compile`."""

import argparse
import dataclasses
import json
from typing import Any

import cirq
import numpy as np

from cirq_amplify.algorithms.results import plural
from cirq_amplify.cli import artefacts, options, output, wording
from cirq_amplify.compiler import Compiled, Processor, compile_for
from cirq_amplify.compiler.target.processors import as_processor
from cirq_amplify.density.limits import MAX_QUBITS
from cirq_amplify.gates import Problem, count_queries
from cirq_amplify.gates.idle import without_idle_qubits
from cirq_amplify.oracles import Oracle
from cirq_amplify.samplers.twirling import MAX_VARIANTS
from cirq_amplify.samplers.validation import Validation, validate
from cirq_amplify.samplers.validation.validating import variants_of
from cirq_amplify.support import checks, files

# --json lists a distribution of up to this many outcomes, about a megabyte of text, and always the likeliest few.
_LISTED_OUTCOMES, _LIKELIEST = 2**16, 32


def run(arguments: argparse.Namespace) -> int:
    validates = arguments.validate or arguments.budget or arguments.trajectories or arguments.standard_error is not None
    if arguments.twirl is not None:
        checks.integer("twirl", arguments.twirl, low=1, high=MAX_VARIANTS)
        if not (validates or arguments.out):
            raise ValueError("--twirl makes variants of a circuit; add --validate to run them, or --out to store them")
    artefacts.check(arguments)
    whole, processor = options.problem(arguments), as_processor(arguments.processor)
    room = MAX_QUBITS if validates else len(processor.working_qubits)
    problem = whole if len(whole.qubits) <= min(room, arguments.max_qubits or room) else without_idle_qubits(whole)
    circuit = _circuit(arguments, problem)

    settings = options.given(arguments, "synthesis", "max_qubits", "seed")
    settings["exclude"] = [cirq.GridQubit(*place) for place in arguments.exclude]
    result: Compiled | Validation
    if validates:
        settings |= options.given(arguments, "compensate", "twirl", "budget", "trajectories", "standard_error")
        oracle = problem.oracle if arguments.M is None else None
        settings["linear"] = bool(arguments.out or arguments.json)  # the report is of the circuit that is written
        result = validate(circuit, processor, params=options.phases(arguments), oracle=oracle, **settings)
        compiled = result.compiled
    else:
        compensate = bool(arguments.compensate) and arguments.twirl is None
        result = compiled = compile_for(circuit, processor, compensate=compensate, **settings)

    written = []
    if arguments.out:
        rng = checks.generator(arguments.seed)
        circuits = variants_of(compiled.circuit, processor, arguments.twirl, bool(arguments.compensate), rng)
        written += artefacts.write_circuits(arguments.out, compiled, circuits)
    for path, drawn in ((arguments.plot, result), (arguments.plot_layout, compiled)):
        if path:
            artefacts.write_picture(path, drawn)
            written.append(files.name_of(path))
    idle = [place for place, qubit in enumerate(whole.qubits) if qubit not in problem.qubits]
    if arguments.json:
        more = {"used_truth_table": compiled.used_truth_table, "idle_qubits_left_out": idle}
        print(json.dumps(_as_data(result) | _outcomes(result) | more))
    else:
        remarks = _remarks(arguments, problem.oracle, result, len(idle), count_queries(circuit))
        print(wording.in_options(str(result), arguments), *remarks, *(f"Wrote {name}" for name in written), sep="\n")
    return 0


def _circuit(arguments: argparse.Namespace, problem: Problem) -> cirq.Circuit:
    """The circuit with no gate on an idle qubit. It still measures them, so that outcomes keep their width."""
    narrow = without_idle_qubits(problem)
    circuit = options.circuit(arguments, narrow, symbolic=arguments.symbolic)
    if narrow is not problem and arguments.M is None:
        circuit[-1] = cirq.Moment(cirq.measure(*problem.qubits, key="x"))
    return circuit


def _remarks(
    arguments: argparse.Namespace, oracle: Oracle, result: Compiled | Validation, idle: int, queries: int
) -> list[str]:
    lines = []
    if isinstance(result, Validation) and arguments.M is None:
        x = int(result.noisy.argmax())
        lines.append(f"Likeliest under noise: {output.spelled(oracle, x)}")
    if isinstance(result, Validation) and arguments.symbolic:
        lines.append(f"Validated at phi = {arguments.phi:.4g}, varphi = {arguments.varphi:.4g}")
    if idle:
        lines.append(f"Left out of the circuit and its outcomes: {plural(idle, 'idle qubit')}, which would read 0")
    return [*lines, f"Queries a shot: {queries:,}"]


def _outcomes(result: Compiled | Validation) -> dict[str, Any]:
    if isinstance(result, Compiled):
        return {}
    likely = result.likeliest(_LIKELIEST)
    return {"likeliest": [{"value": x, "ideal": result.ideal[x], "noisy": result.noisy[x]} for x in likely]}


def _as_data(value: Any) -> Any:
    """A result's fields as plain JSON data; a circuit is in Cirq's JSON."""
    if isinstance(value, Processor):
        return value.name
    if isinstance(value, Compiled | Validation):
        names = (field.name for field in dataclasses.fields(value) if not field.name.startswith("_"))
        return {name: _as_data(getattr(value, name)) for name in names}
    if isinstance(value, cirq.Circuit):
        return json.loads(cirq.to_json(value, indent=None))
    if isinstance(value, dict):
        return {str(key): _as_data(item) for key, item in value.items()}
    if isinstance(value, cirq.GridQubit):
        return [value.row, value.col]
    if isinstance(value, np.ndarray):
        return value.tolist() if len(value) <= _LISTED_OUTCOMES else None
    return value
