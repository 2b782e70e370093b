"""A table with an entry for each assignment of the inputs that an oracle really reads is reported as a truth table."""

import cirq
import numpy as np
import pytest

import cirq_amplify as ca
from tests.oracles.test_recognition import CX, Arithmetic, H, assert_survives_storage, good

GOOD = (5, 9)
SIGNS = np.isin(np.arange(16), GOOD)
MATRIX = np.eye(32)[np.arange(32) ^ SIGNS.repeat(2)]
flag, work = cirq.NamedQubit("flag"), cirq.NamedQubit.range(4, prefix="work")


class OnlyAMatrix(cirq.Gate):
    def _num_qubits_(self):
        return 5

    def _unitary_(self):
        return MATRIX


class Bloq(cirq.Gate):
    """Stands in for Qualtran's QROM, which is known by its base class and the size of its index."""

    selection_bitsizes = (4,)

    def _num_qubits_(self):
        return 5

    def _decompose_(self, qubits):
        return cirq.decompose_once(ca.gates.Lookup(tuple(SIGNS.astype(int).tolist()), 1).on(*qubits))


QROM = type("QROMBase", (Bloq,), {"__module__": "qualtran.bloqs.data_loading.qrom_base"})
FUNCTION = Arithmetic(lambda f, x: f ^ (x in GOOD), [2], [2] * 4)

# Each flips the flag where four qubits hold a good value.
TABLES = {
    "function": lambda x: FUNCTION.on(flag, *x),
    "matrix": lambda x: cirq.MatrixGate(MATRIX).on(*x, flag),
    "own matrix": lambda x: OnlyAMatrix().on(*x, flag),
    "diagonal": lambda x: [H(flag), cirq.DiagonalGate(list(np.pi * SIGNS)).on(*x).controlled_by(flag), H(flag)],
    "dense matrix": lambda x: [H(flag), cirq.MatrixGate(MATRIX @ np.kron(np.eye(16), cirq.unitary(H))).on(*x, flag)],
    "lookup": lambda x: ca.gates.Lookup(tuple(SIGNS.astype(int).tolist()), 1).on(*x, flag),
    "qrom": lambda x: QROM().on(*x, flag),
}


def copied(table, x, idle):
    copies = [CX(a, b) for a, b in zip(x, work, strict=True)]
    return [copies, table(work), copies]


def cancelling(table, x, idle):
    """Every idle input flips the flag, in two ways that undo each other only by Boolean algebra."""
    undone = [[cirq.CCX(y, x[0], flag), cirq.X(x[0]), cirq.CCX(y, x[0], flag), cirq.X(x[0]), CX(y, flag)] for y in idle]
    return [undone[:4], table(x), [CX(y, flag) for y in [*idle, *idle]]]


DISGUISES = {"idle": lambda table, x, idle: table(x), "copied": copied, "cancelling": cancelling}


@pytest.mark.parametrize(
    ("name", "disguise", "width"),
    [
        *((name, disguise, 8) for name in TABLES for disguise in DISGUISES),
        *(("function", disguise, 30) for disguise in DISGUISES),
    ],
)
def test_further_inputs_do_not_hide_a_table(name, disguise, width):
    inputs = cirq.LineQubit.range(width)
    circuit = cirq.Circuit(DISGUISES[disguise](TABLES[name], inputs[-4:], inputs[:-4]))
    oracle = ca.Oracle.from_circuit(circuit, inputs=inputs, flag=flag)
    assert [x for x in range(32) if oracle(x)] == [5, 9, 21, 25]
    assert oracle.tabulated


def test_a_hidden_table_stays_one_when_it_is_stored_and_is_refused_as_structure():
    inputs = cirq.LineQubit.range(7)
    oracle = ca.Oracle.from_circuit(cirq.Circuit(TABLES["function"](inputs[:4])), inputs=inputs, flag=flag)
    assert_survives_storage(oracle)
    with pytest.raises(ValueError, match="structure"):
        ca.compile_for(ca.amplification_circuit(oracle, 1), "willow_pink", synthesis="structure")


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_a_term_if_the_oracle_reads_more_than_it_has_entries_for(name):
    inputs = cirq.LineQubit.range(9)
    circuit = cirq.Circuit(TABLES[name](inputs[:4]), cirq.CCX(*inputs[4:6], flag))
    assert not ca.Oracle.from_circuit(circuit, inputs=inputs, flag=flag).tabulated


def test_a_term_of_an_oracle_without_solutions_is_still_a_term():
    inputs, table = cirq.LineQubit.range(8), [FUNCTION.on(work[0], *cirq.LineQubit.range(4))]
    never = cirq.X(flag).controlled_by(work[0], *inputs)  # 15 is not good
    oracle = ca.Oracle.from_circuit(cirq.Circuit(table, never, table), inputs=inputs, flag=flag)
    assert (good(oracle), oracle.tabulated) == ([], False)


def test_tables_among_which_controls_choose_are_one_table():
    inputs = cirq.LineQubit.range(9)
    parts = [cirq.DiagonalGate(list(np.pi * np.roll(SIGNS, k))).on(*inputs[:4]) for k in range(4)]
    chosen = [part.controlled_by(*inputs[4:6], control_values=divmod(k, 2)) for k, part in enumerate(parts)]
    assert ca.Oracle.from_phase_circuit(cirq.Circuit(chosen), inputs=inputs).tabulated
    assert not ca.Oracle.from_phase_circuit(cirq.Circuit(chosen, cirq.Z(inputs[6])), inputs=inputs).tabulated


@pytest.mark.parametrize("by_signs", [False, True])
def test_a_table_is_found_in_a_circuit_that_must_be_simulated(by_signs, monkeypatch):
    monkeypatch.setattr("cirq_amplify.recognition.blocks.MAX_BLOCK_WIRES", 3)
    inputs = cirq.LineQubit.range(7)
    if by_signs:
        circuit = cirq.Circuit(cirq.MatrixGate(np.diag((-1.0) ** SIGNS)).on(*inputs[3:]))
        oracle = ca.Oracle.from_phase_circuit(circuit, inputs=inputs)
    else:
        oracle = ca.Oracle.from_circuit(
            cirq.Circuit(TABLES["diagonal"](inputs[3:]), [TABLES["matrix"](inputs[3:])] * 2), inputs=inputs, flag=flag
        )
    assert (good(oracle)[:2], oracle.tabulated) == ([5, 9], True)
