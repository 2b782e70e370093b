"""The two-qubit gates that operations take before routing, and the most that a circuit may have."""

from collections.abc import Iterable

from cirq_amplify.compiler.program import Choice, Conjugate, Flag, Gate, Op, Parities, Phase, Repeat, Toggle, Within
from cirq_amplify.compiler.target.gateset import Gateset
from cirq_amplify.support import checks

# Compiling this many takes some ten seconds, and a thousand already leave mostly noise.
MAX_TWO_QUBIT_GATES = 100_000


def check_gates(needed: int, what: str = "two-qubit gates") -> None:
    """Refuses a circuit that is past the limit."""
    if needed > MAX_TWO_QUBIT_GATES:
        raise ValueError(
            f"the circuit needs {checks.readable(needed)} {what} or so, and the limit is {MAX_TWO_QUBIT_GATES:,}; "
            "use fewer iterations, a smaller M or a simpler oracle, or simulate it with IdealSampler"
        )


def least_gates(ops: Iterable[Op], gateset: Gateset, *, exchanging: bool = False) -> int:
    """The gates of `ops` on a layout that needs no move. With `exchanging`, a reflection may swap two of its qubits."""
    return sum(_least(op, gateset, exchanging) for op in ops)


def _least(op: Op, gateset: Gateset, exchanging: bool) -> int:
    price = gateset.price
    match op:
        case Gate():
            return gateset.count(op.matrix)
        case Phase(bits=bits, angle=angle) if len(bits) > 1:
            joins = 2 * price["and2"] * (len(bits) - 2)
            if angle.is_pi and exchanging and len(bits) > 2:
                return joins - 2 * price["and2"] + price["ccz_exchanging"]
            return joins + (price["cz"] if angle.is_pi else 2 if angle.symbol is None else 2 * price["cz"])
        case Parities():
            terms = sum(term.bit_count() > 1 for term in op.weights)
            return price["cnot"] * (terms + 1) if terms else 0
        case Flag():
            return price["and2"] * (len(op.bits) - 1)
        case Toggle():
            return price[op.block]
        case Within():
            return 2 * least_gates(op.compute, gateset) + least_gates(op.body, gateset)
        case Conjugate():
            return 2 * least_gates(op.outer.ops, gateset) + least_gates(op.body, gateset)
        case Choice():
            return min(least_gates(form, gateset, exchanging=exchanging and len(form) == 1) for _, form in op.forms)
        case Repeat():
            return op.count * least_gates(op.body.ops, gateset, exchanging=exchanging)
    return 0
