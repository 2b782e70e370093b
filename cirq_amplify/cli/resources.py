"""`cirq-amplify resources`."""

import argparse
import dataclasses
import json
from typing import Any

import cirq

from cirq_amplify import theory
from cirq_amplify.algorithms import Estimate
from cirq_amplify.cli import artefacts, options
from cirq_amplify.costs import Crossover, estimate_crossover, logical_circuit, resources, search_crossover
from cirq_amplify.formats import to_qasm
from cirq_amplify.gates import Problem
from cirq_amplify.gates.idle import without_idle_qubits
from cirq_amplify.support import files
from cirq_amplify.theory.estimation import outcome_confidence

_MACHINE = ("error_rate", "cycle_time", "failure")


def run(arguments: argparse.Namespace) -> int:
    if arguments.plot and arguments.checks_per_second is None:
        raise ValueError("--plot draws the crossover with a classical machine; add --checks-per-second")
    if (arguments.out or "").lower().endswith(".pb"):
        raise ValueError("a .pb file is a program for a processor, which compile writes; write a .json or .qasm file")
    artefacts.check(arguments)
    problem = without_idle_qubits(options.problem(arguments))
    circuit, machine = options.circuit(arguments, problem), options.given(arguments, *_MACHINE)
    style: dict[str, Any] = {"uncompute": "unitary"} | options.given(arguments, "uncompute", "max_qubits")
    counts = resources(circuit, **style, **options.given(arguments, "synthesis_error"))
    reports: list[object] = [counts]
    fields: dict[str, Any] = dataclasses.asdict(counts)
    if arguments.physical or machine or arguments.checks_per_second is not None:
        reports.append(estimate := counts.physical(**machine))
        fields["physical"] = dataclasses.asdict(estimate)
    if arguments.checks_per_second is not None:
        reports.append(crossover := _crossover(arguments, problem, counts.queries, style | machine))
        fields["crossover"] = {name: getattr(crossover, name) for name in ("verdict", "size_name", "size", "seconds")}
        fields["crossover"]["points"] = [point._asdict() for point in crossover.points]
    if arguments.out:
        is_qasm = arguments.out.lower().endswith(".qasm")
        text = to_qasm(circuit, **style) if is_qasm else cirq.to_json(logical_circuit(circuit, **style))
        files.write_atomically(arguments.out, text)
    if arguments.plot:
        artefacts.write_picture(arguments.plot, crossover)
    if written := [files.name_of(path) for path in (arguments.out, arguments.plot) if path]:
        reports.append(f"Wrote {' and '.join(written)}")
    print(json.dumps(fields) if arguments.json else "\n".join(map(str, reports)))
    return 0


def _crossover(arguments: argparse.Namespace, problem: Problem, queries: int, settings: dict[str, Any]) -> Crossover:
    if arguments.M is None:
        return search_crossover(problem, checks_per_second=arguments.checks_per_second, **settings)
    # Nothing is solved, so a is unknown. One half is where sampling is slowest.
    error = min(theory.error_bound(0.5, arguments.M), 0.5)
    estimate = Estimate(0.5, (0.5 - error, 0.5 + error), outcome_confidence(), queries, 1)
    return estimate_crossover(estimate, problem, checks_per_second=arguments.checks_per_second, **settings)
