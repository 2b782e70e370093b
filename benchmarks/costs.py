"""Sets our Toffoli counts beside Qualtran's, and our physical estimates beside Qualtran's and qdk's.

Needs `pip install qualtran qdk`, best in an environment of its own. Prints the tables of docs/measurements.md.
"""

import os

os.environ["QDK_PYTHON_TELEMETRY"] = "none"  # qdk reads this when it is imported

import random

import cirq
import numpy as np
from qdk.estimator import EstimatorError, LogicalCounts
from qdk.qsharp import QSharpError
from qualtran import QUInt
from qualtran.bloqs.arithmetic import HammingWeightCompute, LessThanConstant, LinearDepthHalfGreaterThan, Product
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.mcmt import MultiAnd
from qualtran.resource_counting import GateCounts, QECGatesCost, get_cost_value
from qualtran.surface_code.gidney_fowler_model import get_ccz2t_costs_from_grid_search

import cirq_amplify as ca
from cirq_amplify.costs.reports import duration

TABLE = random.Random(1).sample(range(256), 256)
BITS = [f"b{i}" for i in range(64)]


def words(names, bits):
    return dict.fromkeys(names, range(2**bits))


# Qualtran's side is its cheapest block for the task. It leaves out what a phase oracle needs besides, as noted.
CALLS = [
    ("x < y, 32 bits", "x < y", words("xy", 32), LinearDepthHalfGreaterThan(QUInt(32)), ""),
    ("x < a constant, 32 bits", "x < 3141592653", words("x", 32), LessThanConstant(32, 3141592653), ""),
    (
        "64 bits have weight 20",
        f"{'+'.join(BITS)} == 20",
        words(BITS, 1),
        HammingWeightCompute(64),
        ", the weight alone",
    ),
    ("x·y is a constant, 16 bits each", "x*y == 9369503", words("xy", 16), Product(16, 16), ", the product alone"),
    ("64 bits are all 1", f"x == {2**64 - 1}", words("x", 64), MultiAnd((1,) * 64), ""),
    (
        "T[x] < y, 256 bytes",
        "T[x] < y",
        words("xy", 8),
        QROAMClean.build_from_data(np.array(TABLE)),
        ", the lookup alone, and 28 to undo it",
    ),
]


def counts():
    print("| One oracle call | Unitary | Measured | Qualtran |\n| --- | --: | --: | --- |")
    for name, text, variables, bloq, note in CALLS:
        oracle = ca.Oracle.from_constraints(
            text, variables=variables, **({"tables": {"T": TABLE}} if "T[" in text else {})
        )
        call = cirq.Circuit(ca.OracleReflection(oracle).on(*cirq.LineQubit.range(oracle.num_qubits)))
        ours = [ca.resources(call, uncompute=how).toffolis for how in ("unitary", "measure")]
        gates = get_cost_value(bloq, QECGatesCost()).total_t_and_ccz_count()
        theirs = gates["n_ccz"] + gates["n_t"] // 4  # it writes some Toffolis as their four T gates
        print(f"| {name} | {ours[0]} | {ours[1]} | {theirs}{note} |", flush=True)


def ours(qubits, toffolis):
    body = cirq.FrozenCircuit(cirq.CCZ(*cirq.LineQubit.range(3)))
    circuit = cirq.Circuit(cirq.I.on_each(cirq.LineQubit.range(qubits)), cirq.CircuitOperation(body, toffolis))
    machine = ca.resources(circuit).physical(cycle_time=4e-7)
    return machine.qubits, machine.distance, machine.seconds


def qdk(qubits, toffolis):
    """Its default qubits have an error rate of 1e-3, and a cycle of 0.4 µs."""
    try:
        found = LogicalCounts({"numQubits": qubits, "cczCount": toffolis}).estimate({"errorBudget": 0.01})
    except (EstimatorError, QSharpError):
        return None
    physical, tile = found["physicalCounts"], found["logicalQubit"]
    has_wrapped = physical["runtime"] != physical["breakdown"]["logicalDepth"] * tile["logicalCycleTime"]
    return physical["physicalQubits"], tile["codeDistance"], None if has_wrapped else physical["runtime"] / 1e9


def qualtran(qubits, toffolis):
    """Gidney and Fowler's model, with one factory: the least qubit-hours on Qualtran's grid of distances."""
    try:
        found, _, block = get_ccz2t_costs_from_grid_search(
            n_logical_gates=GateCounts(toffoli=toffolis), n_algo_qubits=qubits, cycle_time_us=0.4
        )
    except ValueError:
        return None
    return found.footprint, block.data_d, found.duration_hr * 3600


def cell(answer):
    if answer is None:
        return "no answer"
    qubits, distance, seconds = answer
    return f"{qubits:,}; {distance}; {'time overflows' if seconds is None else duration(seconds)}"


def machines():
    print("\nPhysical qubits; distance; time. Error rate 1e-3, 0.4 µs a cycle, failure 1%.\n")
    print("| Qubits | Toffolis | Ours | qdk | Qualtran |\n| --: | --: | --- | --- | --- |")
    for qubits, digits in (50, 6), (200, 9), (2000, 12), (200, 15), (2000, 30):
        cells = (cell(estimator(qubits, 10**digits)) for estimator in (ours, qdk, qualtran))
        print(f"| {qubits:,} | 10^{digits} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    counts()
    machines()
