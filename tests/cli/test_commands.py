import dataclasses
import gzip
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import cirq
import cirq_google
import pytest

import cirq_amplify as ca
from cirq_amplify import cli
from cirq_amplify.cli import options

COMMAND = Path(sys.executable).with_name("cirq-amplify")
# Of 16 assignments, x1 | ~x2 leaves 12, and x2 | x3 rules out the four with neither.
CNF = "p cnf 4 2\n1 -2 0\n2 3 0\n"
QASM = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; ry(pi/3) q[1];'


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command among the sample files, checks its status, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    Path("f.cnf").write_text(CNF)
    Path("a.qasm").write_text(QASM)

    def run(*arguments, status=0):
        assert cli.main([str(argument) for argument in arguments]) == status
        out, err = capsys.readouterr()
        assert not (out if status == 2 else err)
        return json.loads(out) if "--json" in arguments else out + err

    return run


def test_search_answers_in_the_users_variables_beside_the_classical_cost(run):
    text = run("search", "--expression", "größe & ~x10 & x2", "--seed", 1)
    assert "größe=1 x2=1 x10=0  (value 6)" in text
    assert "8/t guesses" in text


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


def test_counts_are_rough_relative_or_exact(run):
    low, high = run("count", "f.cnf", "--seed", 1, "--json")["interval"]
    assert low <= 8 <= high
    assert run("count", "f.cnf", "--exact", "--seed", 1, "--json")["value"] == 8
    assert run("count", "--good", "11" + "*" * 30, "--epsilon", 0.01, "--seed", 1, "--json")["value"] == pytest.approx(
        2**30, rel=0.01
    )
    assert "Solutions: 8 (99" in run("count", "f.cnf", "--exact", "--seed", 1)


def test_a_compressed_formula_comes_from_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CNF.encode()))))
    assert len(run("search", "-", "--all", "--json")["values"]) == 8


def test_estimate_takes_a_from_a_file(run):
    arguments = "estimate", "--prepare", "a.qasm", "--good", "*1", "--epsilon", 0.001, "--seed", 1
    assert run(*arguments, "--json")["value"] == pytest.approx(0.25, abs=0.001)
    assert "about 72" in run(*arguments, "--method", "tapered")  # 1.96² · 0.25 · 0.75 / 0.001² = 720,300


def test_a_noisy_search_is_repeatable_and_called_virtual(run):
    first, second = (run("search", "--expression", "a & b & ~c", "--processor", "weber", "--seed", 1) for _ in range(2))
    assert first == second
    assert "a=1 b=1 c=0" in first
    assert "virtual weber" in first


def test_compile_validates_under_noise(run):
    arguments = "compile", "--expression", "a & ~b & c", "--processor", "willow_pink", "--iterations", 2, "--validate"
    answer = run(*arguments, "--json")
    assert 0.7 < answer["noisy"][0b101] < answer["ideal"][0b101] == pytest.approx(121 / 128)
    circuit = cirq.read_json(json_text=json.dumps(answer["compiled"]["circuit"]))
    assert answer["compiled"]["two_qubit_gates"] == sum(op.gate == cirq.CZ for op in circuit.all_operations())
    assert "94.5% without, 12.5% by guessing" in run(*arguments)


def test_compile_writes_a_symbolic_circuit_its_proto_and_its_picture(run):
    arguments = "compile", "--marked", 3, "--size", 4, "--processor", "weber", "-M", 2, "--symbolic", "--exclude", "4_4"
    run(*arguments, "--out", "c.json", "--plot", "chip.png")
    run(*arguments, "--out", "c.pb", "--budget")
    program = cirq_google.api.v2.program_pb2.Program.FromString(Path("c.pb").read_bytes())
    for circuit in (cirq.read_json("c.json"), cirq_google.CIRCUIT_SERIALIZER.deserialize(program)):
        assert cirq.parameter_names(circuit) == {"phi", "varphi"}
        assert cirq.GridQubit(4, 4) not in circuit.all_qubits()
    assert Path("chip.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("search", "nothing says which values are good"),
        ("search f.cnf --expression a", "a CNF file and --expression each say"),
        ("search missing.cnf", "missing.cnf"),
        ("search --expression a&(b", "column"),
        ("search --marked 3", "--marked and --size"),
        ("search --marked 3,x --size 8", "'x' is not an integer"),
        ("search --marked 9 --size 8", "at most 7"),
        ("search f.cnf --processor webber", "did you mean 'weber'"),
        ("search f.cnf --seed -1", "seed"),
        ("search f.cnf --limit 2", "--all"),
        ("count f.cnf --exact --epsilon 0.1", "not allowed with"),
        ("count f.cnf --confidence 95", "confidence"),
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
