"""A formula as an XOR-AND graph."""

from collections.abc import Sequence

from cirq_amplify.expressions.formulas import And, Formula, Literal, Or, Xor, conjuncts
from cirq_amplify.expressions.integers import Comparison, Integer
from cirq_amplify.expressions.nodes import Node, postorder
from cirq_amplify.logic.network import FALSE, Network, Signal
from cirq_amplify.recognition.flag_circuits import Subcircuit
from cirq_amplify.synthesis import clauses
from cirq_amplify.synthesis.arithmetic import Arithmetic
from cirq_amplify.synthesis.styles import Style
from cirq_amplify.synthesis.words import Word


def is_classical(formula: Formula) -> bool:
    """Whether a formula has a graph, which it has not if it holds a circuit of other gates than classical ones."""
    return not any(isinstance(node, Subcircuit) and node.source.flips is None for node in postorder(formula))


class Translation:
    """Adds expressions over `width` bits to one network."""

    def __init__(self, width: int, style: Style) -> None:
        self.network = Network(width)
        self._signals: dict[Node, Signal] = {}
        self._arithmetic = Arithmetic(self.network, style, self._signals.__getitem__)
        self._done: set[Node] = set()

    def signal(self, formula: Formula) -> Signal:
        """The signal that is true where the formula is."""
        self._add(formula)
        return self._signals[formula]

    def word(self, value: Integer) -> Word:
        """The digits of an integer."""
        self._add(value)
        return self._arithmetic.word(value)

    def _add(self, root: Node) -> None:
        for node in postorder(root, without=self._done):
            if isinstance(node, Integer):
                self._arithmetic.lower(node)
            else:
                self._signals[node] = self._signal(node)
            self._done.add(node)

    def _signal(self, formula: Node) -> Signal:
        match formula:
            case Literal():
                return self.network.inputs[formula.bit] ^ (not formula.positive)
            case And():
                return clauses.conjunction(self.network, [self._signals[term] for term in formula.terms])
            case Or():
                return clauses.conjunction(self.network, [self._signals[term] ^ 1 for term in formula.terms]) ^ 1
            case Xor():
                return self.network.xor(*[self._signals[term] for term in formula.terms])
            case Comparison():
                return self._arithmetic.holds(formula)
            case Subcircuit():
                return self._flag(formula) ^ (not formula.positive)
        raise NotImplementedError(f"there is no lowering for {type(formula).__name__}")

    def _flag(self, leaf: Subcircuit) -> Signal:
        """Runs a classical circuit on signals. Whatever only cleans its work qubits is then never read."""
        source, width = leaf.source, len(leaf.source.inputs)
        wires = [*self.network.inputs[leaf.offset : leaf.offset + width], *[FALSE] * (len(source.wires) - width)]
        for target, condition in source.flips or ():
            wires[target] = self.network.xor(wires[target], self._controls(condition, wires))
        return wires[width]

    def _controls(self, condition: Formula, wires: Sequence[Signal]) -> Signal:
        signals = [wires[c.bit] ^ (not c.positive) if isinstance(c, Literal) else FALSE for c in conjuncts(condition)]
        return signals[0] if len(signals) == 1 else clauses.conjunction(self.network, signals)
