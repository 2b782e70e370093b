"""`cirq-amplify resources`."""

import argparse
import dataclasses
import json

from cirq_amplify.cli import options
from cirq_amplify.costs import resources
from cirq_amplify.gates.idle import without_idle_qubits


def run(arguments: argparse.Namespace) -> int:
    counts = resources(options.circuit(arguments, without_idle_qubits(options.problem(arguments))))
    print(json.dumps(dataclasses.asdict(counts)) if arguments.json else counts)
    return 0
