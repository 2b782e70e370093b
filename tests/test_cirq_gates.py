"""The strategy that other tests rely on really does cover Cirq."""

import inspect

import cirq
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cirq_gates import gates_by_class

NOT_UNITARY = {cirq.MeasurementGate, cirq.PauliMeasurementGate}
BASES = {cirq.Gate, cirq.EigenGate, cirq.BaseDensePauliString}


def test_every_public_class_of_unitary_gate_is_drawn():
    public = {kind for _, kind in inspect.getmembers(cirq, inspect.isclass) if issubclass(kind, cirq.Gate)}
    unitary = {kind for kind in public - NOT_UNITARY - BASES if not kind.__name__.endswith("Channel")}
    assert unitary - set(gates_by_class(3)) == set()


@settings(max_examples=3)
@given(st.fixed_dictionaries(gates_by_class(3)))
def test_each_class_gives_unitary_gates_of_its_own_that_fit(gates):
    for kind, gate in gates.items():
        assert isinstance(gate, kind)
        assert cirq.has_unitary(gate)
        assert cirq.num_qubits(gate) <= 3
