import contextlib
import dataclasses
import json
import pickle
from collections.abc import Mapping
from pathlib import Path

import cirq
import cirq_google
import pandas as pd
import pytest
import sympy
from sympy.parsing import sympy_parser

import cirq_amplify as ca
from tests.formats.test_serialization import every_kind

CODE = "evaluated + 1"
REFUSED_AS_NUMBERS = (str, list, Mapping, pd.Index, pd.DataFrame)
q, t = cirq.LineQubit(0), sympy.Symbol("t")

# Cirq and cirq-google ship a stored sample of each of their types, and of the forms that earlier releases wrote.
SAMPLES = sorted(
    path for package in (cirq, cirq_google) for path in Path(package.__file__).parent.glob("**/json_test_data/*.json*")
)


def node(kind, **fields):
    return {"cirq_type": kind, **fields}


def stored(value):
    return json.loads(cirq.to_json(value))


def read(document):
    return ca.read_json(json_text=json.dumps(document))


@pytest.fixture
def parsed(monkeypatch):
    """The text that reaches SymPy's parser, which is where it would be evaluated."""
    texts = []
    monkeypatch.setattr(sympy_parser, "parse_expr", lambda text, **_: texts.append(text) or sympy.S.One)
    sympy.core.cache.clear_cache()
    return texts


def use(value):
    """Does with a value what hands its numbers to SymPy."""
    uses = [
        lambda: isinstance(value, REFUSED_AS_NUMBERS) or sympy.sympify(value),
        lambda: cirq.resolve_parameters(value, {"t": 0.5}),
        lambda: cirq.decompose(value),
        lambda: [cirq.resolve_parameters(sympy.sin(t), point) for point in cirq.to_resolvers(value)],
        lambda: cirq.resolve_parameters(sympy.sin(t), value.params),
    ]
    for attempt in uses:
        with contextlib.suppress(Exception):
            attempt()


@pytest.mark.filterwarnings("ignore")
def test_every_type_that_cirq_stores_opens_as_it_does_in_cirq():
    assert len(SAMPLES) > 250
    for path in SAMPLES:
        ours, cirqs = ca.read_json(path), cirq.read_json(path)
        assert cirq.to_json(ours) == cirq.to_json(cirqs) if path.suffix == ".json" else repr(ours) == repr(cirqs), (
            path.name
        )


@pytest.mark.parametrize(
    "value",
    [
        cirq.ParamResolver({"a": "b", "b": 0.5, t: 2 * sympy.Symbol("a")}),
        cirq.Points("mode", ["fast", "slow"], metadata={"by": "me"}) * cirq.Linspace("t", 0, 1, 3, metadata="x"),
        cirq.ListSweep([{"t": 1}, {"t": "u"}]),
        cirq.ResultDict(params=cirq.ParamResolver({"run": "first", "notes": ["a", "b"]}), measurements={}),
        cirq.Circuit(cirq.Moment(cirq.X(q).with_tags("a"), tags=["b"]), tags=["c"]),
        cirq.MatrixGate(cirq.unitary(cirq.H), name="mine"),
        cirq.KrausChannel.from_channel(cirq.bit_flip(0.1), key="k"),
        cirq.MixedUnitaryChannel.from_mixture(cirq.bit_flip(0.1), key="k"),
        cirq_google.InternalGate("g", "module", 1, mode="x"),
        cirq_google.InternalTag("tag", "package", mode="x"),
        {"a title": ["text", cirq.NamedQubit("a + b")]},
    ],
    ids=lambda value: type(value).__name__,
)
def test_text_that_users_store_comes_back_equal(value):
    back = ca.read_json(json_text=cirq.to_json(value))
    assert cirq.to_json(back) == cirq.to_json(pickle.loads(pickle.dumps(back))) == cirq.to_json(value)
    assert back == value


@pytest.mark.parametrize(
    "resolver", [node("ParamResolver", param_dict=[["t", CODE]]), {"t": CODE}], ids=["resolver", "plain"]
)
def test_text_as_a_parameters_value_names_a_symbol(resolver, parsed):
    gate = ca.ZeroReflection(1, sympy.sin(t))
    document = stored(cirq.CircuitOperation(cirq.FrozenCircuit(gate(q)))) | {"param_resolver": resolver}
    (operation,) = read(document).mapped_circuit().all_operations()
    assert operation.gate.phi == sympy.sin(sympy.Symbol(CODE))
    assert not parsed


def test_the_watch_on_sympy_sees_what_cirqs_own_reader_lets_through(parsed):
    use(cirq.read_json(json_text=json.dumps(node("Points", key="t", points=[CODE]))))
    assert CODE in parsed


@pytest.mark.parametrize(
    "disguise",
    [
        CODE,
        [[CODE]],
        {CODE: 1},
        node("_ContextualSerialization", object_dag=[CODE]),
        node("pandas.Index", data=[CODE]),
        node("pandas.DataFrame", data=[[1]], columns=[CODE]),
        node("LinearDict", keys=[CODE], values=[1]),
    ],
)
def test_text_in_place_of_a_number_is_refused_however_it_is_wrapped(disguise):
    with pytest.raises(ValueError, match="field 'exponent' of a stored XPowGate holds text"):
        read(node("XPowGate", exponent=disguise, global_shift=0))


@pytest.mark.parametrize(
    "document",
    [
        node("ParamResolver", param_dict=[["t", {"a": node("pandas.Index", data=[CODE])}]]),
        node("pandas.Index", data=[1], dtype="string[pyarrow]"),
        node("os.system", command="true"),
        node("GateFamily", gate="os.system", name="", description="", ignore_global_phase=True),
    ],
)
def test_a_file_cannot_hide_text_in_a_table_or_name_a_module(document):
    with pytest.raises(ValueError, match=r"holds text|unknown|resolve type"):
        read(document)


def test_a_note_that_someone_added_to_a_circuit_is_passed_over():
    circuit = cirq.Circuit(cirq.H(q))
    assert read(stored(circuit) | {"comment": CODE}) == circuit


def test_another_librarys_type_opens_with_text_that_sympy_does_not_parse(monkeypatch, parsed):
    @dataclasses.dataclass
    class Theirs:
        angle: object

    monkeypatch.setattr(cirq, "DEFAULT_RESOLVERS", [*cirq.DEFAULT_RESOLVERS, {"theirs.Gate": Theirs}.get])
    back = read(node("theirs.Gate", angle=CODE))
    assert back == Theirs(CODE)
    assert sympy.cos(back.angle) == sympy.cos(sympy.Symbol(CODE))
    assert not parsed


def nodes(value):
    if isinstance(value, dict | list):
        yield from [value] if isinstance(value, dict) and "cirq_type" in value else []
        for item in value.values() if isinstance(value, dict) else value:
            yield from nodes(item)


def with_code(value):
    """`value` with the code in place of all of it, and then of each of its first few parts."""
    yield CODE
    if isinstance(value, list):
        for i, item in enumerate(value[:2]):
            yield from ([*value[:i], changed, *value[i + 1 :]] for changed in with_code(item))
    elif isinstance(value, dict) and "cirq_type" not in value:
        yield value | {CODE: 1}
        for key in list(value)[:6]:
            yield from (value | {key: changed} for changed in with_code(value[key]))


@pytest.mark.filterwarnings("ignore")
def test_no_field_of_any_type_lets_text_reach_sympy(parsed):
    model = ca.Model("x * y", variables={"x": range(3), "y": bool}, constraints=["x + y <= 2"])
    a, b = cirq.LineQubit.range(2)
    partly = ca.Problem(ca.Oracle.from_pattern("1*"), cirq.Circuit(cirq.H(a), cirq.X(b)), reflection_qubits=[a])
    documents = [
        stored([every_kind(), model, model.oracle(2), partly]),
        *(json.loads(path.read_text()) for path in SAMPLES),
    ]
    fullest = {}
    for found in sorted(nodes(documents), key=lambda found: -len(found)):
        if '"REF"' not in json.dumps(found):  # it would point outside the sample
            fullest.setdefault((found["cirq_type"], found.get("rule", {}).get("kind")), found)
    assert len(fullest) > 200
    for kind, sample in fullest.items():
        for field in sample.keys() - {"cirq_type"}:
            for changed in with_code(sample[field]):
                with contextlib.suppress(ValueError):
                    use(read(sample | {field: changed}))
                assert not parsed, (kind, field)
