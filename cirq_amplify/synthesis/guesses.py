"""The steps of a guided A as logic. A flag depends only on earlier bits, so it is undone once it has been used."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cirq_amplify.distributions.guided.steps import Action, Add, Erase, Given, Store, Turn
from cirq_amplify.expressions.bitwise import BitAnd, bitwise
from cirq_amplify.expressions.evaluation import Evaluator
from cirq_amplify.expressions.formulas import Formula
from cirq_amplify.expressions.integers import Integer, Register, comparison, constant, indicator
from cirq_amplify.expressions.nodes import relabelled
from cirq_amplify.logic.operations import Allocate, Ancillas, Bit, ControlledX, Op, Within
from cirq_amplify.synthesis.in_place import Computation
from cirq_amplify.synthesis.pebbling import Pebbling
from cirq_amplify.synthesis.requests import NoRoomError
from cirq_amplify.synthesis.styles import Style
from cirq_amplify.synthesis.translation import Translation

Multiplexer = Callable[[np.ndarray, Sequence[int], int], Iterable[Op]]
"""Given angles, control wires and a target: ry(angles[x]) on the target where the controls hold x."""
_Digit = tuple[Integer, int]
"""A value, and the place of one of its binary digits."""


class GuessOptions(NamedTuple):
    """How to build the steps.

    Attributes:
        styles: The first is used while the ancillas suffice. Otherwise each flag is pebbled, in the first that fits.
        max_ancillas: The most wires to hold at once. A running sum and its carries take theirs all the same.
        table_bits: A turn that reads no more bits than this takes its angle from a table of them, with no flags.
    """

    styles: Sequence[Style]
    max_ancillas: int
    table_bits: int = 0


def guess_logic(steps: Sequence[Action], width: int, multiplexer: Multiplexer, options: GuessOptions) -> list[Op]:
    """The steps on the wires 0 to `width` − 1. Whatever those hold, every ancilla returns to zero.

    Raises:
        NoRoomError: If some flag cannot be computed within the ancillas.
    """
    held = most = 0
    for step in steps:
        if isinstance(step, Store | Erase) and step.register.first >= width:
            held += step.register.width * (1 if isinstance(step, Store) else -1)
            most = max(most, held)
    builder = _Builder(width, most, multiplexer, options)
    allocations = [Allocate(wire) for wire in builder.free]
    return _within(allocations, [op for step in steps for op in builder.step(step, options.max_ancillas - most)])


class _Builder:
    """Gives wires to the hidden bits. Running sums take theirs from those that are `free`, and give them back."""

    def __init__(self, width: int, sum_bits: int, multiplexer: Multiplexer, options: GuessOptions) -> None:
        self._multiplexer, self._options, self._ancillas = multiplexer, options, Ancillas()
        self._wires = {bit: bit for bit in range(width)}
        self.free = [self._ancillas.new() for _ in range(sum_bits)]

    def step(self, step: Action, budget: int) -> list[Op]:
        match step:
            case Turn():
                return self._turn(step, budget)
            case Given():
                wires, budget = self._placed(step.register, self._ancillas.new), budget - len(step.flags)
                flags = [(indicator(flag), 0) for flag in step.flags]
                compute, copies, held = self._written(flags, wires, budget)
                with contextlib.suppress(NoRoomError):
                    turns = [op for turn in step.turns for op in self._turn(turn, budget - held)]
                    return _within([*map(Allocate, wires), *compute, *copies], turns)
                turns = [op for turn in step.turns for op in self._turn(turn, budget)]
                return _within([*map(Allocate, wires), *_within(compute, copies)], turns)
            case Store():
                wires = self._placed(step.register, self.free.pop)
            case Erase():
                self.free += (wires := [self._wires.pop(bit) for bit in step.register.span])
            case Add():
                wires = [self._wires.pop(bit) for bit in step.old.span]
                self._wires.update(zip(step.new.span, wires, strict=True))
                return self._added(wires[::-1], step.weight, (self._wires[step.literal.bit], step.literal.positive))
        compute, copies, _ = self._written(_digits(step.value, len(wires)), wires, budget)
        return _within(compute, copies)

    def _placed(self, register: Register, new_wire: Callable[[], int]) -> list[int]:
        self._wires.update((bit, new_wire()) for bit in register.span if bit not in self._wires)
        return [self._wires[bit] for bit in register.span]

    def _compact(self, values: Iterable[Integer]) -> tuple[dict[Integer, Integer], list[int]]:
        """Each value on the bits 0, 1, 2, …, and the wires of those."""
        distinct = dict.fromkeys(values)
        bits = sorted({bit for value in distinct for bit in value.bits()})
        places = {bit: place for place, bit in enumerate(bits)}
        return {value: relabelled(value, places) for value in distinct}, [self._wires[bit] for bit in bits]

    def _computed(self, digits: Sequence[_Digit]) -> tuple[Computation, list[int]]:
        """The computation of all the digits together, and their signals."""
        (compact, wires), style = self._compact(value for value, _ in digits), self._options.styles[0]
        translation = Translation(len(wires), style)
        words = {value: translation.word(moved) for value, moved in compact.items()}
        signals = [words[value].digit(place) for value, place in digits]
        computation = Computation(
            translation.network, signals, wires, self._ancillas, frugal=False, measured=style.measured
        )
        return computation, signals

    def _written(self, digits: Sequence[_Digit], wires: Sequence[int], budget: int) -> tuple[list[Op], list[Op], int]:
        """What computes the digits, what then XORs them onto the wires, and the ancillas that the first holds."""
        computation, signals = self._computed(digits)
        if computation.held > budget:
            return (
                [],
                [op for digit, wire in zip(digits, wires, strict=True) for op in self._pebbled(digit, wire, budget)],
                0,
            )
        copies: list[Op] = []
        for signal, wire in zip(signals, wires, strict=True):
            cnots, bits = computation.bits_aside([signal])
            copies += [] if bits is None else _within(cnots, [ControlledX(bits, wire)])
        return computation.ops, copies, computation.held

    def _pebbled(self, digit: _Digit, target: int, budget: int) -> list[Op]:
        """XORs one digit onto a wire, with parts of it undone early."""
        compact, wires = self._compact(digit[:1])
        formula, missing = _is_set(compact[digit[0]], digit[1]), []
        for style in self._options.styles:
            try:
                return Pebbling(wires, self._ancillas, style).flips(formula, target, budget)
            except NoRoomError as error:
                missing.append(error.missing)
        raise NoRoomError(min(missing))

    def _turn(self, turn: Turn, budget: int) -> list[Op]:
        if len(turn.row.bits()) <= self._options.table_bits:
            compact, wires = self._compact([turn.row])
            rows = list(map(Evaluator(compact[turn.row], len(wires)), range(2 ** len(wires))))
            return list(self._multiplexer(turn.angles[rows], wires, turn.bit))
        counts = [selector.high.bit_length() for selector in turn.selectors]
        digits = [digit for pair in zip(turn.selectors, counts, strict=True) for digit in _digits(*pair)]
        padding = [(0, 2**count - size) for count, size in zip(counts, turn.shape, strict=True)]
        table = np.pad(turn.angles.reshape(turn.shape), padding, constant_values=np.nan)
        compute, controls, angles = self._selected(digits, table)
        if sum(isinstance(op, Allocate) for op in compute) > max(budget, 0):
            controls, angles = [self._ancillas.new() for _ in digits], table
            written, copies, _ = self._written(digits, controls, budget - len(digits))
            compute = [*map(Allocate, controls), *written, *copies]
        return _within(compute, list(self._multiplexer(angles.ravel(), controls, turn.bit)))

    def _selected(self, digits: Sequence[_Digit], angles: np.ndarray) -> tuple[list[Op], list[int], np.ndarray]:
        """What puts the digits on wires, those wires, and the angles by what they then hold."""
        computation, signals = self._computed(digits)
        controls: list[int] = []
        copies: list[Op] = []
        for signal in signals:
            cnots, bits = computation.bits_aside([signal])
            angles = angles.reshape(2 ** len(controls), 2, -1)
            if not bits:  # a constant
                angles = angles[:, int(bits is not None)]
            elif cnots or bits[0][0] in controls:
                controls.append(wire := self._ancillas.new())
                copies += [Allocate(wire), *_within(cnots, [ControlledX(bits, wire)])]
            else:
                controls.append(bits[0][0])
                angles = angles if bits[0][1] else angles[:, ::-1]
        return [*computation.ops, *copies], controls, angles

    def _added(self, wires: Sequence[int], weight: int, control: Bit, carry: int | None = None) -> list[Op]:
        """Adds a constant where the control holds, in one AND a digit (Gidney, 2018). The lowest wire comes first."""
        if not wires:
            return []
        wire, is_one = wires[0], weight & 1
        flips: list[Op] = [ControlledX([control], wire)] * is_one
        flips += [] if carry is None else [ControlledX([(carry, True)], wire)]
        if not flips or len(wires) == 1:
            return [*self._added(wires[1:], weight >> 1, control), *flips]
        above = self._ancillas.new()
        if carry is not None and is_one:
            # A carry implies the control, so the majority of the three is carry ⊕ wire·(carry ⊕ control).
            either, both = ControlledX([control], carry), ControlledX([(wire, True), (carry, True)], above)
            compute = [either, both, either, ControlledX([(carry, True)], above)]
        else:
            compute = [ControlledX([(wire, True), control if carry is None else (carry, True)], above)]
        return [Within([Allocate(above), *compute], self._added(wires[1:], weight >> 1, control, above)), *flips]


def _digits(value: Integer, count: int) -> list[_Digit]:
    """The lowest digits of a value, the most significant first."""
    return [(value, place) for place in reversed(range(count))]


def _is_set(value: Integer, place: int) -> Formula:
    is_flag = not place and (value.low, value.high) == (0, 1)
    return comparison(value if is_flag else bitwise(BitAnd, value, constant(1 << place)), ">=", constant(1))


def _within(compute: Sequence[Op], body: list[Op]) -> list[Op]:
    return [Within(compute, body)] if compute and body else body
