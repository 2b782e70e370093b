"""Plans that keep the state small: a qubit enters at its first block and leaves with its last.

In the state a qubit is an axis of length 4. Once it is finished, the axis shrinks to its two probabilities if it
will be measured, and vanishes if nobody looks at it. Both changes are folded into the blocks' matrices.
"""

import heapq
import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_amplify.density.fusion import kron
from cirq_amplify.density.instructions import Channel, Instruction, Wide, Wires
from cirq_amplify.gates.fingerprints import fingerprint

# The length of a wire's axis.
ABSENT, MEASURED, WHOLE = 1, 2, 4

_SHRINK = {ABSENT: np.eye(1, 4), MEASURED: np.array([[0.5, 0, 0, 0.5], [0.5, 0, 0, -0.5]]), WHOLE: np.eye(4)}
_ZERO_STATE = np.array([[1.0], [0], [0], [1]])


class Block(NamedTuple):
    """A matrix or a wide gate, which replaces the axes of `inputs` by those of `outputs`."""

    inputs: Wires
    outputs: Wires
    lengths: tuple[int, ...]
    action: np.ndarray | cirq.Operation

    @property
    def is_stacked(self) -> bool:
        """Whether the block differs between the points of a sweep."""
        return isinstance(self.action, np.ndarray) and self.action.ndim == 3

    def same_as(self, other: "Block") -> bool:
        """Whether two blocks do the same to a state."""
        if self[:3] != other[:3] or type(self.action) is not type(other.action):
            return False
        if isinstance(self.action, np.ndarray):
            return bool((self.action == other.action).all())
        assert isinstance(other.action, cirq.Operation)
        return self.action is other.action or fingerprint(self.action) == fingerprint(other.action)


class Plan(NamedTuple):
    """Blocks, and the most numbers that the state holds on the way."""

    blocks: list[Block]
    peak: int


def plan(steps: Sequence[Instruction], ends: Mapping[int, int], held: Collection[int] = ()) -> Plan:
    """Plans fused channels and wide gates.

    Args:
        steps: The steps, of which those that cannot affect `ends` are left out.
        ends: The wires that remain afterwards, each as MEASURED or WHOLE.
        held: The wires that are in the state at first; all others start at |0⟩.
    """
    steps = _padded(light_cone(steps, ends), [*ends, *held])
    order = _narrow_order(steps, held) if len({wire for step in steps for wire in step.wires}) > 5 else steps
    last = {wire: place for place, step in enumerate(order) for wire in step.wires}
    leaving = {place: [wire for wire in order[place].wires if last[wire] == place] for place in last.values()}
    blocks, entered = [], set(held)
    size = peak = 4 ** len(held)
    for place, step in enumerate(order):
        whole = (WHOLE,) * len(step.wires)
        if isinstance(step, Wide):
            blocks.append(Block(step.wires, step.wires, whole, step.op))
            peak = max(peak, 4 * math.prod(whole))  # room for Cirq's complex buffers
            continue
        if not isinstance(step, Channel):
            raise ValueError("the noise model adds a symbol or a measurement; let it add only gates and channels")
        if place in leaving or not entered.issuperset(step.wires):
            blocks.append(_resizing(step, entered, {wire: ends.get(wire, ABSENT) for wire in leaving.get(place, ())}))
            entered.update(step.wires)
            size = size // 4 ** len(blocks[-1].inputs) * math.prod(blocks[-1].lengths)
            peak = max(peak, size)
        else:
            blocks.append(Block(step.wires, step.wires, whole, step.matrix))
    return Plan(blocks, peak)


def light_cone(steps: Sequence[Instruction], ends: Collection[int]) -> list[Instruction]:
    """The steps in the past light cone of `ends`."""
    live, kept = set(ends), []
    for step in reversed(steps):
        if not live.isdisjoint(step.wires):
            live.update(step.wires)
            kept.append(step)
    return kept[::-1]


def _padded(steps: list[Instruction], wires: Sequence[int]) -> list[Instruction]:
    """Adds identities, so that each of `wires` has a step and every wire begins and ends with a matrix."""
    first = {wire: step for step in reversed(steps) for wire in step.wires}
    last = {wire: step for step in steps for wire in step.wires}
    before = [wire for wire, step in first.items() if type(step) is Wide]
    after = [wire for wire in dict.fromkeys([*last, *wires]) if type(last.get(wire)) is not Channel]
    return [*(Channel((w,), _SHRINK[WHOLE]) for w in before), *steps, *(Channel((w,), _SHRINK[WHOLE]) for w in after)]


def _resizing(step: Channel, entered: Collection[int], leaving: Mapping[int, int]) -> Block:
    """The block of a step at which wires enter or leave."""
    lengths = [leaving.get(wire, WHOLE) for wire in step.wires]
    grow = kron([_SHRINK[WHOLE] if wire in entered else _ZERO_STATE for wire in step.wires])
    stay = [i for i, length in enumerate(lengths) if length != ABSENT]
    return Block(
        inputs=tuple(wire for wire in step.wires if wire in entered),
        outputs=tuple(step.wires[i] for i in stay),
        lengths=tuple(lengths[i] for i in stay),
        action=kron([_SHRINK[length] for length in lengths]) @ step.matrix @ grow,
    )


def _narrow_order(steps: list[Instruction], held: Collection[int]) -> list[Instruction]:
    """An equivalent order that brings in a new wire only when nothing else can run, and finishes wires early."""
    followers: list[list[int]] = [[] for _ in steps]
    blockers, opens = [0] * len(steps), [False] * len(steps)
    last: dict[int, int] = {}
    for place, step in enumerate(steps):
        for wire in step.wires:
            if wire in last:
                followers[last[wire]].append(place)
                blockers[place] += 1
            elif wire not in held:
                opens[place] = True
            last[wire] = place
    urgency = _urgency(steps)
    ready = sorted((opens[place], urgency[place], place) for place, count in enumerate(blockers) if not count)
    order = []
    while ready:
        *_, place = heapq.heappop(ready)
        order.append(steps[place])
        for follower in followers[place]:
            blockers[follower] -= 1
            if not blockers[follower]:
                heapq.heappush(ready, (opens[follower], urgency[follower], follower))
    return order


def _urgency(steps: list[Instruction]) -> list[int]:
    """For each step, the turn of the first wire to need it, when wires that need the fewest others finish first."""
    cones: dict[int, frozenset[int]] = {}
    finish: dict[int, int] = {}
    for place, step in enumerate(steps):
        cone = frozenset(step.wires).union(*(cones.get(wire, ()) for wire in step.wires))
        for wire in step.wires:
            cones[wire], finish[wire] = cone, place
    turns: dict[int, int] = {}
    entered: set[int] = set()
    while cones:
        wire = min(cones, key=lambda wire: (len(cones[wire] - entered), finish[wire]))
        entered |= cones.pop(wire)
        turns[wire] = len(turns)
    urgency = []
    for step in reversed(steps):
        urgency.append(min([turns[wire] for wire in step.wires]))
        turns.update(dict.fromkeys(step.wires, urgency[-1]))
    return urgency[::-1]
