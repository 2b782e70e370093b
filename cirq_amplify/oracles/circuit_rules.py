"""From a user's circuit, which flips a flag or a sign, to a rule: checked, and in gates that can be stored."""

import dataclasses
import warnings
from collections.abc import Iterable, Sequence

import cirq
import numpy as np

from cirq_amplify.logic import ControlledX
from cirq_amplify.oracles.rules import Flagged, Rule, Tabulated
from cirq_amplify.recognition.classical import TOLERANCE, UnrecognisedError, wrapped
from cirq_amplify.recognition.flag_circuits import FULLY_CHECKED_INPUTS, FlagCircuit
from cirq_amplify.recognition.flattening import unused_name
from cirq_amplify.recognition.readings import Reading
from cirq_amplify.recognition.signs import NotASignError
from cirq_amplify.support import checks, unitaries
from cirq_amplify.support.value_sets import Intervals


def flag_rule(
    circuit: cirq.AbstractCircuit, inputs: Sequence[cirq.Qid], flag: cirq.Qid, *, stored: bool = False
) -> Rule:
    """The inputs on which the circuit flips the flag. One that flips signs instead is refused, unless `stored`."""
    frozen, qubits = _frozen(circuit), unitaries.distinct_qubits("inputs", inputs)
    if checks.instance("flag", flag, cirq.Qid) in qubits:
        raise ValueError(f"the flag {flag} is also an input; give the flag a qubit of its own")
    source = FlagCircuit(frozen, qubits, flag)
    reading = Reading(frozen, source.wires, len(qubits), flags=1)
    rule: Rule
    if reading.is_logic:
        flips_signs = not np.any(reading.tried()[len(qubits)]) and reading.flips_signs_alone()
        wires = _named(reading.wires, len(qubits) + 1)
        if wires != source.wires or not all(map(_is_stored_as_given, frozen.all_operations())):
            source = FlagCircuit(_circuit_of(reading.flips, wires), qubits, flag)
        rule = Flagged(dataclasses.replace(source, tabulated=reading.is_truth_table(reading.flips)))
    else:
        good, phases = reading.evaluated()
        flips_signs = not good.any() and bool(np.any(np.cos(np.pi * (phases - phases[0])) < TOLERANCE - 1))
        source = dataclasses.replace(source, tabulated=reading.is_truth_table(good))
        rule = Tabulated(Intervals.of_table(good)) if reading.is_classical else Flagged(source)
    if flips_signs and not stored:
        raise ValueError(
            f"the circuit never flips the flag {flag}, and flips signs instead; read it with Oracle.from_phase_circuit"
        )
    return rule


def phase_rule(circuit: cirq.AbstractCircuit, inputs: Sequence[cirq.Qid] | None) -> Rule:
    """The inputs whose sign the circuit flips, as a circuit with a flag of its own."""
    frozen = _frozen(circuit)
    qubits = unitaries.distinct_qubits("inputs", sorted(frozen.all_qubits()) if inputs is None else inputs)
    reading = Reading(frozen, (*qubits, *sorted(frozen.all_qubits() - {*qubits})), len(qubits), flags=0)
    flag = cirq.NamedQubit(unused_name("flag", reading.wires))
    if reading.is_logic:
        reading.tried()
        try:
            flips, shared = reading.sign_flips()
        except UnrecognisedError:
            if len(qubits) > FULLY_CHECKED_INPUTS:
                raise
        else:
            if wrapped(_bad_phase(shared, reading.flagged_by(flips)) - shared):
                flips.append(ControlledX((), len(reading.wires)))
            copies = max((flip.target for flip in flips), default=0) - len(reading.wires)
            wires = [*_named(reading.wires, len(qubits)), flag, *cirq.NamedQubit.range(copies, prefix=flag.name)]
            return Flagged(FlagCircuit(_circuit_of(flips, wires), qubits, flag, reading.is_truth_table(flips)))
    _, phases = reading.evaluated()
    if np.any(abs(np.sin(np.pi * (phases - phases[0]))) > np.pi * TOLERANCE):
        raise NotASignError
    bad = _bad_phase(wrapped(phases[0]), np.cos(np.pi * (phases - phases[0])) < 0)
    good = np.cos(np.pi * (phases - bad)) < 0
    if reading.is_classical:
        return Tabulated(Intervals.of_table(good))
    # Under the control of a flag in |+⟩, the sign is kicked back onto it.
    controlled = [cirq.ControlledOperation([flag], op) for op in frozen.all_operations()]
    kickback = cirq.FrozenCircuit(cirq.H(flag), controlled, cirq.Z(flag) ** -bad, cirq.H(flag))
    return Flagged(FlagCircuit(kickback, qubits, flag, reading.is_truth_table(good)))


def _bad_phase(phase: float, opposite: np.ndarray) -> float:
    """The phase of the bad values, given that of some and which of the values tried have the opposite one."""
    if phase in (0, 1):
        return 0
    warnings.warn(
        f"the circuit adds a global phase of {phase:.6g}π, so it does not say which sign is the good one. The rarer "
        "is taken to be; use ~oracle for the other, or add a cirq.global_phase_operation that makes the phases ±1",
        RuntimeWarning,
        stacklevel=4,
    )
    # On a tie, the value 0 is bad.
    return wrapped(phase + (2 * np.count_nonzero(opposite) + int(opposite[0]) > len(opposite)))


def _frozen(circuit: object) -> cirq.FrozenCircuit:
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise TypeError(f"an oracle's circuit must be a cirq.Circuit, not {type(circuit).__name__}")
    if cirq.is_parameterized(circuit):
        raise ValueError("an oracle's circuit cannot hold symbols; give them values with cirq.resolve_parameters")
    return circuit.freeze()


def _is_stored_as_given(op: cirq.Operation) -> bool:
    op = op.untagged
    if isinstance(op, cirq.ControlledOperation):
        return _is_stored_as_given(op.sub_operation)
    if isinstance(op, cirq.CircuitOperation):
        return all(map(_is_stored_as_given, op.circuit.all_operations()))
    gate = op.gate
    while isinstance(gate, cirq.ControlledGate | cirq.ParallelGate):
        gate = gate.sub_gate
    if isinstance(gate, cirq.Pauli):
        return False  # such a circuit is stored as its flips, and a study that is resumed knows its oracle by that form
    return unitaries.is_cirqs_own(gate or op) or hasattr(gate or op, "_json_namespace_")


def _named(wires: Sequence[cirq.Qid], kept: int) -> tuple[cirq.Qid, ...]:
    """The wires, with named qubits for the work wires that came from a qubit manager, since those have no JSON."""
    prefix, managed = unused_name("ancilla", wires), cirq.ops.CleanQubit | cirq.ops.BorrowableQubit
    return tuple(
        cirq.NamedQubit(f"{prefix}{i}") if i >= kept and isinstance(qubit, managed) else qubit
        for i, qubit in enumerate(wires)
    )


def _circuit_of(flips: Iterable[ControlledX], wires: Sequence[cirq.Qid]) -> cirq.FrozenCircuit:
    return cirq.FrozenCircuit(
        cirq.X(wires[flip.target]).controlled_by(
            *(wires[wire] for wire, _ in flip.bits),
            control_values=[int(value) for _, value in flip.bits],
        )
        for flip in flips
    )
