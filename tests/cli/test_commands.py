import dataclasses
import gzip
import io
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from cirq_amplify import cli
from cirq_amplify.cli import options
from tests.cli.conftest import CNF, MEETING

COMMAND = Path(sys.executable).with_name("cirq-amplify")


def test_search_answers_in_the_users_variables_beside_the_classical_cost(run):
    text = run("search", "--expression", "größe & ~x10 & x2", "--seed", 1)
    assert "größe=1 x2=1 x10=0  (value 6)" in text
    assert "8/(t + 1) guesses" in text


def test_json_holds_exactly_the_results_fields(run):
    answer = run("search", "--expression", "a & ~b", "--seed", 3, "--json")
    assert answer == dataclasses.asdict(ca.search(ca.Oracle.from_expression("a & ~b"), seed=3))
    assert answer["assignment"] == {"a": True, "b": False}


def test_search_lists_all_solutions_or_as_many_as_asked(run):
    assert run("search", "--marked", "3, 0b101,0x10", "--size", "2^40", "--all", "--json")["values"] == [3, 5, 16]
    assert "2 solutions, where --limit" in run("search", "f.cnf", "--all", "--limit", 2)


@pytest.mark.parametrize("more", [[], ["--all"], ["--processor", "weber"]])
def test_no_solution_has_a_status_of_its_own(run, more):
    assert "No solution found" in run("search", "--expression", "a & ~a", *more, status=1)


def test_no_solution_with_the_users_a_names_its_bound_and_the_option_that_lowers_it(run):
    Path("a.qasm").write_text('OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; ry(0.000002) q[0];')  # a = 1e-12
    arguments = "search", "--prepare", "a.qasm", "--good", "1", "--seed", 1
    assert "below --min-probability 0.0001 " in run(*arguments, status=1)
    assert run(*arguments, "--all", "--json", status=1)["min_probability"] == 1e-4
    assert run(*arguments, "--min-probability", 1e-13, "--json")["value"] == 1
    assert "No other solution found: A gives" in run(
        "search", "--prepare", "a.qasm", "--good", "*", "--all", "--seed", 1
    )


@pytest.mark.parametrize(
    "command", [["search"], ["search", "--all"], ["count", "--exact"], ["count"], ["estimate", "--epsilon", 1e-4]]
)
def test_the_baseline_is_brute_force_over_the_values_that_exist(run, command):
    text = run(*command, "--constraints", "x + y + z == 2", "--variable", "x,y,z=0..4", "--seed", 1)
    assert re.search(r"Classical: (about )?125\b", text)
    assert "brute force; a solver may do far better" in text


def test_the_baseline_of_an_estimate_samples_where_that_is_cheaper(run):
    text = run("estimate", "--good", "11" + "*" * 38, "--epsilon", 0.001, "--method", "tapered", "--seed", 1)
    assert re.search(r"about 7[12]\d,\d{3} samples", text)  # 1.96² · 0.25 · 0.75 / 0.001² = 720,300


def test_counts_are_rough_relative_or_exact(run):
    low, high = run("count", "f.cnf", "--seed", 1, "--json")["interval"]
    assert low <= 8 <= high
    assert run("count", "f.cnf", "--exact", "--seed", 1, "--json")["value"] == 8
    assert run("count", "--good", "11" + "*" * 30, "--epsilon", 0.01, "--seed", 1, "--json")["value"] == pytest.approx(
        2**30, rel=0.01
    )
    assert "Solutions: 8 (99" in run("count", "f.cnf", "--exact", "--seed", 1)


def test_an_exact_count_is_adaptive_unless_the_papers_is_asked_for(run):
    arguments = "count", "--marked", "3,5,8", "--size", "2^16", "--exact", "--seed", 1
    adaptive, paper = run(*arguments, "--json"), run(*arguments, "--method", "Paper", "--json")
    assert adaptive["value"] == paper["value"] == 3
    assert adaptive["queries"] < 2**16 / 4 < paper["queries"]
    assert "65,536 checks, to try every value" in run("count", "--good", "1" + "*" * 15, "--epsilon", 0.1, "--seed", 1)


def test_tables_and_bit_operations_reach_the_command_line(run):
    problem = "--constraints", "T[x] ^ D[x & 1][y] == 5", "--variable", "x=0..3", "y=0..1"
    found = run("search", *problem, "--table", "T=7,0x4,-2,1", "D=[[2,0],[1,6]]", "--all", "--seed", 1, "--json")
    assert found["assignments"] == [{"x": 0, "y": 0}, {"x": 1, "y": 0}]


def test_constraints_are_answered_in_integers(run):
    arguments = "--constraints", "x*y == -15", "x < y and b", "--variable", "x,y=-2^3..2^3-1", "--variable", "b=Bool"
    found = run("search", *arguments, "--all", "--seed", 1, "--json")["assignments"]
    assert found == [{"x": -5, "y": 3, "b": True}, {"x": -3, "y": 5, "b": True}]
    assert "x=-5 y=3 b=1" in run("search", *arguments, "--all", "--seed", 1)
    assert "s[1,2]=3" in run("search", "--constraints", "s[1,2] > 2", "--variable", "s[1,2]=0..3", "--seed", 1)


@pytest.mark.parametrize(("threshold", "points"), [([], 6), (["--threshold", "0.3"], 3), (["--threshold", "0.29"], 4)])
def test_a_model_gives_its_feasible_points_that_are_strictly_better(run, threshold, points):
    Path("M.LP.gz").write_bytes(gzip.compress(Path("m.lp").read_bytes()))
    assert run("count", "M.LP.gz", *threshold, "--exact", "--seed", 1, "--json")["value"] == points


def test_optimize_answers_with_the_best_point_and_shows_progress_only_to_a_terminal(run, monkeypatch, capsys):
    answer = run("optimize", "m.lp", "--seed", 1, "--json")
    assert (answer["objective"], answer["assignment"]) == (0.6, {"x": 0, "y": 2})
    assert run("optimize", "m.lp", "--seed", 1).startswith("Maximum:   0.6 (99% confidence)\nAt:        x=0 y=2\n")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert cli.main(["optimize", "m.lp", "--seed", "1"]) == 0
    assert "objective 0.6 after" in capsys.readouterr().err


def test_an_infeasible_model_has_the_status_of_no_solution(run):
    Path("m.lp").write_text(Path("m.lp").read_text().replace("<= 2\nBounds", ">= 5\nBounds"))
    assert "No feasible point found: there is none (99% confidence)" in run("optimize", "m.lp", status=1)


def test_resources_are_counted_at_a_size_that_nothing_could_solve(run):
    problem = "--constraints", "x + y == 2**63 + 9", "--variable", "x,y=0..2^64-1"
    oracle = ca.Oracle.from_constraints(problem[1], variables=dict.fromkeys("xy", range(2**64)))
    counts = ca.resources(ca.amplification_circuit(oracle, 2**31))
    assert run("resources", *problem, "--iterations", "2^31", "--json") == dataclasses.asdict(counts)
    assert re.search(r"queries +7\n", run("resources", "f.cnf", "--iterations", 7))


def test_resources_take_the_options_of_the_library(run):
    problem = "--constraints", "x + y == 300", "--variable", "x,y=0..255", "--iterations", 2
    circuit = ca.amplification_circuit(
        ca.Oracle.from_constraints(problem[1], variables=dict.fromkeys("xy", range(256))), 2
    )
    counts = ca.resources(circuit, uncompute="measure", max_qubits=26)
    options = "--uncompute", "measure", "--max-qubits", 26, "--error-rate", 1e-4, "--out", "c.json", "--json"
    printed = run("resources", *problem, *options)
    assert (printed["t_count"], printed["qubits"]) == (counts.t_count, counts.qubits)
    assert printed["physical"]["qubits"] == counts.physical(error_rate=1e-4).qubits
    assert cirq.read_json("c.json") == ca.logical_circuit(circuit, uncompute="measure", max_qubits=26)
    assert re.search(
        r"the least that will do is --max-qubits \d+", run("resources", *problem, "--max-qubits", 3, status=2)
    )


def test_resources_say_when_a_classical_machine_stays_ahead(run):
    search = "resources", "--marked", 5, "--size", "2^30", "--iterations", 1
    assert "never in a lifetime" in run(*search, "--checks-per-second", 1e18, "--plot", "c.svg", "--out", "c.qasm")
    assert "<svg" in Path("c.svg").read_text()
    assert "ccx" in Path("c.qasm").read_text()
    printed = run("resources", "--marked", 5, "--size", "2^90", "-M", 64, "--checks-per-second", 1e3, "--json")
    assert printed["crossover"]["size_name"] == "1/ε"
    assert printed["crossover"]["size"] > 64
    assert "add --checks-per-second" in run(*search, "--plot", "c.png", status=2)


def test_a_compressed_formula_comes_from_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CNF.encode()))))
    assert len(run("search", "-", "--all", "--json")["values"]) == 8


def test_estimate_takes_a_from_a_file(run):
    arguments = "estimate", "--prepare", "a.qasm", "--good", "*1", "--epsilon", 0.001, "--seed", 1
    assert run(*arguments, "--json")["value"] == pytest.approx(0.25, abs=0.001)
    assert "Classical: 2 checks" in run(*arguments, "--method", "tapered")  # A leaves the first qubit at 0


def test_a_noisy_search_is_repeatable_and_called_virtual(run):
    first, second = (run("search", "--expression", "a & b & ~c", "--processor", "weber", "--seed", 1) for _ in range(2))
    assert first == second
    assert "a=1 b=1 c=0" in first
    assert "virtual weber" in first


@pytest.mark.parametrize("command", [["search"], ["estimate", "--epsilon", 0.02, "--max-depth", 1]])
def test_a_run_on_a_processor_says_whether_it_used_a_truth_table(run, command):
    arguments = *command, "--expression", MEETING, "--processor", "Willow_Pink", "--seed", 1
    assert run(*arguments, "--json")["used_truth_table"] is True
    assert "Oracle:    built from its truth table" in run(*arguments)
    assert run(*arguments, "--synthesis", "structure", "--json")["used_truth_table"] is False


def test_the_options_of_a_processor_reach_its_sampler_and_a_saved_one_is_not_called_virtual(run):
    weber = ca.Processor.named("weber")
    ca.Processor(weber.device, weber.calibration.with_params(readout_errors=[0.01, 0.02]), name="weber").save("w.json")
    arguments = "estimate", "--good", "11", "--epsilon", 0.1, "--seed", 1, "--processor", "w.json"
    answer = run(*arguments, "--twirl", 2, "--compensate", "--max-qubits", 2, "--json")
    own, samplers_seed = np.random.default_rng(1).spawn(2)
    sampler = ca.ProcessorSampler("w.json", seed=samplers_seed, twirl=2, compensate=True, max_qubits=2)
    assert answer["value"] == ca.estimate(ca.Oracle.from_pattern("11"), 0.1, sampler=sampler, seed=own).value
    text = run(*arguments)
    assert "(95% confidence)" in text
    assert "the noise in the calibration of weber" in text


def test_under_noise_only_what_is_not_guaranteed_is_hedged(run):
    nothing = "search", "--marked", "", "--size", 8, "--processor", "weber", "--seed", 1
    assert "there is none (99.9999% confidence)" in run(*nothing, status=1)
    assert "does not rule one out" in run(*nothing, "--max-shots", 3, status=1, warns="raise --max-shots")
    rough = run("count", "--good", "11", "--processor", "willow_pink", "--seed", 1, warns="phase register")
    assert "if there were no noise" in rough


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("search", "nothing says which values are good"),
        ("search f.cnf --expression a", "a file and --expression each say"),
        ("search missing.cnf", "missing.cnf"),
        ("search --expression a&(b", "column"),
        ("search --marked 3", "--marked and --size"),
        ("search --marked 3,x --size 8", "'x' is not an integer"),
        ("search --marked 9 --size 8", "at most 7"),
        ("search f.cnf --processor webber", "did you mean 'weber'"),
        ("search f.cnf --seed -1", "--seed must be"),
        ("search f.cnf --limit 2", "--all"),
        ("search f.cnf --twirl 4", "--twirl is for a run on a processor"),
        ("search f.cnf --processor weber --twirl 0", "--twirl must be at least 1"),
        ("search f.cnf --processor absent.json", "cannot read absent.json"),
        ("search f.cnf --processor f.cnf", "f.cnf"),
        ("search f.cnf --threshold 3", "give an LP or MPS file"),
        ("search m.lp --threshold nan", "'nan' is not a number"),
        ("search --constraints x<3", "--constraints and --variable go together"),
        ("search --constraints x<3 --variable x", "such as x=0..15"),
        ("search --constraints x<3 --variable x=15", 'such as "0..15"'),
        ("search --constraints x<3 --variable x=0..1.5", "'1.5' is not an integer"),
        ("search --constraints x<3 --variable x=3..0", "lower end first"),
        ("search --constraints x<3 --variable x=0..3 x=0..7", "'x' more than once"),
        ("search --constraints x<y --variable x=0..3", "'y'"),
        ("optimize f.cnf", "has no objective"),
        ("count f.cnf --method adaptive", "add --exact or --epsilon"),
        ("count f.cnf --exact --method papre", "did you mean 'paper'"),
        ("compile f.cnf --processor weber -M 2 --twirl 4", "add --validate"),
        ("compile f.cnf --processor weber -M 2 --twirl 2000 --out c.json", "twirl must be at most 1,024"),
        ("compile f.cnf --processor weber -M 2 --symbolic --out c.qasm", "no symbols"),
        ("compile f.cnf --processor weber -M 2 --plot c.png --plot-layout c.png", "write over each other"),
        ("count f.cnf --exact --epsilon 0.1", "not allowed with"),
        ("count f.cnf --confidence 95", "--confidence must be"),
        ("count f.cnf --processor weber --max-shots 9", "adaptive method only"),
        ("search f.cnf --min-probability 2", "--min-probability must"),
        ("estimate f.cnf --epsilon 0.1 --method tapered --max-depth 2", "with --max-depth"),
        ("compile f.cnf --processor weber --iterations 1 --max-qubits 2", "--max-qubits"),
        ("search max_shots.cnf", "cannot read max_shots.cnf"),
        ("search --constraints max_shots<y --variable y=0..3", "'max_shots'"),
        ("count --prepare a.qasm --good 11", "estimate"),
        ("estimate --prepare a.qasm --good 1 --epsilon 0.1", "a.qasm has 2 qubits but --good speaks of 1"),
        ("estimate f.cnf --epsilon 0.1 --method taper", "did you mean 'tapered'"),
        ("compile f.cnf --processor weber", "--iterations"),
        ("compile f.cnf --processor weber -M 2 --plot chip.bmp", "picture"),
        ("compile --good 1 --processor weber -M 2 --out nowhere/c.json", "directory does not exist"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(run, line, cause):
    message = run(*line.split(), status=2)
    assert cause in message
    assert message.count("\n") == 1


def test_ctrl_c_during_the_work_ends_quietly(run, monkeypatch):
    monkeypatch.setattr(options, "problem", lambda _: signal.raise_signal(signal.SIGINT))
    assert run("search", "f.cnf", status=130) == ""


def test_the_installed_command_ends_quietly_at_a_closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([COMMAND, "search", "--good", "1*"], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
