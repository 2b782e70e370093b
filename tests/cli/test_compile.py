import json
from pathlib import Path

import cirq
import cirq_google
import numpy as np
import pytest

import cirq_amplify as ca
from tests.cli.conftest import MEETING

FIND_3 = "compile", "--good", "11", "--processor", "weber", "--iterations", 1


def test_a_validation_leads_with_success(run):
    arguments = "compile", "--expression", "a & ~b & c", "--processor", "willow_pink", "--iterations", 2, "--validate"
    answer = run(*arguments, "--json")
    assert 0.7 < answer["success"] == answer["noisy"][0b101] < answer["ideal"][0b101] == pytest.approx(121 / 128)
    assert answer["likeliest"][0] == {"value": 0b101, "ideal": answer["ideal_success"], "noisy": answer["success"]}
    circuit = cirq.read_json(json_text=json.dumps(answer["compiled"]["circuit"]))
    assert answer["compiled"]["two_qubit_gates"] == sum(op.gate == cirq.CZ for op in circuit.all_operations())
    assert "94.5% without, 12.5% from A alone" in run(*arguments).splitlines()[1]


@pytest.mark.parametrize("more", [[], ["--validate"]])
def test_a_truth_table_is_reported_and_can_be_forbidden(run, more):
    arguments = "compile", "--expression", MEETING, "--processor", "weber", "--iterations", 1, "--max-qubits", 6, *more
    assert run(*arguments, "--json")["used_truth_table"] is True
    assert "truth table" in run(*arguments)
    assert run(*arguments, "--synthesis", "Structure", "--json")["used_truth_table"] is False


def test_trajectories_agree_with_the_exact_success(run):
    exact = run(*FIND_3, "--validate", "--json")
    sampled = run(*FIND_3, "--trajectories", "--standard-error", 0.005, "--json")
    assert exact["success_error"] == 0 < sampled["success_error"] <= 0.005
    assert sampled["success"] == pytest.approx(exact["success"], abs=0.02)


def test_a_symbolic_circuit_is_written_as_json_and_as_a_proto(run):
    arguments = "compile", "--marked", 3, "--size", 4, "--processor", "weber", "-M", 2, "--symbolic", "--exclude", "4_4"
    run(*arguments, "--out", "c.json")
    run(*arguments, "--out", "c.pb", "--budget")
    program = cirq_google.api.v2.program_pb2.Program.FromString(Path("c.pb").read_bytes())
    for circuit in (cirq.read_json("c.json"), cirq_google.CIRCUIT_SERIALIZER.deserialize(program)):
        assert cirq.parameter_names(circuit) == {"phi", "varphi"}
        assert cirq.GridQubit(4, 4) not in circuit.all_qubits()


def test_a_symbolic_validation_is_printed_as_json(run):
    arguments = "compile", "--marked", 3, "--size", 4, "--processor", "weber", "--iterations", 1, "--symbolic"
    compiled = run(*arguments, "--validate", "--json")["compiled"]
    assert cirq.parameter_names(cirq.read_json(json_text=json.dumps(compiled["circuit"]))) == {"phi", "varphi"}
    assert not any(name.startswith("_") for name in compiled)


def test_a_qasm_name_gets_openqasm(run):
    run(*FIND_3, "--out", "c.QASM")
    assert abs(ca.read_qasm("c.QASM").final_state_vector()[3]) == pytest.approx(1, abs=1e-6)


def test_the_twirled_variants_that_are_written_are_those_that_are_validated(run):
    answer = run(*FIND_3, "--twirl", 2, "--compensate", "--validate", "--out", "c.json", "--json")
    variants = [cirq.read_json(f"c-{n}.json") for n in (1, 2)]
    assert variants[0] != variants[1]
    assert answer["success"] == pytest.approx(np.mean([ca.validate(one, "weber").noisy[3] for one in variants]))


def test_the_plot_is_of_the_validation_if_there_is_one_and_the_layout_stays_within_reach(run):
    run(*FIND_3, "--plot", "plain.png")
    run(*FIND_3, "--validate", "--plot", "outcomes.png", "--plot-layout", "layout.png")
    plain, outcomes, layout = (Path(f"{name}.png").read_bytes() for name in ("plain", "outcomes", "layout"))
    assert plain == layout != outcomes
    assert outcomes.startswith(b"\x89PNG")


@pytest.mark.parametrize(("width", "outcomes", "left_out"), [(4, 16, 0), (127, 4, 125)])
def test_idle_qubits_get_no_gates_and_are_left_out_where_they_do_not_fit(run, width, outcomes, left_out):
    def answer(width):
        Path("a.qasm").write_text(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[{width}]; ry(pi/3) q[0]; cx q[0],q[1];')
        problem = "--prepare", "a.qasm", "--good", "*1".ljust(width, "*")
        return run("compile", *problem, "--processor", "willow_pink", "--iterations", 1, "--validate", "--json")

    wide = answer(width)
    assert (len(wide["noisy"]), len(wide["idle_qubits_left_out"])) == (outcomes, left_out)
    assert wide["ideal_success"] == pytest.approx(1)
    assert wide["compiled"]["two_qubit_gates"] == answer(2)["compiled"]["two_qubit_gates"]
