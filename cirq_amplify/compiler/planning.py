"""Everything about a compilation that does not depend on the number of iterations, found once and kept."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import cirq

from cirq_amplify.compiler.lowering.costs import check_gates, least_gates
from cirq_amplify.compiler.lowering.operations import lower
from cirq_amplify.compiler.lowering.queries import TooFewAncillasError
from cirq_amplify.compiler.native.drift import Blocks
from cirq_amplify.compiler.native.merging import native_gates
from cirq_amplify.compiler.native.scheduling import Moments, schedule
from cirq_amplify.compiler.placement.board import Patch
from cirq_amplify.compiler.placement.embedding import Usage
from cirq_amplify.compiler.placement.routing import Layout, Router
from cirq_amplify.compiler.placement.search import search_layouts
from cirq_amplify.compiler.program import Program, Repeat, Series
from cirq_amplify.compiler.target.chip import Chip
from cirq_amplify.gates import Iterate, count_queries

T = TypeVar("T")

# A circuit with one power of an iterate is planned for this power, so that one plan serves all depths.
_TYPICAL_ITERATIONS = 3

# The best layouts are built in full and placed by the calibration, up to so many of them and so many gates in all.
_FINALISTS, _FINAL_GATES = 12, 900
# The places on the chip that are compared for each, by simulation up to this width.
_IMAGES, _SIMULATED_QUBITS = 16, 9
# Past this many gates, a circuit is built and placed only once, at its real depth.
_PLACED_GATES = 2500
# Coherent errors add up faster than others, unless they are compensated.
_COHERENCE = {False: 2.0, True: 0.15}


class TooWideError(ValueError):
    """A circuit needs at least `needed` qubits, and has fewer."""

    def __init__(self, needed: int, cure: str) -> None:
        super().__init__(needed, cure)
        self.needed, self.cure = needed, cure

    def __str__(self) -> str:
        return f"the circuit needs at least {self.needed:,} qubits, and {self.cure}"


@dataclass(frozen=True)
class Request:
    """What to plan: `ops` on `qubits`, within `room` cells of the chip, starting on the `pinned` cells if any."""

    ops: tuple[cirq.Operation, ...]
    qubits: tuple[cirq.Qid, ...]
    measured: tuple[cirq.Qid, ...]
    chip: Chip
    room: int
    pinned: tuple[int, ...]
    compensate: bool
    seed: int

    def usage(self, moments: Moments, initial: Sequence[int], final: Sequence[int]) -> Usage:
        """What a schedule for this request asks of the chip, given the cell of each wire before and after it."""
        measured = [final[self.qubits.index(qubit)] for qubit in self.measured]
        return Usage(moments, self.chip, (*initial, *final), measured, coherence=_COHERENCE[self.compensate])

    def check_width(self, needed: int) -> None:
        """Refuses a circuit that needs more qubits than the chip or the caller gives."""
        if needed > len(self.chip.qubits):
            cure = f"{self.chip.processor.name} offers {len(self.chip.qubits)}; use a smaller problem or a larger chip"
        elif needed > self.room:
            cure = f"max_qubits is {self.room}; raise it"
        else:
            return
        raise TooWideError(needed, cure)


@dataclass(frozen=True)
class Plan:
    """A program, the layout to route it from, and the cell to which each cell of that layout's patch then moves."""

    program: Program
    layout: Layout
    image: dict[int, int]


def plan(request: Request) -> Plan:
    """The plan for a request. Requests that differ only in the power of their one iterate share all the work."""
    powers = [(i, op.gate) for i, op in enumerate(request.ops) if isinstance(op.gate, Iterate) and op.gate.exponent > 0]
    if len(powers) != 1:
        return _plan(request)
    ((index, gate),) = powers
    typical = dataclasses.replace(gate, exponent=_TYPICAL_ITERATIONS).on(*request.ops[index].qubits)
    shared = dataclasses.replace(request, ops=(*request.ops[:index], typical, *request.ops[index + 1 :]))
    program = _call(_program, shared)
    repeats = [op for op in program.rest.ops if isinstance(op, Repeat)]
    if len(repeats) != 1:
        return _plan(request)
    ops = [Repeat(op.body, gate.exponent) if op in repeats else op for op in program.rest.ops]
    actual = Program(program.width, program.head, Series(ops))
    _check_size(actual, request)
    return dataclasses.replace(_call(_placed, shared), program=actual)


def _plan(request: Request) -> Plan:
    _check_size(_call(_program, request), request)
    return _call(_placed, request)


def _check_size(program: Program, request: Request) -> None:
    check_gates(least_gates(program.ops, request.chip.gateset, exchanging=True))
    check_gates(sum(map(count_queries, request.ops)), "oracle calls")


def _call(cached: "functools._lru_cache_wrapper[T]", request: Request) -> T:
    """Calls a cached function, or goes round its cache if the circuit holds a gate that cannot be hashed."""
    try:
        hash(request)
    except TypeError:
        return cached.__wrapped__(request)
    return cached(request)


@functools.lru_cache(maxsize=32)
def _program(request: Request) -> Program:
    try:
        program = lower(request.ops, request.qubits, request.room, request.chip.gateset)
    except TooFewAncillasError as error:
        needed = request.room + error.missing
    else:
        needed = program.width
    request.check_width(needed)
    if request.pinned:
        return Program(program.width, Series([]), Series(program.ops))
    return program


@functools.lru_cache(maxsize=32)
def _placed(request: Request) -> Plan:
    program, chip = _call(_program, request), request.chip
    ranked = search_layouts(program, chip, request.room, request.seed, request.pinned)
    router, gates = Router(chip.gateset), 0
    finalists: dict[Layout, tuple[float, dict[int, int]]] = {}
    for layout in ranked:
        if len(finalists) == _FINALISTS or gates > _FINAL_GATES:
            break
        trace, initial, final = router.route(program, layout)
        if trace.cost > _PLACED_GATES:
            return Plan(program, layout, {})
        gates += trace.cost + 10
        moments = schedule(native_gates(trace, chip.gateset), chip.gateset)
        finalists[layout] = _best_image(request, moments, initial, final)
    best = min(finalists, key=lambda layout: finalists[layout][0])
    return Plan(program, best._replace(patch=Patch(chip, best.patch.mask)), finalists[best][1])


def _best_image(
    request: Request, moments: Moments, initial: Sequence[int], final: Sequence[int]
) -> tuple[float, dict[int, int]]:
    """The least loss of a schedule, and where on the chip. Coherent errors may add up or cancel: simulation tells."""
    usage, blocks = request.usage(moments, initial, final), Blocks(moments, request.chip, initial)
    images = usage.best_images(request.pinned, _IMAGES)
    losses = [usage.loss(image) for image in images]
    if blocks.can_be_simulated and len(blocks.cells) <= _SIMULATED_QUBITS and not request.compensate:
        for number, fidelity in enumerate(blocks.fidelities(images)):
            losses[number] -= usage.coherent_loss(images[number]) + math.log(max(fidelity, 1e-3))
    return min(losses), images[losses.index(min(losses))]
