"""The classical view of an A: steps that each write some bits, by chance or by rule, from the bits before them.

Bits are numbered as the qubits are, the first the most significant. Each is written once at most, and is 0 otherwise.
Numbers past the last qubit stand for hidden bits, which are not measured.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cirq_amplify.distributions import arrays
from cirq_amplify.expressions.formulas import Literal, conjunction
from cirq_amplify.expressions.integers import Integer, Register, constant, indicator, weighted_sum
from cirq_amplify.expressions.nodes import Leaf, Node, postorder

# Shots that are drawn at once. Each holds a number for every node of the selectors.
_BATCH = 2**13
_FAIR = (0.5, 0.5)


@dataclass(frozen=True, eq=False)
class Draw:
    """Writes the code c into `bits` with the probability table[selector][c].

    Wherever the earlier bits have a positive probability, the selector must be a row of the table.
    """

    bits: tuple[int, ...]
    selector: Integer
    table: np.ndarray


@dataclass(frozen=True, eq=False)
class Computed:
    """Writes the last binary digits of `value` into `bits`."""

    bits: tuple[int, ...]
    value: Integer


Write: TypeAlias = Draw | Computed


def source(step: Write) -> Integer:
    """What a step reads."""
    return step.selector if isinstance(step, Draw) else step.value


def number(bits: Sequence[int]) -> Integer:
    """The unsigned value of some bits, the first the most significant."""
    if bits and tuple(bits) == tuple(range(bits[0], bits[0] + len(bits))):
        return Register(bits[0], len(bits))
    return weighted_sum((1 << place, Register(bit, 1)) for place, bit in enumerate(reversed(bits)))


def uniform(bits: Sequence[int], size: int) -> list[Write]:
    """A uniform value below `size`. A bit is a fair coin, unless those before it are the largest value's."""
    steps, tight = list[Write](), list[Literal]()
    for place, bit in zip(reversed(range(len(bits))), bits, strict=True):
        left = (size - 1) % 2 ** (place + 1) + 1
        zeros = min(left, 2**place)
        if left == 2 * zeros:
            steps.append(Draw((bit,), constant(0), np.array([_FAIR])))
        else:
            table = np.array([_FAIR, (zeros / left, (left - zeros) / left)])
            steps.append(Draw((bit,), indicator(conjunction(tight)), table))
        tight.append(Literal(bit, left > zeros))
    return steps


def bitwise(steps: Iterable[Write]) -> list[Write]:
    """The same steps, with every draw split into draws of one bit."""
    return [part for step in steps for part in (_coins(step) if isinstance(step, Draw) else [step])]


def _coins(draw: Draw) -> Iterator[Draw]:
    table = np.asarray(draw.table, float)
    for known, bit in enumerate(draw.bits):
        pairs = table.reshape(len(table) << known, 2, -1).sum(axis=2)
        pairs[:, 0] += ~pairs.any(axis=1)  # a prefix that is never drawn
        selector = weighted_sum([(1 << known, draw.selector), (1, number(draw.bits[:known]))])
        yield Draw((bit,), selector, pairs / pairs.sum(axis=1, keepdims=True))


def relabelled(steps: Sequence[Write], places: Mapping[int, int] | Sequence[int]) -> list[Write]:
    """The steps with bit b at places[b]."""
    moved: dict[Node, Any] = {}
    for node in postorder(*map(source, steps)):
        if isinstance(node, Leaf):
            moved[node] = node.relabelled({bit: places[bit] for bit in node.span})
        else:
            moved[node] = node.rebuilt([moved[part] for part in node.operands])

    def rebuilt(step: Write) -> Write:
        bits, read = tuple(places[bit] for bit in step.bits), moved[source(step)]
        return Draw(bits, read, step.table) if isinstance(step, Draw) else Computed(bits, read)

    return list(map(rebuilt, steps))


class Sampler:
    """Runs steps classically on many shots at once, and gives their first `width` bits: a row for each."""

    def __init__(self, steps: Iterable[Write], width: int) -> None:
        self._steps, self._width = bitwise(steps), width
        # Each step with the nodes that it is the first to read.
        self._nodes, seen = list[list[Node]](), set[Node]()
        for step in self._steps:
            self._nodes.append(list(postorder(source(step), without=seen)))
            seen.update(self._nodes[-1])

    def draw(
        self, rng: np.random.Generator, shots: int, first: Callable[[int], Mapping[int, np.ndarray]] | None = None
    ) -> np.ndarray:
        """Draws the bits. For a number of shots, `first` may draw some beforehand, with −1 where it has not."""

        def batch(count: int) -> np.ndarray:
            given = first(count) if first else {}

            def toss(bit: int, table: np.ndarray, rows: np.ndarray) -> np.ndarray:
                drawn = rng.random(count) < table[:, 1].take(rows, mode="clip")
                return np.where(given[bit] < 0, drawn, given[bit]) if bit in given else drawn

            return self._run(count, toss)

        return np.hstack([batch(min(_BATCH, shots - start)) for start in range(0, shots or 1, _BATCH)])

    def likelihoods(self, bits: np.ndarray) -> np.ndarray:
        """The probability of each column of `bits`, where no hidden bit is random."""
        weights = np.ones(bits.shape[1])

        def follow(bit: int, table: np.ndarray, rows: np.ndarray) -> np.ndarray:
            weights[...] *= table[np.clip(rows, 0, len(table) - 1), bits[bit]]
            return bits[bit]

        agree = (self._run(bits.shape[1], follow) == bits).all(axis=0)
        return weights * agree

    def _run(self, count: int, choose: Callable[[int, np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
        bits, values, zero = dict[int, np.ndarray](), dict[Node, Any](), np.zeros(count, np.int8)
        for step, nodes in zip(self._steps, self._nodes, strict=True):
            arrays.evaluate(nodes, values, bits, count)
            value = values[source(step)]
            if isinstance(step, Draw):
                bits[step.bits[0]] = choose(step.bits[0], step.table, np.asarray(value, np.int64))
            else:
                for place, bit in enumerate(reversed(step.bits)):
                    bits[bit] = np.broadcast_to(np.asarray(value >> place & 1, np.int8), count)
        return np.array([bits.get(bit, zero) for bit in range(self._width)], np.int8)


def integers(bits: np.ndarray) -> list[int]:
    """The value of each column of `bits`."""
    return [int.from_bytes(row.tobytes()) >> -len(bits) % 8 for row in np.packbits(bits.T, axis=1)]


def sample(steps: Iterable[Write], width: int, rng: np.random.Generator, shots: int) -> list[int]:
    """Values of the first `width` bits, drawn classically."""
    return integers(Sampler(steps, width).draw(rng, shots))


def likelihoods(steps: Iterable[Write], width: int, values: Sequence[int]) -> np.ndarray:
    """The probability of each of the `values` of the first `width` bits, where no hidden bit is random."""
    sampler, length, found = Sampler(steps, width), -(-width // 8), [np.zeros(0)]
    for start in range(0, len(values), _BATCH):
        packed = np.frombuffer(b"".join(int(x).to_bytes(length) for x in values[start : start + _BATCH]), np.uint8)
        found.append(sampler.likelihoods(np.unpackbits(packed.reshape(-1, length), axis=1)[:, -width:].T))
    return np.concatenate(found)
