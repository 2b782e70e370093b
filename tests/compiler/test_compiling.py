"""What `compile_for` accepts, promises and refuses."""

import os
import subprocess
import sys

import cirq
import cirq_google
import numpy as np
import pytest
import sympy

import cirq_amplify as ca
from cirq_amplify.compiler.layout import choice

pytestmark = pytest.mark.usefixtures("hasty")

a, b, c, d = cirq.LineQubit.range(4)
PHI = sympy.Symbol("phi")
ORACLE = ca.Oracle.from_marked([11], size=16)
SEARCH = ca.amplification_circuit(ORACLE, 1)


class Opaque(cirq.Gate):
    """A gate that gives only its matrix, and cannot be hashed."""

    __hash__ = None

    def _num_qubits_(self):
        return 4

    def _unitary_(self):
        return cirq.testing.random_unitary(16, random_state=0)


class Borrowing(cirq.Gate):
    """CZ**0.3, decomposed through a work qubit."""

    def _num_qubits_(self):
        return 3

    def _unitary_(self):
        return np.kron(cirq.unitary(cirq.CZ**0.3), np.eye(2))

    def _decompose_with_context_(self, qubits, context):
        (work,) = context.qubit_manager.qalloc(1)
        return [cirq.TOFFOLI(*qubits[:2], work), cirq.Z(work) ** 0.3, cirq.TOFFOLI(*qubits[:2], work)]


def test_measurements_keep_their_keys_order_and_inversions():
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CNOT(a, c), cirq.measure(c, a, key="pair")))
    circuit = cirq.Circuit(
        cirq.X(a), cirq.SWAP(a, b), cirq.X(c), inner, cirq.measure(b, d, key="rest", invert_mask=(0, 1))
    )
    result = cirq.Simulator().run(ca.compile_for(circuit, "rainbow").circuit)
    assert {key: bits.tolist() for key, bits in result.measurements.items()} == {"pair": [[1, 0]], "rest": [[1, 1]]}


@pytest.mark.parametrize(
    "op",
    [
        cirq.CircuitOperation(
            cirq.FrozenCircuit(cirq.H(a), cirq.CNOT(a, b), cirq.T(c), cirq.CCZ(a, b, c)), repetitions=-3
        ),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(a), cirq.CNOT(a, b))).controlled_by(c, d),
        cirq.X(a).controlled_by(b, c, control_values=cirq.SumOfProducts([(0, 1), (1, 0)])),
        cirq.TOFFOLI(a, b, c).with_tags("tagged"),
        (cirq.X(a) * cirq.Y(b) * cirq.Z(c)) ** 0.3,
        (ca.Iterate(ca.Oracle.from_pattern("10"), 0.4, 1.1) ** -2).on(a, b).controlled_by(c, d),
        Opaque().on(a, b, c, d),
        Borrowing().on(a, b, c),
    ],
    ids=lambda op: type(op.gate or op).__name__,
)
def test_unusual_operations_compile(assert_faithful, op):
    circuit = cirq.Circuit(op)
    assert_faithful(circuit, ca.compile_for(circuit, "weber", max_qubits=6))


@pytest.mark.parametrize("spare", [2, 5])
@pytest.mark.parametrize("classical", [True, False])
def test_an_oracle_is_built_from_its_own_circuit(assert_faithful, classical, spare):
    work, flag = cirq.LineQubit.range(4, 6)
    compute = [cirq.X(a), cirq.CSWAP(a, b, c), cirq.X(work).controlled_by(a, b, d)]
    flip = [cirq.TOFFOLI(work, c, flag)] if classical else [cirq.H(flag), cirq.CCZ(work, c, flag), cirq.H(flag)]
    oracle = ca.Oracle.from_circuit(cirq.Circuit(compute, flip, compute[::-1]), inputs=[a, b, c, d], flag=flag)
    for combined in (oracle, ~oracle | ca.Oracle.from_pattern("1**0"))[: 1 + (spare > 2)]:
        circuit = ca.amplification_circuit(combined, 1, varphi=0.8)
        assert_faithful(circuit, ca.compile_for(circuit, "willow_pink", max_qubits=4 + spare, synthesis="structure"))


@pytest.mark.parametrize("processor", ["weber", "willow_pink"])
def test_a_symbolic_circuit_is_stored_and_resolves_at_zero_and_pi(assert_faithful, processor):
    circuit = ca.estimation_circuit(ca.Oracle.from_pattern("10"), 4, phi=PHI, varphi=sympy.pi - PHI**2 / 3)
    compiled = ca.compile_for(circuit, processor)
    assert cirq.read_json(json_text=compiled.to_json()) == compiled.circuit
    assert cirq.parameter_names(cirq_google.CIRCUIT_SERIALIZER.deserialize(compiled.to_proto())) == {"phi"}
    for phi in 0, np.pi:
        assert_faithful(circuit, compiled, {"phi": phi})
        compiled.processor.device.validate_circuit(cirq.resolve_parameters(compiled.circuit, {"phi": phi}))


def test_a_function_of_a_symbol_compiles_but_cannot_be_stored(assert_faithful):
    circuit = ca.amplification_circuit(ca.Oracle.from_pattern("10"), 1, phi=sympy.sin(PHI))
    compiled = ca.compile_for(circuit, "weber")
    assert_faithful(circuit, compiled, {"phi": 0.4})
    for store in compiled.to_json, compiled.to_proto:
        with pytest.raises(ValueError, match=r"not sin\(phi\)"):
            store()


def test_all_depths_of_a_problem_share_one_search_and_one_set_of_qubits(assert_faithful, monkeypatch):
    searches, search_layouts = [], choice.search_layouts
    monkeypatch.setattr(choice, "search_layouts", lambda *args: searches.append(args) or search_layouts(*args))
    circuits = [ca.amplification_circuit(ca.Oracle.from_marked([9], size=16), k) for k in (1, 2, 7)]
    results = [ca.compile_for(circuit, "weber") for circuit in circuits]
    assert len(searches) == 1
    assert results[0].qubits == results[1].qubits == results[2].qubits
    assert_faithful(circuits[2], results[2])


def test_a_seed_gives_the_same_circuit_in_every_process():
    script = (
        "import cirq_amplify as ca; from cirq_amplify.compiler.layout import search;"
        "search._WORK = search._MOST_WORK = 3000;"
        "circuit = ca.estimation_circuit(ca.Oracle.from_marked([2, 7, 11], size=16), 4);"
        "print(ca.compile_for(circuit, 'rainbow').to_json())"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    other = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True)
    circuit = ca.estimation_circuit(ca.Oracle.from_marked([2, 7, 11], size=16), 4)
    assert ca.compile_for(circuit, "rainbow").to_json() == other.stdout.strip()


def test_excluded_qubits_are_left_alone(assert_faithful):
    best = ca.compile_for(SEARCH, "weber")
    other = ca.compile_for(SEARCH, "weber", exclude=best.qubits)
    assert not set(best.qubits) & set(other.qubits)
    assert_faithful(SEARCH, other)


def test_a_given_layout_is_kept_even_if_it_is_scattered(assert_faithful):
    layout = dict(
        zip((a, b, c, d), (cirq.GridQubit(*place) for place in [(4, 2), (4, 4), (5, 5), (6, 4)]), strict=True)
    )
    compiled = ca.compile_for(SEARCH, "weber", layout=layout, max_qubits=10)
    assert compiled.initial_layout == layout
    assert_faithful(SEARCH, compiled)


CHAIN = ca.Oracle.from_expression(" & ".join(f"(x{i} | ~x{i + 1} | x{i + 2})" for i in range(18)))
CORNERS = dict(zip((a, b, c, d), map(cirq.GridQubit, (0, 5, 9, 3), (5, 0, 4, 9)), strict=True))


@pytest.mark.parametrize(
    ("circuit", "options", "message"),
    [
        (ca.amplification_circuit(ca.Oracle.from_pattern("1" * 54), 1), {}, "at least 54 qubits, and weber offers 53"),
        (SEARCH, {"max_qubits": 3}, "at least 4 qubits, and max_qubits is 3"),
        (ca.amplification_circuit(CHAIN, 1), {"max_qubits": 21}, r"at least 2\d qubits, and max_qubits is 21"),
        (cirq.Circuit(Borrowing().on(a, b, c)), {"max_qubits": 3}, "at least 4 qubits"),
        (ca.amplification_circuit(ORACLE, 10**9), {}, "needs 1,000,000,000 oracle calls"),
        (ca.amplification_circuit(ORACLE, 10**4), {}, "needs 320,000 two-qubit gates"),
        (ca.estimation_circuit(ca.Oracle.from_pattern("1"), 2**30), {}, "536,870,912 oracle calls"),
        (cirq.Circuit(cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(a)), repetitions=10**9)), {}, "limit is 100,000"),
        (cirq.Circuit(), {}, "no qubits"),
        (cirq.Circuit(cirq.measure(a), cirq.X(a)), {}, "must come last"),
        (cirq.Circuit(cirq.measure(a, key="m"), cirq.X(b).with_classical_controls("m")), {}, "measurement's result"),
        (cirq.Circuit(cirq.measure(a, key="m"), cirq.measure(b, key="m")), {}, "measured twice"),
        (cirq.Circuit(cirq.measure_single_paulistring(cirq.X(a) * cirq.X(b))), {}, "only cirq.measure"),
        (cirq.Circuit(cirq.depolarize(0.1).on(a)), {}, "only unitary gates"),
        (cirq.Circuit(cirq.reset(a)), {}, "only unitary gates"),
        (cirq.Circuit(cirq.X(a).with_probability(PHI)), {}, "cannot compile"),
        (cirq.Circuit(cirq.IdentityGate(qid_shape=(3,)).on(cirq.LineQid(0, 3))), {}, "only qubits"),
        (SEARCH, {"exclude": [cirq.GridQubit(0, 0)]}, r"weber has no qubit q\(0, 0\)"),
        (SEARCH, {"layout": {a: cirq.GridQubit(4, 4)}}, r"no place for q\(1\)"),
        (SEARCH, {"layout": dict.fromkeys((a, b, c, d), cirq.GridQubit(4, 4))}, "two qubits in one place"),
        (SEARCH, {"layout": CORNERS, "exclude": [CORNERS[a]]}, "excluded"),
        (SEARCH, {"layout": CORNERS, "max_qubits": 6}, "raise max_qubits"),
    ],
)
def test_what_cannot_run_is_refused_with_its_cause(circuit, options, message):
    with pytest.raises(ValueError, match=message):
        ca.compile_for(circuit, "weber", **options)


@pytest.mark.parametrize("options", [{"max_qubits": 4.5}, {"compensate": "yes"}, {"exclude": 3}, {"layout": [1]}])
def test_an_argument_of_the_wrong_type_is_named(options):
    with pytest.raises(TypeError, match=next(iter(options))):
        ca.compile_for(SEARCH, "weber", **options)
