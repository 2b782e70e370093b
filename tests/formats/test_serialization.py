import json
from pathlib import Path

import cirq
import pytest
import sympy

import cirq_amplify as ca
from tests import paper

PHI = sympy.Symbol("phi")
STORED = Path(__file__).parent.parent / "circuits" / "stored_circuits_1.json"


def every_kind():
    """Circuits that hold every stored type. The file beside this one has them as the first release wrote them."""
    x, flag = cirq.LineQubit.range(2)
    flagged = ca.Oracle.from_circuit(cirq.Circuit(cirq.CNOT(x, flag)), inputs=[x], flag=flag)
    mixed = ~ca.Oracle.from_expression("(a ^ b) | (~a & c)") & ca.Oracle.from_marked([1, 2, 6], size=8)
    gates = [
        ca.ZeroReflection(2, sympy.cos(PHI) / 2),
        ca.OracleReflection(flagged | ca.Oracle.from_pattern("0"), 0.5),
        ca.gates.StateReflection(flagged, 0.25, (0,)),
        ca.gates.Lookup((1, 0), 1),
        ca.gates.MultiplexedRy((0.25, 0.5)),
        ca.gates.SlepianWindow(4, 1.0),
    ]
    return [
        ca.estimation_circuit(mixed, 3),
        ca.estimation_circuit(flagged, 2, phi=PHI),
        ca.exact_amplification_circuit(flagged, 1, method="ancilla"),
        cirq.Circuit(gate(*cirq.LineQubit.range(gate.num_qubits())) for gate in gates),
    ]


def test_what_the_first_release_stored_still_opens():
    assert ca.read_json(STORED) == every_kind()


def test_circuits_survive_a_file_given_by_path_or_open(tmp_path):
    cirq.to_json(every_kind(), tmp_path / "c.json")
    with open(tmp_path / "c.json") as file:
        assert ca.read_json(file) == ca.read_json(tmp_path / "c.json") == every_kind()


@pytest.mark.parametrize(
    "node",
    [
        {"cirq_type": "sympy.Not", "args": ["CODE"]},
        {"cirq_type": "sympy.Xor", "args": [["CODE"]]},
        {"cirq_type": "sympy.Rational", "p": "CODE", "q": 1},
        {"cirq_type": "cirq_amplify.Call", "function": "sin", "arguments": ["CODE"]},
        {"cirq_type": "cirq_amplify.Call", "function": "sympify", "arguments": ["CODE"]},
        {"cirq_type": "cirq_amplify.ZeroReflection", "width": 1, "phi": "CODE"},
    ],
)
def test_text_in_a_file_is_never_run(node, capsys):
    with pytest.raises(ValueError, match=r"stored|damaged"):
        ca.read_json(json_text=json.dumps(node).replace("CODE", "print('ran')"))
    assert not capsys.readouterr().out


def test_a_cut_off_or_damaged_file_is_refused():
    text = cirq.to_json(ca.amplification_circuit(paper.first(2, 8), 1), indent=None)
    for damaged, cause in (
        (text[:-9], "cut off"),
        (text.replace('"rule"', '"r"'), "damaged"),
        (text.replace("[0, 2]", "[2, 0]"), "rise"),
    ):
        with pytest.raises(ValueError, match=cause):
            ca.read_json(json_text=damaged)
