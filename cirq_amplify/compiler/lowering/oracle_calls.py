"""An oracle call as a choice among the constructions that may turn out cheapest."""

import dataclasses
from collections.abc import Callable, Sequence

from cirq_amplify import synthesis
from cirq_amplify.compiler.costs import check_gates, least_gates
from cirq_amplify.compiler.lowered import Alternative, Conjugate, Query, Series
from cirq_amplify.compiler.target.gateset import Gateset
from cirq_amplify.expressions.formulas import Connective
from cirq_amplify.logic.operations import ControlledX, Op, PhasePolynomial, Within
from cirq_amplify.oracles.rules import Listed
from cirq_amplify.recognition.flag_circuits import FlagCircuit
from cirq_amplify.synthesis import Shape, WithinCircuit

# The most constructions that are routed, and how far behind the best one's estimate may be. Routing overheads vary by
# about that much from one oracle to the next.
_ALTERNATIVES, _MARGIN = 3, 1.3
# No listed run of values and no term of a formula takes fewer gates than this, done and undone.
_GATES_A_TERM = 2

# In CZ gates, which √iSWAP gates follow closely enough to choose by.
_PRICES = synthesis.Prices(cnot=1, routed_cnot=3.5, and_=3, full_adder=7)
# The factor by which routing on a square grid was measured to multiply the gates of random oracles. The trees of ANDs
# for several cubes share a layout, which suits none exactly. Fourier adders are favoured slightly, since they hold
# fewer ancillas, and a full phase polynomial is built to fit the grid.
_OVERHEADS = {Shape.PHASE: 1, Shape.CUBES: 1.4, Shape.TOFFOLIS: 2.0, Shape.FOURIER: 1.9, Shape.PHASE_POLYNOMIAL: 1.2}
# Each CNOT before some cubes ties two wires together.
_EACH_CNOT = 0.12
# A Gray code passes through the parities that are absent too. That costs this power of their ratio, up to a cap.
_SPARSITY_POWER, _MOST_SPARSITY = 0.8, 3

# Gives the inverse of an oracle's circuit on these wires: its inputs, its flag and its work qubits.
Uncompute = Callable[[FlagCircuit, Sequence[int]], Series]


def oracle_call(request: synthesis.Request, gateset: Gateset, uncompute: Uncompute) -> Query:
    """The call that a request describes."""
    _check_size(request)
    priced: dict[tuple[int, float], Alternative] = {}
    for ops, shape, source in synthesis.constructions(dataclasses.replace(request, prices=_PRICES)):
        overhead = _overhead(shape, ops)
        ops = [_with_circuits(op, uncompute) for op in ops]
        gates = least_gates(ops, gateset)
        # Constructions of one kind that cost the same are nearly always the same.
        priced.setdefault((gates, overhead), Alternative(gates, ops, source))
    estimates = {key: key[0] * key[1] for key in priced}
    best = sorted(priced, key=estimates.__getitem__)[:_ALTERNATIVES]
    return Query([priced[key] for key in best if estimates[key] <= _MARGIN * estimates[best[0]]])


def _overhead(shape: Shape, ops: Sequence[Op]) -> float:
    """The factor by which routing will multiply a construction's gates. It only decides which are worth routing."""
    parts = ops[0].parts if ops else ()
    if shape is Shape.PHASE_POLYNOMIAL and isinstance(polynomial := parts[-1], PhasePolynomial):
        sparsity = min(2 ** len(polynomial.wires) / (len(polynomial.weights) + 1), _MOST_SPARSITY)
        return _OVERHEADS[shape] * sparsity**_SPARSITY_POWER
    return _OVERHEADS[shape] + _EACH_CNOT * sum(shape is Shape.CUBES and isinstance(op, ControlledX) for op in parts)


def _check_size(request: synthesis.Request) -> None:
    """Refuses at once an oracle that is far past the limit."""
    if request.rule.tabulated and not request.may_evaluate:
        return
    if isinstance(request.rule, Listed):
        check_gates(_GATES_A_TERM * (len(request.rule.values.edges) // 2))
    if isinstance(request.formula, Connective):
        check_gates(_GATES_A_TERM * len(request.formula.terms))


def _with_circuits(op: Op, uncompute: Uncompute) -> Op:
    """The operation with each user's circuit inside it lowered too."""
    if isinstance(op, WithinCircuit):
        return Conjugate(uncompute(op.source, op.circuit_wires), op.body)
    if isinstance(op, Within):
        compute, body = ([_with_circuits(part, uncompute) for part in half] for half in (op.compute, op.body))
        return op if [*compute, *body] == op.parts else Within(compute, body)
    return op
