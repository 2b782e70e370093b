"""Final distributions of many related circuits, with the work that they have in common done once."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import cirq
import numpy as np

from cirq_amplify.density import limits, pauli
from cirq_amplify.density.channels import TransferMatrices, channel_key, symbol_names
from cirq_amplify.density.fusion import fuse
from cirq_amplify.density.instructions import Channel, Instruction, Symbolic, Wires
from cirq_amplify.density.planning import MEASURED, Block, Plan, plan
from cirq_amplify.density.readout import normalized
from cirq_amplify.density.state import LARGE, State
from cirq_amplify.support import progress, sweeps

T = TypeVar("T")


def final_plan(steps: Sequence[Instruction], wires: Wires, room: limits.Room) -> Plan:
    """The plan that ends in the distribution of `wires`, if it is within the limits."""
    limits.check_measured(len(wires))
    result = plan(fuse(steps), dict.fromkeys(wires, MEASURED))
    limits.check_size(result.peak, room)
    return result


def run_plans(plans: Sequence[Plan], wires: Sequence[Wires], room: limits.Room) -> list[np.ndarray]:
    """The distribution of `wires[i]` after `plans[i]`. Each plan branches off from the longest where they part."""
    if not plans:
        return []
    longest = max(range(len(plans)), key=lambda i: len(plans[i].blocks))
    trunk, results = plans[longest], {}
    can_fork = room.holds(2 * max(one.peak for one in plans))  # a branch needs a second state
    forks = sorted((_common(one.blocks, trunk.blocks) * can_fork, i) for i, one in enumerate(plans) if i != longest)
    state, done = State(room.real), 0
    with progress.bar("simulating", total=len(plans), unit="circuits") as advance:
        for fork, i in [*forks, (0, longest)]:
            state.run(trunk.blocks[done:fork], trunk.peak)
            done = max(done, fork)
            branch = state if i == longest else state.copy()
            branch.run(plans[i].blocks[done:], plans[i].peak)
            results[i] = normalized(branch.ordered(wires[i])[0])
            advance(1)
    return [results[i] for i in range(len(plans))]


def _common(first: Sequence[Block], second: Sequence[Block]) -> int:
    """The length of the common start."""
    pairs = enumerate(zip(first, second, strict=False))
    return next((place for place, (a, b) in pairs if not a.same_as(b)), min(len(first), len(second)))


def run_sweep(
    steps: Sequence[Instruction], wires: Wires, resolvers: Sequence[cirq.ParamResolver], room: limits.Room
) -> Iterator[np.ndarray]:
    """The distribution of `wires` at each point, in stacks of rows. What holds no symbol is fused only once."""
    fused = fuse(steps)
    gates = _Gates(fused)
    shape = final_plan(gates.resolved(resolvers[:1]), wires, room)
    stack = max(1, LARGE // max(shape.peak, 16 * 16))  # as many points as the cache holds states, or blocks, for
    start, shared = State(room.real), 0
    if len(resolvers) > stack and room.holds(2 * shape.peak):
        shared = next((i for i, block in enumerate(shape.blocks) if block.is_stacked), len(shape.blocks))
        start.run(shape.blocks[:shared], shape.peak)
    with progress.bar("sweeping", total=len(resolvers), unit="points") as advance:
        for first in range(0, len(resolvers), stack):
            points = resolvers[first : first + stack]
            state = start.copy()
            state.run(final_plan(gates.resolved(points), wires, room).blocks[shared:], shape.peak)
            yield np.broadcast_to(normalized(state.ordered(wires)), (len(points), 2 ** len(wires)))
            advance(len(points))


class _Gates:
    """Gives values to the symbolic steps. On a grid most gates recur, so each is remembered by its own symbols."""

    _REMEMBERED = 4096

    def __init__(self, steps: Sequence[Instruction]) -> None:
        self._steps = steps
        self._keys = [channel_key(step.op.gate) if type(step) is Symbolic else None for step in steps]
        symbolic = {key: step.op for key, step in zip(self._keys, steps, strict=True) if type(step) is Symbolic}
        self._distinct = list(symbolic)
        self._transfer = TransferMatrices()
        self._ops = [(op, sorted(symbol_names(op.gate))) for op in symbolic.values()]
        self._names = {name for _, names in self._ops for name in names}
        self._matrices: dict[tuple[object, ...], np.ndarray | None] = {}

    def resolved(self, points: Sequence[cirq.ParamResolver]) -> list[Instruction]:
        """The steps, with a stack of matrices in place of each symbolic gate."""
        if len(self._matrices) > self._REMEMBERED:
            self._matrices.clear()
        values = [{name: value_of(point, name) for name in self._names} for point in points]
        columns = sweeps.Columns({name: np.array([point[name] for point in values]) for name in self._names})
        stacks = {}
        for index, (key, (op, _)) in enumerate(zip(self._distinct, self._ops, strict=True)):
            if sweeps.has_array_function(op.gate):
                stacks[key] = self._pulses(columns.exponents(op.gate))  # type: ignore[arg-type]
            else:
                stacks[key] = np.array([self._matrix(index, point) for point in values])
        pairs = zip(self._keys, self._steps, strict=True)
        return [step if key is None else Channel(step.wires, stacks[key]) for key, step in pairs]

    def _pulses(self, exponents: np.ndarray) -> np.ndarray:
        rows = list(map(tuple, exponents.tolist()))
        matrices = {row: pauli.phased_xz(*row) for row in set(rows)}
        return np.array([matrices[row] for row in rows])

    def _matrix(self, index: int, values: dict[str, float]) -> np.ndarray | None:
        op, names = self._ops[index]
        key = index, *[values[name] for name in names]
        if key not in self._matrices:
            self._matrices[key] = self._transfer.of(with_values(op.untagged, values))
        return self._matrices[key]


def with_values(symbolic: T, values: dict[str, float]) -> T:
    """`cirq.resolve_parameters`, which turns a SymPy constant into a number only if it is given some value."""
    return cirq.resolve_parameters(symbolic, values or {"unused": 0.0})


def columns_of(
    points: Sequence[cirq.ParamResolver], names: Iterable[str], number: Callable[[Any], Any] = float
) -> sweeps.Columns:
    """The values that these points give to some symbols."""
    return sweeps.Columns({name: np.array([value_of(point, name) for point in points]) for name in names}, number)


def value_of(resolver: cirq.ParamResolver, name: str) -> float:
    """The number that `resolver` gives to a symbol."""
    try:
        value = float(resolver.value_of(name))
    except TypeError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"the symbol {name} needs a finite real value; give it one, as in {{{name!r}: 0.5}}")
    return value
