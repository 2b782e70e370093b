import codecs

import cirq
import pandas as pd
import pytest

import cirq_amplify as ca
from tests.cli.conftest import LP

STUDY = """experiment = "estimation"
problem = { expression = "a & ~b & c" }
seed = 1

[grid]
method = "tapered"
epsilon = [0.1, 0.05]
runs = 3
"""
SUCCESS = 'experiment = "success"\nproblem = { good = "11" }\n[grid]\n'


@pytest.mark.parametrize(
    "content",
    [codecs.BOM_UTF8 + STUDY.encode(), STUDY.replace("\n", "\r\n").encode(), STUDY.encode("utf-16")],
    ids=["byte-order mark", "Windows line ends", "UTF-16"],
)
def test_a_file_gives_the_table_of_the_python_call_however_it_was_saved(study_file, content):
    grid = {"method": "tapered", "epsilon": [0.1, 0.05], "runs": 3}
    expected = ca.Study("estimation", grid, problem=ca.Oracle.from_expression("a & ~b & c"), seed=1).run()
    pd.testing.assert_frame_equal(ca.Study.from_file(study_file(content)).run(), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STUDY.replace("experiment", "experimant"), "unknown key 'experimant'; did you mean 'experiment'"),
        (STUDY.replace('"estimation"', '"break_even"'), "did you mean 'break-even'"),
        (STUDY.replace('"estimation"', "3"), "unknown experiment 3"),
        (STUDY.replace("expression", "expresion"), "did you mean 'expression'"),
        (STUDY.replace("epsilon", "epsilons"), "did you mean 'epsilon'"),
        (STUDY.replace("tapered", "taper"), "did you mean 'tapered'"),
        (STUDY.replace("[grid]", "[gird]"), "did you mean 'grid'"),
        (STUDY.replace("[grid]", ""), r"method stands at the top of the file; move it under \[grid\]"),
        (STUDY.replace("seed = 1", "") + "seed = 1", "move it to the top"),
        (STUDY.replace("seed = 1", "seed = -1"), "seed must be at least 0"),
        (STUDY.replace("seed = 1", 'seed = "one"'), "seed must be an integer"),
        (STUDY.replace("seed = 1", "title = 1"), "title must be"),
        (STUDY.replace("seed = 1", "seed = "), "not valid TOML.*line 3"),
        (STUDY.replace("0.05", "0.9"), "epsilon must be"),
        (STUDY.replace("a & ~b", "a & & b"), "column"),
        (STUDY.replace('{ expression = "a & ~b & c" }', '"a & b"'), "problem must be a table"),
        (STUDY.replace('expression = "a & ~b & c"', "marked = 3, size = 8"), r"as in marked = \[3, 5\]"),
        (STUDY.replace('expression = "a & ~b & c"', "marked = [3]"), "problem.size"),
        (STUDY.replace('expression = "a & ~b & c"', 'file = "absent.cnf"'), "cannot read .*absent.cnf"),
        (STUDY.replace("expression", "constraints"), "problem.constraints and problem.variables go together"),
        (STUDY.replace('expression = "a & ~b & c"', 'constraints = "x < 1", variables = ["x"]'), "its range"),
        (STUDY.replace('expression = "a & ~b & c"', 'constraints = "x < 1", variables.x = [0, 3]'), '"0..15"'),
        (STUDY + "twirl = 16", "name one"),
        ('synthesis = "auto"\n' + SUCCESS + 'synthesis = "auto"', "keep one of them"),
        (SUCCESS + 'synthesis = "structural"', "did you mean 'structure'"),
        (SUCCESS + 'processor = "absent.json"', "cannot read .*absent.json"),
        (STUDY + "iterations = 2", "the estimation experiment has no setting 'iterations'"),
        (STUDY + "noise_scale = 2", "name one"),
        (STUDY + "max_depth = 2", "sets its own depth"),
        ("", "no experiment is named"),
        ('experiment = "success"', "needs a problem"),
        ('experiment = "break-even"', "needs either sizes"),
        ('experiment = "break-even"\ngrid = { size = 8, iterations = [0, 1] }', "guessing itself"),
        ('experiment = "break-even"\ngrid.size = [8, 1048576]', "20 qubits.* at most 13"),
        (SUCCESS + 'processor = ["weber", "willow"]', "did you mean 'willow_pink'"),
        (SUCCESS + 'processor = "ideal"', "unknown processor"),
        (SUCCESS + 'processor = [["weber", "rainbow"]]', "processor must be a name"),
        (SUCCESS + "noise_scale = [1, -0.5]", "noise_scale must be at least 0"),
        (SUCCESS + "noise_scale = nan", "finite"),
        (SUCCESS + "iterations = [1.5]", "iterations must be an integer"),
        (SUCCESS + "iterations = [true]", "iterations must be an integer"),
        (SUCCESS + "iterations = 1979-05-27", "iterations must be an integer"),
        (SUCCESS + "iterations = 1_000_000_000", "at most 10,000"),
        (SUCCESS + 'readout = "no"', "true or false"),
        (SUCCESS + "max_qubits = 1", "max_qubits must be from 2"),
    ],
)
def test_a_mistake_is_named_in_one_line_before_any_work(study_file, text, message):
    with pytest.raises((ValueError, TypeError), match=f"study.toml: .*{message}") as caught:
        ca.Study.from_file(study_file(text))
    assert "\n" not in str(caught.value)


def test_a_study_follows_the_content_of_its_files_and_not_their_place(study_file, tmp_path, undrawn):
    text = STUDY.replace('expression = "a & ~b & c"', 'file = "NAME.cnf", prepare = "NAME.qasm"')
    qasm = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\nry(pi/3) q[0];\nh q[1];\n'

    def study(name, cnf, circuit):
        study_file(cnf, f"{name}/{name}.cnf")
        study_file(circuit, f"{name}/{name}.qasm")
        return ca.Study.from_file(study_file(text.replace("NAME", name), f"{name}/study.toml"))

    table = study("first", "p cnf 2 2\n1 0\n2 0\n", qasm).run(tmp_path / "out")
    assert table.a.tolist() == pytest.approx([1 / 8] * 2)
    moved = study("moved", "c a comment\r\np cnf 2 2\r\n1 0 2 0\r\n", qasm + "// the end\n")
    pd.testing.assert_frame_equal(moved.read(tmp_path / "out"), table)
    for cnf, circuit in [("p cnf 2 2\n-1 0\n2 0\n", qasm), ("p cnf 2 2\n1 0\n2 0\n", qasm.replace("/3", "/4"))]:
        with pytest.raises(ValueError, match="different problem"):
            study("first", cnf, circuit).run(tmp_path / "out")


def test_names_in_another_letter_case_give_the_same_study(tmp_path, undrawn):
    problem = ca.Oracle.from_pattern("11")
    grid = {"processor": "ideal", "method": "tapered", "epsilon": 0.1, "runs": 2}
    table = ca.Study("estimation", grid, problem=problem).run(tmp_path)
    shouted = ca.Study("Estimation", grid | {"processor": "IDEAL", "method": "Tapered"}, problem=problem)
    assert shouted.read(tmp_path).equals(table)


@pytest.mark.parametrize(
    ("problem", "a"),
    [
        (
            'constraints = ["x*y == 2", "b"], variables = { x = "-2..1", y = { start = -1, stop = 2 }, b = "bool" }',
            2 / 32,
        ),
        ('file = "m.lp", threshold = 0.3', 3 / 16),
    ],
)
def test_a_problem_may_be_constraints_or_a_model(study_file, problem, a):
    study_file(LP, "m.lp")
    table = ca.Study.from_file(study_file(STUDY.replace('expression = "a & ~b & c"', problem))).run()
    assert table.a.tolist() == [a, a]


def test_a_saved_processor_lies_beside_the_study_and_is_known_by_its_content(study_file, tmp_path, undrawn):
    weber, path = ca.Processor.named("weber"), study_file(SUCCESS + 'processor = ["chip", "Weber"]\niterations = 1')
    weber.save(tmp_path / "chip")
    table = ca.Study.from_file(path).run(tmp_path / "out")
    assert table.processor.tolist() == ["chip", "weber"]
    assert table.success[0] == pytest.approx(table.success[1])
    ca.Processor(weber.device, weber.calibration.with_params(t1_ns=1e4), name="weber").save(tmp_path / "chip")
    with pytest.raises(ValueError, match="different calibration of 'chip'"):
        ca.Study.from_file(path).run(tmp_path / "out")


def test_the_qubits_that_s0_tests_are_part_of_a_problem(tmp_path, undrawn):
    def study(**tested):
        prepare = cirq.Circuit(cirq.H(q[0]), cirq.X(q[1]), cirq.X(q[1]))
        return ca.Study(
            lambda problem, n: n, {"n": 1}, problem=ca.Problem(ca.Oracle.from_pattern("1*"), prepare, **tested)
        )

    q = cirq.LineQubit.range(2)
    table = study().run(tmp_path)
    assert study(reflection_qubits=q).read(tmp_path).equals(table)
    with pytest.raises(ValueError, match="different problem"):
        study(reflection_qubits=q[:1]).read(tmp_path)
