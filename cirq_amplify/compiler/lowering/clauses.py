"""A formula of any size, computed part by part into ancillas as it is written, and never solved.

With room enough, every part keeps its ancilla until the phase is applied. With less, the terms are taken in groups,
and each group gives back all its ancillas but one, at twice the gates.
"""

import contextlib
from collections.abc import Callable, Sequence

from cirq_amplify.compiler.program import (
    Angle,
    Bit,
    Claim,
    Conjugate,
    Flag,
    Op,
    Phase,
    Series,
    Toggle,
    Within,
    new_ancilla,
)
from cirq_amplify.oracles.formula import And, Connective, Formula, Literal, Or, Xor
from cirq_amplify.oracles.reversible import FlagCircuit, Subcircuit

# Gives the inverse of an oracle's circuit on these wires: its inputs, its flag and its work qubits.
Uncompute = Callable[[FlagCircuit, Sequence[int]], Series]


class NoRoomError(Exception):
    """The ancillas are too few for the formula."""


class Clauses:
    """Lowers formulas whose bit i is on `wires[i]`."""

    def __init__(self, wires: Sequence[int], uncompute: Uncompute) -> None:
        self._wires, self._uncompute = wires, uncompute
        self._needs: dict[Formula, int] = {}

    def phase(self, formula: Formula, controls: Sequence[Bit], angle: Angle, spare: int) -> list[Op]:
        """The phase where the formula and the controls hold, with at most `spare` ancillas."""
        if isinstance(formula, Or):
            return [Phase(controls, angle), *self.phase(~formula, controls, angle.times(-1), spare)]
        if isinstance(formula, Xor) and angle.is_pi:
            return [op for term in formula.terms for op in self.phase(term, controls, angle, spare)]
        if isinstance(formula, Subcircuit):
            return [self._through_circuit(formula, spare, lambda flag: Phase([*controls, flag], angle))]
        compute, bits = self._factors(formula.terms if isinstance(formula, And) else (formula,), spare, joined=False)
        return [Within(compute, [Phase([*controls, *bits], angle)])]

    def _need(self, formula: Formula) -> int:
        """The ancillas that `_kept` takes."""
        if formula not in self._needs:
            if isinstance(formula, Connective):
                own = 1 if isinstance(formula, Xor) else len(formula.terms) - 1
                self._needs[formula] = own + sum(map(self._need, formula.terms))
            else:
                self._needs[formula] = _work(formula) + 1 if isinstance(formula, Subcircuit) else 0
        return self._needs[formula]

    def _kept(self, formula: Formula) -> tuple[list[Op], Bit]:
        """Operations that put the formula's value on a bit and clear nothing."""
        if isinstance(formula, Literal):
            return [], (self._wires[formula.bit], formula.positive)
        if isinstance(formula, Or):
            compute, (wire, value) = self._kept(~formula)
            return compute, (wire, not value)
        if isinstance(formula, And):
            compute, bits = self._factors(formula.terms, self._need(formula), joined=True)
            return [*compute, flag := Flag(bits, new_ancilla())], (flag.target, True)
        return self._stored(formula, self._need(formula))

    def _stored(self, formula: Formula, spare: int) -> tuple[list[Op], Bit]:
        """The same, but in the end holding one ancilla only."""
        claim = Claim(tuple(self._wires[bit] for bit in sorted(formula.bits())), new_ancilla())
        toggles, inverted = self._toggles(formula, claim.target, spare - 1)
        return [claim, *toggles], (claim.target, not inverted)

    def _toggles(self, formula: Formula, target: int, spare: int) -> tuple[list[Op], bool]:
        """Operations that XOR the formula onto `target`, and whether it is rather its negation."""
        if spare < 0:
            raise NoRoomError
        if isinstance(formula, Xor):
            terms = [self._toggles(term, target, spare) for term in formula.terms]
            return [op for ops, _ in terms for op in ops], sum(inverted for _, inverted in terms) % 2 == 1
        if isinstance(formula, Subcircuit):
            return [self._through_circuit(formula, spare, lambda flag: Toggle([flag], target))], False
        inverted = isinstance(formula, Or)
        product = ~formula if inverted else formula
        compute, bits = self._factors(product.terms if isinstance(product, And) else (product,), spare, joined=True)
        if len(bits) > 2:
            flag = Flag(bits[:-1], new_ancilla())
            compute, bits = [*compute, flag], [(flag.target, True), bits[-1]]
        return [Within(compute, [Toggle(bits, target)]) if compute else Toggle(bits, target)], inverted

    def _factors(self, terms: Sequence[Formula], spare: int, *, joined: bool) -> tuple[list[Op], list[Bit]]:
        """Bits whose AND is that of `terms`. If they are to be `joined`, ancillas are left over for that."""
        compute: list[Op] = []
        bits: list[Bit] = []
        keep = sum(map(self._need, terms)) + (max(len(terms) - 2, 0) if joined else 0) <= spare
        for group in [(term,) for term in terms] if keep else self._groups(terms, spare, joined):
            part = group[0] if len(group) == 1 else And(tuple(group))
            held = sum(isinstance(op, Claim) for op in compute)
            ops, bit = self._kept(part) if keep or isinstance(part, Literal) else self._stored(part, spare - held)
            compute += ops
            bits.append(bit)
        return compute, bits

    def _groups(self, terms: Sequence[Formula], spare: int, joined: bool) -> list[Sequence[Formula]]:
        """Runs of terms that each fit the ancillas left at their turn; failing that, two halves to be split again."""
        groups: list[Sequence[Formula]] = []
        start, used = 0, 0
        for end, term in enumerate(terms):
            if end > start and used + self._need(term) + 1 > spare - len(groups):
                groups.append(terms[start:end])
                start, used = end, 0
            used += self._need(term) + 1
        groups.append(terms[start:])
        if len(terms) == 1 or 1 < len(groups) <= spare // (2 if joined else 1.5):
            return groups
        return [terms[: (len(terms) + 1) // 2], terms[(len(terms) + 1) // 2 :]]

    def _through_circuit(self, leaf: Subcircuit, spare: int, use: Callable[[Bit], Op]) -> Op:
        if _work(leaf) > spare:
            raise NoRoomError
        inputs = tuple(self._wires[bit] for bit in sorted(leaf.bits()))
        claims = [Claim(inputs, new_ancilla()) for _ in range(_work(leaf))]
        wires = [*inputs, *(claim.target for claim in claims)]
        body = [use((claims[0].target, leaf.positive))]
        if leaf.source.flips is not None:
            with contextlib.suppress(NoRoomError):
                steps = Clauses(wires, self._uncompute)._classical(leaf.source.flips, len(inputs), spare - len(claims))
                return Within([*claims, *steps], body)
        return Within(claims, [Conjugate(self._uncompute(leaf.source, wires), body)])

    def _classical(self, flips: Sequence[tuple[int, Formula]], flag: int, spare: int) -> list[Op]:
        """A reversible circuit's flips, up to the last of its flag: the mirror image does the rest of the cleaning."""
        end = max((number for number, (target, _) in enumerate(flips, 1) if target == flag), default=0)
        steps: list[Op] = []
        for target, condition in flips[:end]:
            toggles, inverted = self._toggles(condition, self._wires[target], spare)
            steps += [*toggles, *[Toggle([], self._wires[target])] * inverted]
        return steps


def _work(leaf: Subcircuit) -> int:
    return len(leaf.source.wires) - len(leaf.source.inputs)
