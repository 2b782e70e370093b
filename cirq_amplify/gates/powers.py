"""Powers of a gate chosen by a register: the paper's Λ_M, and its equivalent with half the oracle calls."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import cirq

from cirq_amplify.gates.base import ValueGate, flip_where
from cirq_amplify.gates.iterate import Iterate
from cirq_amplify.gates.problem import ProblemGate
from cirq_amplify.gates.queries import count_queries
from cirq_amplify.gates.reflections import OracleReflection, StateReflection
from cirq_amplify.support import checks, unitaries
from cirq_amplify.support.bitsets import width
from cirq_amplify.theory import estimation_queries


@dataclass(frozen=True, repr=False)
class ControlledPowers(ValueGate):
    """Λ_M(gate): maps |j⟩|y⟩ to |j⟩ gate^j |y⟩ for j < M, with M − 1 applications of the gate in all.

    The register comes first. Where M is not a power of two, its top bit carries only the weight that is left over,
    so a value j ≥ M acts like j without its top bit.
    """

    gate: cirq.Gate
    M: int

    def __post_init__(self) -> None:
        if set(cirq.qid_shape(checks.instance("gate", self.gate, cirq.Gate))) - {2}:
            raise ValueError(f"the gate must act on qubits only, and {checks.brief(self.gate)} does not")
        if not (cirq.is_parameterized(self.gate) or cirq.has_unitary(self.gate)):
            raise ValueError(f"only a unitary gate has powers, and {checks.brief(self.gate)} is not one")
        self._store(M=checks.integer("M", self.M, low=1))

    @property
    def queries(self) -> int:
        powers = ((weight, cirq.pow(self.gate, weight, None)) for weight in _weights(self.M))
        return sum(count_queries(power) if power else weight * count_queries(self.gate) for weight, power in powers)

    def _num_qubits_(self) -> int:
        return width(self.M) + cirq.num_qubits(self.gate)

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        register, targets = qubits[: width(self.M)], qubits[width(self.M) :]
        recoding = list(_recoding(register, self.M))
        yield from recoding
        for bit, weight in zip(register[::-1], _weights(self.M), strict=False):
            power = cirq.pow(self.gate, weight, None)
            yield from (gate.on(*targets).controlled_by(bit) for gate in ([power] if power else [self.gate] * weight))
        yield from unitaries.inverted(recoding)

    def __pow__(self, exponent: Any) -> "ControlledPowers":
        power = cirq.pow(self.gate, exponent, None)
        return NotImplemented if power is None else ControlledPowers(power, self.M)

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        inner = cirq.circuit_diagram_info(self.gate, args.with_args(known_qubits=None, known_qubit_count=None), None)
        first, *rest = inner.wire_symbols if inner else [str(self.gate)] * cirq.num_qubits(self.gate)
        times = "j" if inner is None or inner.exponent == 1 else f"({inner.exponent}j)"
        return (*_register_symbols(self.M), f"{first}^{times}", *rest)


@dataclass(frozen=True, repr=False)
class BidirectionalPowers(ProblemGate):
    """Maps |j⟩ A|0⟩ to |j⟩ Q^(j − c) A|0⟩ for j < M, with ⌈M/2⌉ oracle calls; Q has phases of π, and c is a constant.

    Est_Amp cannot tell it from Λ_M(Q). With R = A S0 A⁻¹, Q⁻¹ = R Q R, so a register bit of weight w chooses between
    Q^(w/2) and Q^(−w/2) without controlling an oracle call:

        R if the bit is 0;   Sχ R Sχ … R Sχ;   R if the bit is 1

    What is left of an odd weight is Q⁻¹ if the bit is 0: R and then Sχ, both controlled. Neighbouring R merge into one
    on the parity of their bits. The very first R is only a sign on A|0⟩, and is built as that sign: on other states of
    the problem's qubits the gate is therefore not a power of Q.
    """

    M: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store(M=checks.integer("M", self.M, low=1))

    @property
    def queries(self) -> int:
        # Each oracle call comes with an R, but for the first, whose R is only a sign.
        calls = estimation_queries(self.M)
        return calls + max(0, calls - 1) * StateReflection(self.problem).queries

    def _num_qubits_(self) -> int:
        return width(self.M) + len(self.problem.qubits)

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        register, targets = qubits[: width(self.M)], qubits[width(self.M) :]
        recoding = list(_recoding(register, self.M))
        yield from recoding
        yield from self._stages(list(zip(register[::-1], _weights(self.M), strict=False)), targets)
        yield from unitaries.inverted(recoding)

    def _stages(self, weights: list[tuple[cirq.Qid, int]], targets: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        R, S = StateReflection(self.problem).on(*targets), OracleReflection(self.problem.oracle).on(*targets)
        # (bit, oracle calls), with 0 for an odd remainder. The top bit's two stages meet, and share a plain R.
        stages = [(bit, weight // 2) for bit, weight in weights if weight > 1]
        stages += [(bit, 0) for bit, weight in reversed(weights) if weight % 2]
        closing: cirq.Qid | None = None
        for number, (bit, calls) in enumerate(stages):
            yield from _sign_if_zero(bit) if number == 0 else _between(R, closing, bit)
            if calls > 1:
                yield Iterate(self.problem, exponent=calls - 1).on(*targets)
            if calls:
                yield from (S, cirq.global_phase_operation(-1))
            else:
                yield from (S.controlled_by(bit, control_values=[0]), *_sign_if_zero(bit))
            closing = bit if calls else None

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        rest = (f"#{number}" for number in range(2, len(self.problem.qubits) + 1))
        return (*_register_symbols(self.M), "Q^±j", *rest)


def _between(R: cirq.Operation, closing: cirq.Qid | None, opening: cirq.Qid) -> list[cirq.Operation]:
    """R if `closing` is 1, and R again if `opening` is 0."""
    if closing == opening:
        return [R]
    parity = [] if closing is None else [cirq.CNOT(closing, opening)]
    return [*parity, R.controlled_by(opening, control_values=[0]), *parity]


def _sign_if_zero(bit: cirq.Qid) -> list[cirq.Operation]:
    return [cirq.Z(bit), cirq.global_phase_operation(-1)]


def _weights(M: int) -> list[int]:
    """The weights 1, 2, 4, … of a register's bits, and on the top bit what is left of M − 1."""
    return [min(2**place, M - 2**place) for place in range((M - 1).bit_length())]


def _recoding(register: Sequence[cirq.Qid], M: int) -> Iterator[cirq.Operation]:
    """Where the top bit is set, adds to the lower bits the weight that it lacks, so that the weights sum to j."""
    top, *lower = register
    lacking = (2 ** len(register) - M) % 2 ** len(lower)
    # Adding and taking away agree modulo the lower bits' range; each 1 in the constant costs one step.
    amount, carry = min((lacking, 1), (-lacking % 2 ** len(lower), 0), key=lambda way: way[0].bit_count())
    for place in range(amount.bit_length()):
        if amount >> place & 1:
            counter = lower[: len(lower) - place]
            for i, target in enumerate(counter):
                yield flip_where(target, [top, *counter[i + 1 :]], [1] + [carry] * len(counter[i + 1 :]))


def _register_symbols(M: int) -> list[str]:
    return [f"j<{M}"] + ["j"] * (width(M) - 1)
