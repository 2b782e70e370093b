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


def _as_late_as_possible(nodes: list[Node]) -> list[Node]:
    """The nodes by their longest path to the last. Rounds then go in step, and few of their values are held at once."""
    heights = dict.fromkeys(nodes, 0)
    for node in reversed(nodes):
        for part in node.operands:
            if part in heights:
                heights[part] = max(heights[part], heights[node] + 1)
    return sorted(nodes, key=lambda node: -heights[node])


class Translation:
    """Adds expressions over `width` bits to one network."""

    def __init__(self, width: int, style: Style) -> None:
        self.network = Network(width)
        self._signals: dict[Node, Signal] = {}
        self.arithmetic = Arithmetic(self.network, style, self._signals.__getitem__)
        self._done: set[Node] = set()
        self._style = style

    def signal(self, formula: Formula) -> Signal:
        """The signal that is true where the formula is."""
        self._add(formula)
        return self._signals[formula]

    def word(self, value: Integer) -> Word:
        """The digits of an integer."""
        self._add(value)
        return self.arithmetic.word(value)

    def _add(self, root: Node) -> None:
        nodes = list(postorder(root, without=self._done))
        for node in _as_late_as_possible(nodes) if self._style.reclaiming else nodes:
            if isinstance(node, Integer):
                self.arithmetic.lower(node)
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
                return self.arithmetic.holds(formula)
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


class Translations:
    """The last translation, which the styles that differ only in their use of ancillas share."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._last: tuple[Formula, Style, Translation, Signal] | None = None

    def of(self, formula: Formula, style: Style) -> tuple[Translation, Signal]:
        """A network with nothing but the formula in it, and the formula's signal."""
        style = style._replace(measured=False, inverting=False)
        if self._last is None or self._last[:2] != (formula, style):
            translation = Translation(self._width, style)
            self._last = formula, style, translation, translation.signal(formula)
        return self._last[2:]
