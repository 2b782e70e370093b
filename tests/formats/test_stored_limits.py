"""Short files that describe something huge are refused, and large things that people store are not."""

import functools

import cirq
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cirq_amplify as ca
from cirq_amplify.support import symbols
from tests.formats.test_stored_text import node, read, stored

q, t = cirq.LineQubit.range(2), sympy.Symbol("t")
HUGE, T, PI = 10**9, stored(t), stored(sympy.pi)


def call(function, *arguments):
    return node("cirq_amplify.Call", function=function, arguments=arguments)


def add(*terms):
    return node("sympy.Add", args=terms)


def mul(*factors):
    return node("sympy.Mul", args=factors)


def power(*tower):
    return functools.reduce(lambda exponent, base: node("sympy.Pow", args=[base, exponent]), reversed(tower))


def ratio(p, q):
    return node("sympy.Rational", p=p, q=q)


EXPRESSIONS = {
    "a tower": power(9, 9, 9),
    "a tower of calls": call("Pow", 9, call("Pow", 9, 9)),
    "a tower of floats": power(9.0, 9.0, 9.0, 9.0),
    "a tower under a symbol": power(9, 9, 9, 9, T),
    "a negative exponent": power(9, -HUGE),
    "a base near 1": power(ratio(HUGE + 1, HUGE), HUGE),
    "a coefficient": power(mul(3, T), HUGE),
    "a root": power(power(3, ratio(1, 2)), HUGE),
    "powers of powers": functools.reduce(lambda base, _: power(base, 99), range(6), 9),
    "a long product": mul(*[power(9, 9000)] * 3000),
    "a long sum of fractions": add(*(ratio(1, 10**400 + i) for i in range(3000))),
    "a logarithm": call("exp", add(T, mul(HUGE, call("log", 9)))),
    "the logarithm of a number near 1": call("exp", mul(HUGE, call("log", ratio(HUGE + 1, HUGE)))),
    "exponentials": call("floor", call("exp", call("exp", call("exp", 9)))),
    "an imaginary angle": call("floor", call("cos", mul(1e18, power(-1, ratio(1, 2))))),
    "the floor of a power": call("floor", power(PI, HUGE)),
    "a root to factor": power(add(power(7, 9000), 4), ratio(1, 2)),
    "a root of high degree": power(12, ratio(HUGE - 1, HUGE)),
    "a product of roots": mul(*(power(12, ratio(1, degree)) for degree in (997, 991, 983, 977))),
    "a deep constant": functools.reduce(lambda inner, _: add(1, mul(PI, inner)), range(60), 1),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_an_expression_that_would_not_end_is_refused(name):
    with pytest.raises(ValueError, match=r"a stored (expression|constant) .* the limit of"):
        read(node("cirq_amplify.ZeroReflection", width=1, phi=EXPRESSIONS[name]))


def test_an_expression_with_symbols_is_not_multiplied_out():
    big = add(*(node("sympy.Symbol", name=name) for name in "abcdef"))
    assert read(call("Mod", power(big, 999), add(T, 1))).args[1] == t + 1


def survives(expression):
    return ca.read_json(json_text=cirq.to_json(symbols.storable(expression))) == expression


@pytest.mark.parametrize(
    "expression",
    [
        *(t / 2**1024, t * 10**4000, 1e-300 * t + 1e300, t**1000, 2 ** (t / 10**6), sympy.exp(-1e9 * t)),
        *(sympy.exp(sympy.pi / 10**6) * t, sympy.sin(10**30 * t), sympy.sin(10**30) * t, sympy.sqrt(10**30 + 1) * t),
        *(sympy.root(2, 10**6) * t, sympy.exp(sympy.exp(t)), sympy.Max(t, 1, t**2), sympy.Mod(2 * t, 2 * sympy.pi)),
        sympy.Add(*(sympy.Symbol(f"x{k}") / k for k in range(1, 300))),
        functools.reduce(lambda inner, k: k + t * inner, range(1, 40), t),
    ],
    ids=lambda expression: str(expression)[:20],
)
def test_large_expressions_that_people_write_still_open(expression):
    assert survives(expression)


FUNCTIONS = [
    sympy.sin,
    sympy.cos,
    sympy.atan,
    sympy.Abs,
    sympy.floor,
    sympy.sign,
    sympy.sqrt,
    lambda x: x % 3,
    sympy.exp,
]


@settings(max_examples=30)
@given(st.lists(st.tuples(st.sampled_from(FUNCTIONS), st.integers(-3, 3), st.sampled_from([0, 1, t])), max_size=3))
def test_functions_of_symbols_come_back_as_they_were(layers):
    expression = t
    for function, factor, term in layers:
        expression = function(factor * expression + term)
    assume(not expression.has(sympy.I, sympy.re, sympy.im, sympy.arg))  # which cannot be stored
    assert survives(expression)


SUBCIRCUIT = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CNOT(*q)))


@pytest.mark.parametrize(
    ("value", "changes"),
    [
        (cirq.IdentityGate(1), {"num_qubits": HUGE}),
        (cirq.IdentityGate(1), {"num_qubits": stored(sympy.Integer(HUGE))}),
        (cirq.MeasurementGate(1, "m"), {"num_qubits": HUGE}),
        (cirq.WaitGate(cirq.Duration()), {"num_qubits": HUGE}),
        (cirq.QuantumFourierTransformGate(1), {"num_qubits": HUGE}),
        (cirq.UniformSuperpositionGate(1, 1), {"num_qubits": HUGE}),
        (cirq.ParallelGate(cirq.X, 2), {"num_copies": HUGE}),
        (cirq.ControlledGate(cirq.Y), {"num_controls": HUGE, "control_values": None, "control_qid_shape": None}),
        (cirq.ProductOfSums([1]), {"data": [[0, 1]] * 40}),
        (cirq.depolarize(0.1, 2), {"n_qubits": 12}),
        (cirq.CliffordGate.CNOT, {"n": 10**5}),
        (cirq.StabilizerStateChForm(1), {"n": 10**5}),
        (cirq.LineTopology(2), {"n_nodes": HUGE}),
        (cirq.TiltedSquareLattice(1, 1), {"width": 10**4, "height": 10**4}),
        (SUBCIRCUIT, {"repetitions": HUGE, "use_repetition_ids": True}),
        (ca.ZeroReflection(1), {"width": HUGE}),
        (ca.gates.Lookup((1, 0), 1), {"output_qubits": HUGE}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_number_that_calls_for_something_huge_is_refused(value, changes):
    with pytest.raises(ValueError, match="limit of 4,000,000 qubits and other items"):
        read(stored(value) | changes)


def test_many_large_gates_count_together():
    with pytest.raises(ValueError, match="limit of 4,000,000"):
        read([stored(cirq.IdentityGate(1)) | {"num_qubits": 10**6}] * 1000)


def test_wide_gates_and_long_loops_still_open():
    wide = [cirq.measure(*cirq.LineQubit.range(2000), key="m"), ca.ZeroReflection(10**5), SUBCIRCUIT.repeat(10**12)]
    assert read(stored(wide)) == wide


def doubled(levels):
    """The stored form of a circuit that uses the one below it twice, at each of many levels."""
    circuit = stored(SUBCIRCUIT.circuit)
    for level in range(1, levels):
        uses = [stored(SUBCIRCUIT) | {"circuit": inner} for inner in (circuit, node("REF", key=circuit["key"]))]
        moments = [node("Moment", operations=[use]) for use in uses]
        circuit = node("VAL", key=level, val=node("FrozenCircuit", moments=moments))
    return circuit


def test_subcircuits_that_double_open_unless_they_must_be_written_out():
    oracle = ca.Oracle.from_circuit(cirq.Circuit(SUBCIRCUIT), inputs=q[:1], flag=q[1])
    rule = stored(oracle)["rule"]
    long_loop = node("FrozenCircuit", moments=[node("Moment", operations=[stored(SUBCIRCUIT.repeat(HUGE + 1))])])
    assert read(doubled(40)).all_qubits() == {*q}
    for document in [
        stored(SUBCIRCUIT) | {"circuit": doubled(40), "repetitions": -1},
        stored(ca.Problem(ca.Oracle.from_pattern("11"), cirq.Circuit(SUBCIRCUIT))) | {"prepare": doubled(40)},
        stored(oracle) | {"rule": rule | {"circuit": doubled(40)}},
        stored(oracle) | {"rule": rule | {"circuit": long_loop}},
    ]:
        with pytest.raises(ValueError, match="limit of 1,000,000 gates"):
            read(document)


@pytest.mark.parametrize("value", [[1], T])
def test_only_circuits_may_be_shared(value):
    with pytest.raises(ValueError, match="must be to a circuit"):
        read(node("VAL", key=0, val=value))


def test_measurements_cannot_ask_for_huge_cells():
    result = stored(cirq.Simulator().run(cirq.Circuit(cirq.measure(*q, key="m"))))
    result["records"]["m"]["dtype"] = f"S{HUGE}"
    with pytest.raises(ValueError, match="must be numbers"):
        read(result)


def with_values(angle, values):
    circuit = ca.amplification_circuit(ca.Oracle.from_pattern("1"), 1, phi=angle)
    return cirq.CircuitOperation(circuit[:-1].freeze(), param_resolver=values)


@pytest.mark.parametrize("values", [{t: 9}, {"t": sympy.Symbol("u") + 1, "u": 8}])
def test_a_power_that_the_stored_values_make_huge_is_refused(values):
    with pytest.raises(ValueError, match="values stored for its symbols"):
        ca.read_json(json_text=cirq.to_json(with_values(sympy.sin(9**9**t), values)))


@pytest.mark.parametrize("value", [10**6, 0, t + 1])
def test_ordinary_stored_values_pass(value):
    operation = with_values(sympy.exp(-t) + sympy.cos(0.999**t) + sympy.atan(1 / t), {t: value})
    assert ca.read_json(json_text=cirq.to_json(operation)) == operation
