import json

import cirq
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_amplify.formats.preparation_files import read_preparation

a, b, c = cirq.GridQubit.rect(1, 3)
BELL = [cirq.H(a), cirq.CNOT(a, b)]


def subcircuit(*operations, repetitions=1):
    return cirq.CircuitOperation(cirq.FrozenCircuit(operations), repetitions=repetitions)


@pytest.fixture
def read(tmp_path):
    def read(content):
        text = content if isinstance(content, str) else cirq.to_json(cirq.Circuit(content))
        (tmp_path / "a.txt").write_text(text, encoding="utf-8-sig")
        return read_preparation(tmp_path / "a.txt")

    return read


def test_the_kind_of_file_is_told_by_its_content(read):
    assert read("OPENQASM 2.0; qreg q[1]; h q;") == cirq.Circuit(cirq.H(cirq.LineQubit(0)))
    assert read("\n " + cirq.to_json(cirq.FrozenCircuit(BELL))) == cirq.Circuit(BELL)


def test_final_measurements_and_first_resets_are_dropped_but_their_qubits_stay(read):
    circuit = read([cirq.reset(a), *BELL, cirq.measure(a, b, c, key="m").with_tags("last")])
    assert circuit == cirq.Circuit(cirq.I(c), BELL)


def test_subcircuits_are_written_out(read):
    inner = subcircuit(cirq.T(a), repetitions=-2).with_qubits(b)
    assert read([subcircuit(*BELL, inner, cirq.measure(a, b))]) == cirq.Circuit(BELL, [cirq.T(b) ** -1] * 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([cirq.measure(a), *BELL], r"q\(0, 0\).* is used after it was measured"),
        ([subcircuit(cirq.H(a), cirq.measure(a), repetitions=2)], "is used after it was measured"),
        ([*BELL, cirq.reset(b)], "is reset after use"),
        ([cirq.measure(a, key="m"), cirq.X(b).with_classical_controls("m")], "depends on a measurement"),
        ([cirq.depolarize(0.1)(a)], "is not unitary"),
        ([cirq.X(a) ** sympy.Symbol("t")], "resolve_parameters"),
        ([subcircuit(subcircuit(cirq.X(a), repetitions=10**6), repetitions=10**6)], "limit of 1,000,000 gates"),
        (cirq.X.on_each(cirq.LineQubit.range(1001)), "limit of 1,000 qubits"),
        ('{"cirq_type": "IdentityGate", "num_qubits": 10000000000}', "limit of 1,000 qubits"),
        ([cirq.ry(float("nan"))(a)], "give finite numbers"),
        pytest.param(cirq.to_json(cirq.Circuit(BELL)).replace("1.0", "null"), "damaged", id="no exponent"),
        ([], "no qubits"),
        ('{"a": 1}', "holds a dict, not a circuit"),
        ('{"cirq_type": "Circuit"}', "Cirq cannot read this JSON"),
        ('{"cirq_type": "Unheard"}', "Cirq cannot read this JSON"),
        ('{"cirq_type":\n"Circuit", "mom', "line 2: the JSON is damaged or cut off"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_json_that_cannot_be_a_is_refused_with_the_reason(read, content, message):
    with pytest.raises(ValueError, match=rf"\A.*a\.txt.*{message}.*\Z"):
        read(content)


@pytest.mark.parametrize("kind", ["sympy.Not", "sympy.Xor"])
def test_text_in_json_is_never_evaluated(read, capsys, kind):
    with pytest.raises(ValueError, match="SymPy"):
        read(json.dumps({"cirq_type": kind, "args": ["print('evaluated')"]}))
    assert not capsys.readouterr().out


def places(value):
    """Each container inside `value`, with each of its keys."""
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else []:
        yield value, key
        yield from places(value[key])


SOUND = cirq.to_json(cirq.Circuit(BELL, subcircuit(cirq.ry(1)(c), repetitions=2), cirq.measure(a)))


@settings(max_examples=300)
@given(st.data(), st.sampled_from([None, True, -1, 0, 2.5, 10**30, float("nan"), "", "t", "Moment", [], [1], {}]))
def test_any_damage_gives_a_unitary_circuit_or_a_value_error_of_one_line(read, data, junk):
    document = json.loads(SOUND)
    found = list(places(document))
    container, key = found[data.draw(st.sampled_from(range(len(found))))]
    container[key] = junk
    try:
        sound = cirq.is_unitary(cirq.unitary(read(json.dumps(document))))
    except ValueError as error:
        sound = str(error).isprintable() and "a.txt" in str(error)
    assert sound
