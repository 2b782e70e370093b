"""A formula as a circuit within a given number of ancillas.

With room enough, every part keeps its ancilla until the phase is applied. With less, the terms are taken in groups,
and each group is undone again but for one ancilla, at twice the gates: Bennett's reversible pebbling (1989).
"""

import contextlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cirq_amplify.expressions.formulas import And, Formula, Literal, Or, Xor, conjuncts
from cirq_amplify.logic.network import Network, Signal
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
from cirq_amplify.synthesis import clauses
from cirq_amplify.synthesis.in_place import Computation
from cirq_amplify.synthesis.requests import NoRoomError
from cirq_amplify.synthesis.styles import Style
from cirq_amplify.synthesis.translation import Translation, is_classical
from cirq_amplify.synthesis.user_circuits import WithinCircuit

# Without any ancilla, a phase or a flip on more bits than this takes more gates than undoing some terms early does.
_MOST_BITS_UNAIDED = 5


class _Product(NamedTuple):
    """After `compute`, which holds `held` ancillas, a formula is the AND of `bits`; or false, if that is None."""

    compute: Sequence[Op]
    bits: Sequence[Bit] | None
    held: int


class Pebbling:
    """Builds formulas whose bit i is on `wires[i]`. `was_short` says whether any had to be undone for lack of room."""

    def __init__(self, wires: Sequence[int], ancillas: Ancillas, style: Style) -> None:
        self._wires, self._ancillas, self._style = wires, ancillas, style
        self._wholes: dict[tuple[Formula, ...], _Product | None] = {}
        self.was_short = False

    def phase(self, formula: Formula, controls: Sequence[Bit], angle: Angle, spare: int) -> list[Op]:
        """The phase where the formula and the controls hold, with at most `spare` ancillas."""
        if isinstance(formula, Or):
            return [Phase(controls, angle), *self.phase(~formula, controls, angle.times(-1), spare)]
        if isinstance(formula, Xor) and angle.is_pi:
            return [op for term in formula.terms for op in self.phase(term, controls, angle, spare)]
        if is_classical(formula) and (ops := self._whole_phase(formula, controls, angle, spare)) is not None:
            return ops
        self.was_short = True
        return self._apply(formula, spare, lambda bits: Phase([*controls, *bits], angle))

    def _whole_phase(self, formula: Formula, controls: Sequence[Bit], angle: Angle, spare: int) -> list[Op] | None:
        """The phase with nothing undone early, if there is room. The last ANDs are left to the phases themselves."""
        network, output = self._network([formula])
        terms: list[tuple[Sequence[Signal], Angle]] = [(network.factors(output), angle)]
        if len(network.factors(output ^ 1)) > 1:
            terms = [((), angle), (network.factors(output ^ 1), angle.times(-1))]
        elif angle.is_pi:
            terms = [(product, angle) for product in network.xor_terms(output)]
        computation = self._computation(network, [signal for product, _ in terms for signal in product])
        if computation.held + any(len(product) > _MOST_BITS_UNAIDED for product, _ in terms) > spare:
            return None
        if terms:
            computation.bits(max((product for product, _ in terms), key=len))
        body: list[Op] = []
        for product, turn in terms:
            cnots, bits = computation.bits_aside(product)
            body += [] if bits is None else _within(cnots, [Phase([*controls, *bits], turn)])
        return _within(computation.ops, body)

    def _network(self, terms: Sequence[Formula]) -> tuple[Network, Signal]:
        translation = Translation(len(self._wires), self._style)
        return translation.network, translation.signal(And(tuple(terms)))

    def _computation(self, network: Network, outputs: Sequence[Signal]) -> Computation:
        return Computation(network, outputs, self._wires, self._ancillas, frugal=self._style.frugal)

    def _whole(self, terms: Sequence[Formula], spare: int) -> _Product | None:
        """The AND of `terms` with nothing undone, if there is room."""
        if (key := tuple(terms)) not in self._wholes:
            self._wholes[key] = None
            if all(map(is_classical, terms)):
                network, output = self._network(terms)
                computation = self._computation(network, network.factors(output))
                bits = computation.bits(network.factors(output))
                self._wholes[key] = _Product(computation.ops, bits, computation.held)
        whole = self._wholes[key]
        return whole if whole is not None and whole.held <= spare else None

    def _apply(self, formula: Formula, spare: int, use: Callable[[Sequence[Bit]], Op]) -> list[Op]:
        """Computes the formula, applies what `use` makes of the bits that say whether it holds, and undoes it."""
        terms = conjuncts(formula)
        if isinstance(formula, Subcircuit) and not self._whole(terms, spare):
            return [self._through_circuit(formula, spare, use)]
        compute, bits, held = self._product(terms, spare)
        if held == spare > 0 and len(bits or ()) > _MOST_BITS_UNAIDED:
            with contextlib.suppress(NoRoomError):
                compute, bits, _ = self._product(terms, spare - 1)
        return [] if bits is None else _within(compute, [use(bits)])

    def _product(self, terms: Sequence[Formula], spare: int) -> _Product:
        """The AND of `terms`: some groups of them stored in an ancilla each, and the rest computed whole."""
        if whole := self._whole(terms, spare):
            return whole
        if len(terms) == 1 and not isinstance(terms[0], Or | Xor | Subcircuit):
            raise NoRoomError(whole.held - spare if (whole := self._wholes[tuple(terms)]) else 1)
        stored, rest = self._groups(terms, spare)
        compute: list[Op] = []
        flags: list[Bit] = []
        for group in stored:
            flags.append((self._ancillas.new(), True))
            part = group[0] if len(group) == 1 else And(tuple(group))
            compute += [Allocate(flags[-1][0]), *self._flips(part, flags[-1][0], spare - len(flags))]
        last = self._product(rest, spare - len(flags))
        bits = None if last.bits is None else [*flags, *last.bits]
        return _Product([*compute, *last.compute], bits, len(flags) + last.held)

    def _groups(self, terms: Sequence[Formula], spare: int) -> tuple[list[list[Formula]], list[Formula]]:
        """Groups to store, each of which fits the ancillas left at its turn, and the rest. Failing that, two halves."""
        literals = [term for term in terms if isinstance(term, Literal)]
        units = self._units([term for term in terms if not isinstance(term, Literal)], spare)
        stored: list[list[Formula]] = []
        waiting, needed = units[::-1], sum(need for need, _ in units)
        while waiting and (needed > spare - len(stored) or not stored) and len(stored) < spare:
            stored.append([])
            used, room = 0, spare - len(stored)
            capacity = room - (room > _MOST_BITS_UNAIDED)
            # What is stored costs twice, so a group grows only for as long as the rest does not fit.
            while waiting and (not used or (needed > room and used + waiting[-1][0] <= capacity)):
                need, unit = waiting.pop()
                stored[-1] += unit
                used, needed = used + max(need, 1), needed - need
        rest = [term for _, unit in waiting[::-1] for term in unit]
        crowded = needed > spare - len(stored) or (len(stored) == spare and len(units) > 1)
        if not stored or crowded or (len(stored[0]) == len(terms) > 1):
            flat = [term for _, unit in units for term in unit]
            stored, rest = [flat[: (len(flat) + 1) // 2]], flat[(len(flat) + 1) // 2 :]
        return stored, [*rest, *literals]

    def _units(self, terms: Sequence[Formula], spare: int) -> list[tuple[int, list[Formula]]]:
        """The terms in sets that share an ancilla, with the ancillas that each takes, the most first."""
        cubes = [_failure(term) for term in terms]
        units = [[terms[i] for i in group] for group in clauses.clashing_sets(cubes)]
        needs = [whole.held if (whole := self._whole(unit, spare)) else spare + 1 for unit in units]
        return sorted(zip(needs, units, strict=True), key=lambda unit: -unit[0])

    def _flips(self, formula: Formula, target: int, spare: int) -> list[Op]:
        """Operations that XOR the formula onto `target`, and leave all else as it was."""
        if spare < 0:
            raise NoRoomError(-spare)
        if isinstance(formula, Or):
            return [ControlledX([], target), *self._flips(~formula, target, spare)]
        if isinstance(formula, Xor):
            return [op for term in formula.terms for op in self._flips(term, target, spare)]
        return self._apply(formula, spare, lambda bits: ControlledX(bits, target))

    def _through_circuit(self, leaf: Subcircuit, spare: int, use: Callable[[Sequence[Bit]], Op]) -> Op:
        """Runs a user's circuit as it stands, on its own work qubits."""
        source = leaf.source
        if (spare := spare - len(source.wires) + len(source.inputs)) < 0:
            raise NoRoomError(-spare)
        work = [Allocate(self._ancillas.new()) for _ in source.wires[len(source.inputs) :]]
        wires = (*(self._wires[bit] for bit in sorted(leaf.bits())), *(op.target for op in work))
        body = [use([(work[0].target, leaf.positive)])]
        if source.flips is None:
            return Within(work, [WithinCircuit(source, wires, body)])
        # The flips after the last of the flag only clean up, which the mirror image does anyway.
        end = max((number for number, (wire, _) in enumerate(source.flips, 1) if wire == len(source.inputs)), default=0)
        inner = Pebbling(wires, self._ancillas, self._style)
        flips = [op for wire, condition in source.flips[:end] for op in inner._flips(condition, wires[wire], spare)]
        return Within([*work, *flips], body)


def _within(compute: Sequence[Op], body: list[Op]) -> list[Op]:
    return [Within(compute, body)] if compute and body else body


def _failure(term: Formula) -> list[Signal]:
    """The literals that all hold where a clause fails, as signals. Any other term has none."""
    options = term.terms if isinstance(term, Or) else ()
    return [2 * option.bit + option.positive for option in options if isinstance(option, Literal)]
