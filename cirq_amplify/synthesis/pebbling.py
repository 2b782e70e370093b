"""A formula as a circuit within a given number of ancillas.

With room enough, every part keeps its ancilla until the phase is applied. With less, the terms are taken in groups,
and each group is undone again but for one ancilla, at twice the gates: Bennett's reversible pebbling (1989).
"""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cirq_amplify.expressions.formulas import And, Formula, Literal, Or, Xor, conjuncts
from cirq_amplify.expressions.integers import Comparison
from cirq_amplify.expressions.nodes import postorder
from cirq_amplify.logic.network import Kind, Signal
from cirq_amplify.logic.operations import (
    Allocate,
    Ancillas,
    Angle,
    Bit,
    ControlledX,
    Op,
    Phase,
    Within,
)
from cirq_amplify.recognition.flag_circuits import Subcircuit
from cirq_amplify.support.limits import MAX_NESTING
from cirq_amplify.synthesis import clauses
from cirq_amplify.synthesis.in_place import Computation
from cirq_amplify.synthesis.reclaiming import Reclaiming
from cirq_amplify.synthesis.requests import NoRoomError
from cirq_amplify.synthesis.styles import Style
from cirq_amplify.synthesis.translation import Translation, Translations, is_classical
from cirq_amplify.synthesis.user_circuits import WithinCircuit

# Without any ancilla, a phase or a flip on more bits than this takes more gates than undoing some terms early does.
_MOST_BITS_UNAIDED = 5
# A term that several groups share is built again in each, which can go on exponentially. This many parts end it.
_MOST_PARTS = 200_000
# Building this many nodes twice is a fair price for the ancillas that it saves.
_FEW_NODES = 20


class _Product(NamedTuple):
    """After `compute`, which holds `held` ancillas, a formula is the AND of `bits`; or false, if that is None."""

    compute: Sequence[Op]
    bits: Sequence[Bit] | None
    held: int


class Pebbling:
    """Builds formulas whose bit i is on `wires[i]`. `was_short` says whether any had to be undone for lack of room."""

    def __init__(
        self, wires: Sequence[int], ancillas: Ancillas, style: Style, translations: Translations | None = None
    ) -> None:
        self._translations = translations or Translations(len(wires))
        self._wires, self._ancillas, self._style = wires, ancillas, style
        self._wholes: dict[tuple[tuple[Formula, ...], int], _Product | None] = {}
        self._depth = self._parts = 0
        self.was_short = False

    def phase(self, formula: Formula, controls: Sequence[Bit], angle: Angle, budget: int) -> list[Op]:
        """The phase where the formula and the controls hold, with at most `budget` ancillas."""
        if isinstance(formula, Or):
            return [Phase(controls, angle), *self.phase(~formula, controls, angle.times(-1), budget)]
        if isinstance(formula, Xor) and angle.is_pi and not _share_much(formula.terms):
            return [op for term in formula.terms for op in self.phase(term, controls, angle, budget)]
        if is_classical(formula) and (ops := self._whole_phase(formula, controls, angle, budget)) is not None:
            return ops
        self.was_short = True
        if self._style.reclaiming and isinstance(formula, Comparison):  # which has no terms to take in groups
            raise NoRoomError(1)
        return self._apply(formula, budget, lambda bits: Phase([*controls, *bits], angle))

    def _whole_phase(self, formula: Formula, controls: Sequence[Bit], angle: Angle, budget: int) -> list[Op] | None:
        """The phase with nothing undone early, if there is room. The last ANDs are left to the phases themselves."""
        translation, output = self._translated([formula])
        network = translation.network
        terms: list[tuple[Sequence[Signal], Angle]] = [(network.factors(output), angle)]
        if len(network.factors(output ^ 1)) > 1:
            terms = [((), angle), (network.factors(output ^ 1), angle.times(-1))]
        elif angle.is_pi:
            terms = [(product, angle) for product in network.xor_terms(output)]
        room = budget - any(len(product) > _MOST_BITS_UNAIDED for product, _ in terms)
        computation = self._computation(translation, [signal for product, _ in terms for signal in product], room)
        if computation is None or computation.held > room:
            return None
        if terms:
            computation.bits(max((product for product, _ in terms), key=len))
        body: list[Op] = []
        for product, turn in terms:
            cnots, bits = computation.bits_aside(product)
            body += [] if bits is None else _within(cnots, [Phase([*controls, *bits], turn)])
        return _within(computation.ops, body)

    def _translated(self, terms: Sequence[Formula]) -> tuple[Translation, Signal]:
        return self._translations.of(And(tuple(terms)), self._style)

    def _computation(self, translation: Translation, outputs: Sequence[Signal], budget: int) -> Computation | None:
        network, arithmetic, style = translation.network, translation.arithmetic, self._style
        if style.measured and network.count(Kind.AND, outputs) > 2 * budget + _FEW_NODES:
            return None  # few of them will turn out to need no ancilla
        if not style.reclaiming:
            return Computation(
                network, outputs, self._wires, self._ancillas, frugal=style.frugal, measured=style.measured
            )
        with contextlib.suppress(NoRoomError):
            return Reclaiming(
                network,
                outputs,
                self._wires,
                self._ancillas,
                budget=budget,
                postponed=arithmetic.monomials,
                inverses=arithmetic.inverses if style.inverting else (),
            )
        return None

    def _whole(self, terms: Sequence[Formula], budget: int) -> _Product | None:
        """The AND of `terms` as one computation, if there is room."""
        if (key := self._key(terms, budget)) not in self._wholes:
            self._wholes[key] = None
            if all(map(is_classical, terms)):
                translation, output = self._translated(terms)
                factors = translation.network.factors(output)
                if (computation := self._computation(translation, factors, budget)) is not None:
                    self._wholes[key] = _Product(computation.ops, computation.bits(factors), computation.held)
        whole = self._wholes[key]
        return whole if whole is not None and whole.held <= budget else None

    def _key(self, terms: Sequence[Formula], budget: int) -> tuple[tuple[Formula, ...], int]:
        return tuple(terms), budget if self._style.reclaiming else 0

    def _apply(self, formula: Formula, budget: int, use: Callable[[Sequence[Bit]], Op]) -> list[Op]:
        """Computes the formula, applies what `use` makes of the bits that say whether it holds, and undoes it."""
        terms = conjuncts(formula)
        if isinstance(formula, Subcircuit) and not self._whole(terms, budget):
            return [self._through_circuit(formula, budget, use)]
        self._depth, self._parts = self._depth + 1, self._parts + (self._depth > 1)
        try:
            if self._depth > MAX_NESTING or self._parts > _MOST_PARTS:
                raise NoRoomError(1)
            compute, bits, held = self._product(terms, budget)
            if held == budget > 0 and len(bits or ()) > _MOST_BITS_UNAIDED:
                with contextlib.suppress(NoRoomError):
                    compute, bits, _ = self._product(terms, budget - 1)
        finally:
            self._depth -= 1
        return [] if bits is None else _within(compute, [use(bits)])

    def _product(self, terms: Sequence[Formula], budget: int) -> _Product:
        """The AND of `terms`: some groups of them stored in an ancilla each, and the rest computed whole."""
        if whole := self._whole(terms, budget):
            return whole
        if len(terms) == 1 and not isinstance(terms[0], Or | Xor | Subcircuit):
            raise NoRoomError(whole.held - budget if (whole := self._wholes[self._key(terms, budget)]) else 1)
        stored, rest = self._groups(terms, budget)
        compute: list[Op] = []
        flags: list[Bit] = []
        for group in stored:
            flags.append((self._ancillas.new(), True))
            part = group[0] if len(group) == 1 else And(tuple(group))
            compute += [Allocate(flags[-1][0]), *self.flips(part, flags[-1][0], budget - len(flags))]
        last = self._product(rest, budget - len(flags))
        bits = None if last.bits is None else [*flags, *last.bits]
        return _Product([*compute, *last.compute], bits, len(flags) + last.held)

    def _groups(self, terms: Sequence[Formula], budget: int) -> tuple[list[list[Formula]], list[Formula]]:
        """Groups to store, each of which fits the ancillas left at its turn, and the rest. Failing that, two halves."""
        literals = [term for term in terms if isinstance(term, Literal)]
        units = self._units([term for term in terms if not isinstance(term, Literal)], budget)
        stored: list[list[Formula]] = []
        waiting, needed = units[::-1], sum(need for need, _ in units)
        while waiting and (needed > budget - len(stored) or not stored) and len(stored) < budget:
            stored.append([])
            used, room = 0, budget - len(stored)
            capacity = room - (room > _MOST_BITS_UNAIDED)
            # What is stored costs twice, so a group grows only for as long as the rest does not fit.
            while waiting and (not used or (needed > room and used + waiting[-1][0] <= capacity)):
                need, unit = waiting.pop()
                stored[-1] += unit
                used, needed = used + max(need, 1), needed - need
        rest = [term for _, unit in waiting[::-1] for term in unit]
        crowded = needed > budget - len(stored) or (len(stored) == budget and len(units) > 1)
        if not stored or crowded or (len(stored[0]) == len(terms) > 1):
            flat = [term for _, unit in units for term in unit]
            stored, rest = [flat[: (len(flat) + 1) // 2]], flat[(len(flat) + 1) // 2 :]
        return stored, [*rest, *literals]

    def _units(self, terms: Sequence[Formula], budget: int) -> list[tuple[int, list[Formula]]]:
        """The terms in sets that share an ancilla, with the ancillas that each takes, the most first."""
        cubes = [_failure(term) for term in terms]
        units = [[terms[i] for i in group] for group in clauses.clashing_sets(cubes)]
        needs = [whole.held if (whole := self._whole(unit, budget)) else budget + 1 for unit in units]
        return sorted(zip(needs, units, strict=True), key=lambda unit: -unit[0])

    def flips(self, formula: Formula, target: int, budget: int) -> list[Op]:
        """Operations that XOR the formula onto `target`, and leave all else as it was."""
        if budget < 0:
            raise NoRoomError(-budget)
        if isinstance(formula, Or):
            return [ControlledX([], target), *self.flips(~formula, target, budget)]
        if isinstance(formula, Xor):
            return [op for term in formula.terms for op in self.flips(term, target, budget)]
        return self._apply(formula, budget, lambda bits: ControlledX(bits, target))

    def _through_circuit(self, leaf: Subcircuit, budget: int, use: Callable[[Sequence[Bit]], Op]) -> Op:
        """Runs a user's circuit as it stands, on its own work qubits."""
        source = leaf.source
        if (budget := budget - len(source.wires) + len(source.inputs)) < 0:
            raise NoRoomError(-budget)
        work = [Allocate(self._ancillas.new()) for _ in source.wires[len(source.inputs) :]]
        wires = (*(self._wires[bit] for bit in sorted(leaf.bits())), *(op.target for op in work))
        body = [use([(work[0].target, leaf.positive)])]
        if source.flips is None:
            return Within(work, [WithinCircuit(source, wires, body)])
        # The flips after the last of the flag only clean up, which the mirror image does anyway.
        end = max((number for number, (wire, _) in enumerate(source.flips, 1) if wire == len(source.inputs)), default=0)
        inner = Pebbling(wires, self._ancillas, self._style)
        flips = [op for wire, condition in source.flips[:end] for op in inner.flips(condition, wires[wire], budget)]
        return Within([*work, *flips], body)


def _share_much(terms: Sequence[Formula]) -> bool:
    """Whether building the terms one by one would add half to the work, as for the last XOR of a long program."""
    whole = sum(bool(node.operands) for node in postorder(*terms))
    sizes = itertools.accumulate(sum(bool(node.operands) for node in postorder(term)) for term in terms)
    return any(size > 1.5 * whole + _FEW_NODES for size in sizes)


def _within(compute: Sequence[Op], body: list[Op]) -> list[Op]:
    return [Within(compute, body)] if compute and body else body


def _failure(term: Formula) -> list[Signal]:
    """The literals that all hold where a clause fails, as signals. Any other term has none."""
    options = term.terms if isinstance(term, Or) else ()
    return [2 * option.bit + option.positive for option in options if isinstance(option, Literal)]
