"""The statements of an OpenQASM 3 program.

They are parsed one at a time, those inside a definition too, so that a fault or a limit stops the work at once. Those
in a loop are kept until it ends, and then read once for each turn.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from openqasm3 import ast

from cirq_amplify.formats.qasm import braket
from cirq_amplify.formats.qasm.angles import TOO_DEEP, Postfix, evaluate
from cirq_amplify.formats.qasm.expressions3 import Expressions
from cirq_amplify.formats.qasm.library import GLOBAL_PHASE, Primitive
from cirq_amplify.formats.qasm.loops3 import Statement, Unroller
from cirq_amplify.formats.qasm.module import MAX_TOKENS, Call, Definition, Modifiers, Operand, QasmModule, ignores
from cirq_amplify.formats.qasm.operands3 import LIST, Operands
from cirq_amplify.formats.qasm.source import Source
from cirq_amplify.formats.qasm.syntax3 import Parser, SyntaxFault
from cirq_amplify.support.checks import brief
from cirq_amplify.support.limits import MAX_NESTING, MAX_VARIABLES

# A power that is not a whole number is taken of the gate's matrix. This is the widest matrix that compiles.
MAX_POWER_QUBITS = 6

# The head of a loop runs up to the end of its values: a set, a range, or an array or a slice of one.
_LOOP = r"for\b(?>[^;{}]*?\bin\b)\s*+(\{[^;{}]*\}|\w*+\s*+(\[([^][;{}]|\[[^][;{}]*\])*+\]\s*+)++|\w+)(\s*\{)?"
_PIECE = re.compile(
    r"(?P<annotation>@\w.*)|(?P<pragma>#?pragma\b.*)|(?P<opening>(gate|box)\b[^;{}]*\{)|(?P<closing>\})|"
    rf"(?P<loop>{_LOOP})|;|[^\s;][^;]*;?"
)
# Drafts of the language, and exporters of their time, gave a loop's variable no type.
_UNTYPED_LOOP = re.compile(r"\Afor(?=\s+\w+\s+in\b)")
_FIRST_WORD = re.compile(r"#?\w*")
_VERSION = re.compile(r"OPENQASM\s+3(\.\d+)?\s*;")

# What Qiskit writes against the grammar: a gate on no qubits, labels or Python's complex numbers as the parameters of a
# gate that ignores them, and an alias for a list in braces.
_NO_QUBITS = re.compile(r"\)\s*\{\Z")
_ARGUMENTS = re.compile(r"\s*\(([^()]*)\)")
_LIST_ALIAS = re.compile(r"(let\s+\w+\s*=\s*)\{([^{}]*)\}\s*;")

_REFUSALS = {
    **dict.fromkeys(
        ["if", "else", "while", "switch", "break", "continue", "return", "end"],
        "is control flow, but A must be a plain list of gates; write the gates out, with 'ctrl @' for a condition",
    ),
    **dict.fromkeys(["def", "extern"], "declares a subroutine, which is not supported; define a gate with 'gate'"),
    **dict.fromkeys(["cal", "defcal", "defcalgrammar"], "describes pulses, which are not supported; remove it"),
}


class _Block(NamedTuple):
    """The inside of a definition, a loop or a `box`. `definition` and `loop` are the innermost that it is part of."""

    position: int
    name: str = ""
    definition: Definition | None = None
    qubits: Mapping[str, int] = {}
    loop: Statement | None = None
    braced: bool = True


def parse(source: Source) -> QasmModule:
    """The program in `source`."""
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._position = 0
        self._module = QasmModule(source, lambda: self._position, braket.GATES)
        self._parser = Parser()
        self._expressions = Expressions(self._module.error)
        self._operands = Operands(self._module, self._expressions)
        self._unroller = Unroller(self._module, self._expressions, self._seek)
        self._blocks = [_Block(0)]
        self._ignoring: set[str] = set()  # the gates that use none of their parameters

    def read(self) -> QasmModule:
        for piece in _PIECE.finditer(self._source.text):
            self._position = piece.start()
            try:
                self._piece(piece[0], piece.lastgroup)
            except SyntaxFault as fault:
                reason, line = fault.args
                offset = sum(len(passed) + 1 for passed in piece[0].split("\n")[:line])
                raise self._source.error(reason, self._position + offset) from None
            except RecursionError:
                raise self._module.error(TOO_DEEP) from None
        if len(self._blocks) > 1:
            reason = "this '{' is never closed" if self._blocks[-1].braced else "this loop has no body"
            raise self._source.error(f"{reason}; the file may be cut off", self._blocks[-1].position)
        self._module.finish()
        return self._module

    def _seek(self, position: int) -> None:
        self._position = position

    def _piece(self, text: str, kind: str | None) -> None:
        word = _FIRST_WORD.findall(text[:100])[0]
        if word in _REFUSALS:
            raise self._module.error(f"{word!r} {_REFUSALS[word]}")
        if kind == "opening":
            self._open(text)
        elif kind == "loop":
            self._open_loop(text)
        elif kind == "closing":
            if len(self._blocks) == 1 or not self._blocks[-1].braced:
                raise self._module.error("this '}' closes nothing; remove it")
            self._close()
            self._end_statement()
        elif kind == "pragma":
            self._pragma(word, text)
        elif word == "OPENQASM":
            if not _VERSION.fullmatch(text):
                raise self._module.error("expected 'OPENQASM 3.0;'; correct the version line")
        elif kind != "annotation":
            if text != ";":
                self._take(*self._parser.parse(self._grammatical(word, text)))
            self._end_statement()

    def _take(self, node: ast.Statement, num_tokens: int) -> None:
        """Reads a statement now, or keeps it for the loop that it is in."""
        if (loop := self._blocks[-1].loop) is None:
            self._statement(node, num_tokens)
        elif isinstance(node, ast.Include | ast.QubitDeclaration | ast.IODeclaration):
            raise self._not_in_loops()
        else:
            loop.body.append(Statement(node, num_tokens, self._position))

    def _pragma(self, word: str, text: str) -> None:
        if unitary := braket.UNITARY_PRAGMA.fullmatch(text):
            if (gate := braket.matrix_gate(unitary["matrix"])) is None:
                raise self._module.error("the pragma's matrix is not a unitary on qubits; correct it")
            # No gate of the program's own can have a name with a space.
            name = f"unitary {self._position}"
            self._module.define(name, gate)
            node, num_tokens = self._parser.parse(f"unitary {unitary['qubits']};")
            if not isinstance(node, ast.QuantumGate) or len(node.qubits) != gate.num_qubits:
                raise self._module.error(f"the pragma's matrix is for {gate.num_qubits} qubits; list that many")
            self._take(ast.QuantumGate([], ast.Identifier(name), [], node.qubits), num_tokens)
            self._end_statement()
        elif not braket.HARMLESS_PRAGMA.match(text):
            raise self._module.error(f"{word!r} may change what the program means; remove it if it does not")

    def _grammatical(self, word: str, text: str) -> str:
        if word in self._ignoring and (labels := _ARGUMENTS.match(text, len(word))):
            return f"{word}({'0,' * labels[1].count(',')}0){text[labels.end() :]}"
        if word == "let" and (alias := _LIST_ALIAS.fullmatch(text)):
            return f"{alias[1]}{LIST}({alias[2]});"
        return text

    def _open(self, text: str) -> None:
        if self._blocks[-1].definition:
            raise self._only_gates()
        padded, padding = _NO_QUBITS.subn(") q {", text)
        node, _ = self._parser.parse(padded + "}")
        if not isinstance(node, ast.QuantumGateDefinition):
            self._blocks.append(_Block(self._position, loop=self._blocks[-1].loop))
            return
        if self._blocks[-1].loop:
            raise self._not_in_loops()
        parameters, qubits = [item.name for item in node.arguments], [item.name for item in node.qubits[padding:]]
        definition = self._module.new_definition(node.name.name, parameters, qubits)
        numbers = {name: i for i, name in enumerate(qubits)}
        self._blocks.append(_Block(self._position, node.name.name, definition, numbers))
        self._expressions.open_scope(parameters)

    def _open_loop(self, text: str) -> None:
        if len(self._blocks) > MAX_NESTING:
            raise self._module.error(f"loops are nested deeper than the limit of {MAX_NESTING} levels; simplify them")
        braced, outer = text.endswith("{"), self._blocks[-1]
        head = _UNTYPED_LOOP.sub("for int", text)
        loop = Statement(*self._parser.parse(head + ("}" if braced else "{}")), self._position)
        if outer.loop:
            outer.loop.body.append(loop)
        self._blocks.append(outer._replace(position=self._position, loop=loop, braced=braced))

    def _end_statement(self) -> None:
        """A loop without braces ends with its one statement."""
        while not self._blocks[-1].braced:
            self._close()

    def _close(self) -> None:
        block = self._blocks.pop()
        if block.loop:
            if not self._blocks[-1].loop:
                self._unroller.unroll(block.loop, self._statement)
        elif block.definition:
            self._expressions.close_scope()
            self._module.define(block.name, block.definition)
            if block.definition.parameters and not block.definition.used_parameters:
                self._ignoring.add(block.name)

    def _statement(self, node: ast.Statement, num_tokens: int) -> None:
        match node:
            case ast.QuantumGate():
                self._call(node.name.name, node.modifiers, node.arguments, node.qubits, num_tokens)
            case ast.QuantumPhase():
                self._call("gphase", node.modifiers, [node.argument], node.qubits, num_tokens)
            case ast.ExpressionStatement(expression=ast.FunctionCall() as call):
                self._call(call.name.name, [], call.arguments, [], num_tokens)
            case ast.QuantumBarrier(qubits=idle) | ast.DelayInstruction(qubits=idle):
                for operand in idle:
                    self._qubits(operand)
            case _ if self._blocks[-1].definition:
                raise self._only_gates()
            case ast.QuantumReset():
                self._call("reset", [], [], [node.qubits], num_tokens)
            case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement() as measurement):
                self._measure(measurement, node.target)
            case _:
                self._declaration(node)

    def _declaration(self, node: ast.Statement) -> None:
        module = self._module
        match node:
            case ast.Include():
                module.include(node.filename)
            case ast.QubitDeclaration():
                self._operands.declare_qubits(node.qubit.name, self._size(node.size))
            case ast.AliasStatement():
                self._operands.declare_alias(node.target.name, node.value)
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration() | ast.IODeclaration():
                value = None if isinstance(node, ast.IODeclaration) else node.init_expression
                if isinstance(node.type, ast.BitType):
                    size = self._size(node.type.size)
                    module.bind(module.bits, node.identifier.name, 0 if size is None else range(size))
                if isinstance(value, ast.QuantumMeasurement):
                    self._measure(value, node.identifier)
                elif not isinstance(node.type, ast.BitType):
                    self._expressions.declare(node.identifier.name, node.type, value)
            case _:
                raise module.error("this statement is not supported; A may hold gates and constants, and no assignment")

    def _size(self, node: ast.Expression | None) -> int | None:
        return None if node is None else self._expressions.integer(node, low=0)

    def _measure(self, node: ast.QuantumMeasurement, target: ast.QASMNode | None) -> None:
        bits = None if target is None else self._operands.bits(target)
        self._module.add_measurement(self._qubits(node.qubit), bits, self._position)

    def _qubits(self, node: ast.QASMNode) -> Operand:
        block = self._blocks[-1]
        if not block.definition:
            return self._operands.qubits(node)
        if not isinstance(node, ast.Identifier) or node.name not in block.qubits:
            raise self._module.error(f"expected one of the qubits of {brief(block.name)}; a gate can use no others")
        return block.qubits[node.name]

    def _call(
        self,
        name: str,
        modifiers: Sequence[ast.QuantumGateModifier],
        arguments: Sequence[ast.Expression],
        operands: Sequence[ast.QASMNode],
        num_tokens: int,
    ) -> None:
        gate = self._module.gate(name)
        angles: list[Postfix] = [
            [0.0] if ignores(gate, i) else self._expressions.angle(argument) for i, argument in enumerate(arguments)
        ]
        qubits = tuple(map(self._qubits, operands))
        changes = self._modifiers(modifiers, gate, len(qubits)) if modifiers else Modifiers()
        call = Call(gate, angles, qubits, self._position, modifiers=changes)
        num_tokens = max(num_tokens, sum(map(len, angles)))  # a loop's variable may stand for an expression
        self._module.add_call(name, call, num_tokens, self._blocks[-1].definition)

    def _modifiers(
        self, nodes: Sequence[ast.QuantumGateModifier], gate: Primitive | Definition, num_qubits: int
    ) -> Modifiers:
        """Controls commute with powers, so all are gathered outside them. The inverse is the power −1."""
        controls: list[int] = []
        powers: list[Postfix] = []
        for node in nodes:
            if node.modifier.name in ("ctrl", "negctrl"):
                count = 1 if node.argument is None else self._expressions.integer(node.argument, low=1)
                if len(controls) + count > MAX_VARIABLES:
                    raise self._module.error(
                        f"a gate passes the limit of {MAX_VARIABLES:,} qubits; give fewer controls"
                    )
                controls += [int(node.modifier.name == "ctrl")] * count
            else:
                powers.insert(0, [-1.0] if node.argument is None else self._expressions.angle(node.argument))
        repeats = _whole_product(powers)
        if repeats is not None and (isinstance(gate, Definition) or abs(repeats) == 1):
            return Modifiers(tuple(controls), repeats)
        if num_qubits - len(controls) > MAX_POWER_QUBITS and gate is not GLOBAL_PHASE:
            raise self._module.error(
                f"a fractional power passes the limit of {MAX_POWER_QUBITS} qubits; define the power as a gate"
            )
        return Modifiers(tuple(controls), powers=powers)

    def _not_in_loops(self) -> ValueError:
        return self._module.error("qubits, inputs, gates and includes cannot be declared in a loop; move this out")

    def _only_gates(self) -> ValueError:
        return self._module.error(
            f"the definition of {brief(self._blocks[-1].name)} may hold only gates; check its '}}'"
        )


def _whole_product(powers: Sequence[Postfix]) -> int | None:
    """The product of `powers` if each is a whole number that depends on no parameter. It stops past the limit."""
    product = 1.0
    for power in powers:
        if any(isinstance(item, str) for item in power) or not (value := evaluate(power, {})).is_integer():
            return None
        product = math.copysign(min(abs(product * value), MAX_TOKENS + 1), product * value)
    return int(product)
