"""A formula as an XOR-AND graph."""

from collections.abc import Iterator, Sequence

from cirq_amplify.expressions.formulas import And, Connective, Formula, Literal, Or, Xor
from cirq_amplify.expressions.integers import Comparison
from cirq_amplify.logic.network import FALSE, Network, Signal
from cirq_amplify.recognition.flag_circuits import Subcircuit
from cirq_amplify.synthesis import clauses
from cirq_amplify.synthesis.arithmetic import Arithmetic
from cirq_amplify.synthesis.styles import Style


def leaves(formula: Formula) -> Iterator[Formula]:
    """The parts of a formula that are not ANDs, ORs or XORs."""
    if isinstance(formula, Connective):
        for term in formula.terms:
            yield from leaves(term)
    else:
        yield formula


def is_classical(formula: Formula) -> bool:
    """Whether a formula has a graph, which it has not if it holds a circuit of other gates than classical ones."""
    return not any(isinstance(leaf, Subcircuit) and leaf.source.flips is None for leaf in leaves(formula))


class Translation:
    """Adds formulas over `width` bits to one network."""

    def __init__(self, width: int, style: Style) -> None:
        self.network = Network(width)
        self._arithmetic = Arithmetic(self.network, style, self.signal)

    def signal(self, formula: Formula) -> Signal:
        """The signal that is true where the formula is."""
        return self._signal(formula, self.network.inputs)

    def _signal(self, formula: Formula, bits: Sequence[Signal]) -> Signal:
        match formula:
            case Literal():
                return bits[formula.bit] ^ (not formula.positive)
            case And():
                return clauses.conjunction(self.network, [self._signal(term, bits) for term in formula.terms])
            case Or():
                return clauses.conjunction(self.network, [self._signal(term, bits) ^ 1 for term in formula.terms]) ^ 1
            case Xor():
                return self.network.xor(*[self._signal(term, bits) for term in formula.terms])
            case Comparison():
                return self._arithmetic.holds(formula)
            case Subcircuit():
                return self._flag(formula, bits) ^ (not formula.positive)
        raise AssertionError(formula)

    def _flag(self, leaf: Subcircuit, bits: Sequence[Signal]) -> Signal:
        """Runs a classical circuit on signals. Whatever only cleans its work qubits is then never read."""
        source, width = leaf.source, len(leaf.source.inputs)
        wires = [*bits[leaf.offset : leaf.offset + width], *[FALSE] * (len(source.wires) - width)]
        for target, condition in source.flips or ():
            wires[target] = self.network.xor(wires[target], self._signal(condition, wires))
        return wires[width]
