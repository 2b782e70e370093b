"""A decision diagram with probabilities on its edges, built by drawing one bit after another on all paths at once.

Paths whose live values agree are merged into one state, and a path on which the formula can no longer hold leaves the
diagram. All that is ever done with probabilities is to multiply and to add them, so tiny ones keep their digits.
"""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cirq_amplify.distributions import arrays, draws
from cirq_amplify.distributions.draws import Write
from cirq_amplify.expressions.elementwise import MAX_MACHINE_INTEGER
from cirq_amplify.expressions.formulas import Formula, Or
from cirq_amplify.solvers.weighted.columns import Column, ColumnPlan
from cirq_amplify.solvers.weighted.orders import orders
from cirq_amplify.solvers.weighted.stages import Stage, most_states, stages
from cirq_amplify.support import checks

# The states of all layers together. Each is kept in 24 bytes, and takes about 0.15 µs to make.
MAX_SWEEP_STATES = 2**24
# A layer is worked on in some hundred bytes a state, so it may hold only this share of them.
_LAYER_SHARE = 1 / 8
# The values that may be carried or computed for each state of the limit: in one layer, and in all. An integer past 62
# bits counts as several.
_LAYER_VALUES, _ALL_VALUES, _LONG_INTEGER = 4, 64, 40
# Up to this many possible keys for each state, they are told apart with a table and not by sorting.
_DENSE = 16
# A plan that is sure to take no more states than this is not compared with others.
_FEW_STATES = 2**20
_DEAD = -1

_Values = dict[Column, np.ndarray]


class TooHardError(ValueError):
    """Too many paths differ in what the formula still depends on."""


class _Layer(NamedTuple):
    """For each state and value of `bit`: the next state, and the probability of that value.

    The last state stands for the paths that have left the diagram.
    """

    bit: int
    children: np.ndarray
    weights: np.ndarray


class Sweep:
    """The probabilities `good` and `bad` that a formula holds and that it fails on the bits which `steps` write.

    Raises:
        TooHardError: If that takes more than `max_states`.
    """

    def __init__(
        self, steps: Iterable[Write], formula: Formula, width: int, *, max_states: int = MAX_SWEEP_STATES
    ) -> None:
        steps = draws.bitwise(steps)
        self._sampler, self._negated = draws.Sampler(steps, width), isinstance(formula, Or)
        self._layers, survives = _diagram(steps, ~formula if self._negated else formula, max_states)
        # Backwards, the probabilities that the formula holds and fails from each state on. A layer's weights give way
        # to the probabilities of drawing 1 in those two cases.
        outcomes = np.array([[1.0, 0.0]] * survives + [[0.0, 1.0]])
        for _, children, weights in reversed(self._layers):
            zero, one = (weights[:, [side]] * outcomes.take(children[:, side], axis=0) for side in (0, 1))
            outcomes = zero + one
            weights[...] = one / np.where(outcomes > 0, outcomes, 1)
        self.good, self.bad = outcomes[0].tolist()[:: -1 if self._negated else 1]

    def draw(self, rng: np.random.Generator, shots: int, *, good: bool) -> list[int]:
        """Values of the first `width` bits, given that the formula holds or that it fails."""
        side = int(good == self._negated)

        def walk(count: int) -> dict[int, np.ndarray]:
            states, bits = np.zeros(count, np.int32), {}
            for bit, children, ones in self._layers:
                drawn = (rng.random(count) < ones[states, side]).view(np.int8)
                bits[bit], states = np.where(states == _DEAD, -1, drawn), children[states, drawn]
            return bits

        # The bits that a path has not met in the diagram make no difference, and are drawn as A draws them.
        return draws.integers(self._sampler.draw(rng, shots, walk)) if shots else []


def _diagram(steps: Sequence[Write], formula: Formula, max_states: int) -> tuple[list[_Layer], bool]:
    """The layers in the first order that works, and whether any path reaches their end."""
    plans = []
    for order in orders(steps, formula):
        program = ColumnPlan(order, formula)
        plan = stages(program)
        plans.append((most_states(plan), program, plan))
        if plans[-1][0] <= min(_FEW_STATES, max_states):
            break
    refusal = ""
    for _, program, plan in sorted(plans, key=lambda one: one[0]):
        try:
            return _layers(program, plan, max_states)
        except TooHardError as error:
            refusal = refusal or str(error)
    raise TooHardError(refusal)


def _layers(program: ColumnPlan, plan: Sequence[Stage], max_states: int) -> tuple[list[_Layer], bool]:
    values: _Values = {}
    count, layers, states, work = int(_advance(values, plan[0], 1)[0]), list[_Layer](), 0, 0
    for (coin, selector, draw), before, stage in zip(program.draws, plan, plan[1:], strict=False):
        if not count:
            break
        carried = [*before.live, *stage.computed]
        held = count * sum(1 if arrays.magnitude(one) < MAX_MACHINE_INTEGER else _LONG_INTEGER for one in carried)
        states, work = states + count, work + held
        if max(states, count / _LAYER_SHARE, held / _LAYER_VALUES, work / _ALL_VALUES) > max_states:
            raise TooHardError(_cause(before, count, len(layers), len(program.draws)))
        weights = np.empty((count + 1, 2))
        weights[:-1], weights[-1] = draw.table.take(_read(values, selector, count), axis=0, mode="clip"), (1, 0)
        edges = np.flatnonzero(weights[:-1].ravel())
        parents = edges >> 1
        values = {column: values[column].take(parents) for column in before.live} | {coin: edges & 1}
        alive = np.flatnonzero(_advance(values, stage, len(edges)))
        chosen, places = _merged(values, stage.live, alive)
        children = np.full(weights.shape, _DEAD, np.int32)
        children.ravel()[edges[alive]] = places
        layers.append(_Layer(draw.bits[0], children, weights))
        values, count = {column: values[column].take(chosen) for column in stage.live}, len(chosen)
    return layers, bool(count)


def _read(values: _Values, column: Column, count: int) -> np.ndarray:
    low, high = column.kept
    return values[column] if low < high else np.full(count, low, _storage(column))


def _storage(column: Column) -> type:
    largest = max(-column.kept[0], column.kept[1])
    return np.int8 if largest < 2**7 else np.int32 if largest < 2**31 else arrays.integer_type(largest)


def _advance(values: _Values, stage: Stage, count: int) -> np.ndarray:
    """Computes a stage's columns, and says on which paths the formula may still hold."""
    alive = np.ones(count, bool)
    for column in stage.computed:
        parts = [_read(values, source, count) for source in column.sources]
        found = column.compute(parts) if column.compute else values[column]
        found = np.broadcast_to(np.asarray(found, arrays.integer_type(arrays.magnitude(column))), count)
        least, most = column.allowed
        if least > column.low:
            alive &= found >= least
        if most < column.high:
            alive &= found <= most
        for (_, end), (start, _) in itertools.pairwise(column.windows):
            if column.low < start and end < column.high:
                floor = np.array(max(end, column.low), found.dtype)
                found = np.where((floor < found) & (found < min(start, column.high + 1)), floor, found)
        if column.kept != (column.low, column.high):
            found = np.minimum(np.maximum(found, column.kept[0]), column.kept[1])
        values[column] = found.astype(_storage(column))
    return alive


def _merged(values: _Values, live: Sequence[Column], alive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One of the `alive` paths for each combination of the live values, and the combination of each of those paths."""
    keys, size = np.zeros(len(alive), np.int64), 1
    for column in live if len(alive) else ():
        digits = values[column].take(alive)
        low, radix = int(digits.min()), int(digits.max()) - int(digits.min()) + 1
        if radix > 2**31 or digits.dtype == object:
            distinct, digits = np.unique(digits, return_inverse=True)
            low, radix = 0, len(distinct)
        if size * radix >= MAX_MACHINE_INTEGER:
            distinct, keys = np.unique(keys, return_inverse=True)
            size = len(distinct)
        keys, size = keys * radix + (digits - np.int64(low)).astype(np.int64), size * radix
    if size > _DENSE * len(alive):
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        return alive[firsts], places
    table = np.full(size, _DEAD, np.int32)
    table[keys] = alive
    present = np.flatnonzero(table != _DEAD)
    chosen, table[present] = table[present], np.arange(len(present))
    return chosen, table[keys]


def _cause(stage: Stage, states: int, drawn: int, draws: int) -> str:
    widest = max((column.kept[1] - column.kept[0] + 1 for column in stage.live), default=1)
    if widest**2 >= states:
        what = f"a running value with {checks.readable(widest)} possibilities; use coarser units or fewer bits"
    else:
        what = f"{len(stage.live):,} values that are needed later; let fewer variables depend on each other at a time"
    return f"after {drawn:,} of {draws:,} random bits it has {states:,} cases to tell apart, which differ in {what}"
