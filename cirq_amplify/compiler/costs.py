"""The two-qubit gates that operations take before routing, and the most gates and qubits that a circuit may have."""

from collections.abc import Iterable

from cirq_amplify.compiler.lowered import Choice, Conjugate, Gate, Repeat
from cirq_amplify.compiler.target.gateset import Gateset
from cirq_amplify.logic.operations import Angle, ControlledX, LogicalAnd, Op, Phase, PhasePolynomial, Within
from cirq_amplify.support import checks

# Compiling this many takes some ten seconds, and a thousand already leave mostly noise.
MAX_TWO_QUBIT_GATES = 100_000

# The block of a `ControlledX`, by the number of its controls.
CONTROLLED_X_BLOCKS = ("x", "cnot", "rccx", "rc3x")


class TooWideError(ValueError):
    """A circuit needs at least `needed` qubits, and has fewer."""

    def __init__(self, needed: int, cure: str) -> None:
        super().__init__(needed, cure)
        self.needed, self.cure = needed, cure

    def __str__(self) -> str:
        return f"the circuit needs at least {self.needed:,} qubits, and {self.cure}"


def check_gates(needed: int, what: str = "two-qubit gates") -> None:
    """Refuses a circuit that is past the limit."""
    if needed > MAX_TWO_QUBIT_GATES:
        raise ValueError(
            f"the circuit needs {checks.readable(needed)} {what} or so, and the limit is {MAX_TWO_QUBIT_GATES:,}; "
            "use fewer iterations, a smaller M or a simpler oracle, or simulate it with IdealSampler"
        )


def least_gates(ops: Iterable[Op], gateset: Gateset, *, permuting: bool = False) -> int:
    """The gates of `ops` on a layout that needs no move. With `permuting`, a reflection may swap two of its qubits."""
    return sum(_least(op, gateset, permuting) for op in ops)


def _least(op: Op, gateset: Gateset, permuting: bool) -> int:
    price = gateset.price
    match op:
        case Gate():
            return gateset.count(op.matrix)
        case Phase():
            return _phase(len(op.bits), op.angle, gateset, permuting)
        case PhasePolynomial():
            terms = sum(term.bit_count() > 1 for term in op.weights)
            return price["cnot"] * (terms + 1) if terms else 0
        case LogicalAnd():
            return price["and"] * (len(op.bits) - 1)
        case ControlledX() if len(op.bits) < len(CONTROLLED_X_BLOCKS):
            return price[CONTROLLED_X_BLOCKS[len(op.bits)]]
        case ControlledX():
            return _phase(len(op.wires), Angle(1), gateset, False)
        case Within():
            return 2 * least_gates(op.compute, gateset) + least_gates(
                op.body, gateset, permuting=permuting and len(op.body) == 1
            )
        case Conjugate():
            return 2 * least_gates(op.outer.ops, gateset) + least_gates(op.body, gateset)
        case Choice():
            forms = (alternative.ops for alternative in op.alternatives)
            return min(least_gates(ops, gateset, permuting=permuting and len(ops) == 1) for ops in forms)
        case Repeat():
            return op.count * least_gates(op.body.ops, gateset, permuting=permuting)
    return 0


def _phase(bits: int, angle: Angle, gateset: Gateset, permuting: bool) -> int:
    """A tree of ANDs down to two bits, done and undone, around a controlled phase."""
    price = gateset.price
    if bits < 2:
        return 0
    if angle.is_pi and permuting and bits > 2:
        return 2 * price["and"] * (bits - 3) + price["ccz_swap"]
    centre = price["cz"] if angle.is_pi else 2 if angle.symbol is None else price["symbolic_phase"]
    return 2 * price["and"] * (bits - 2) + centre
