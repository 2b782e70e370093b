"""What a report says of a circuit's problems: what guides A, and whether a pattern states the answer or names a flag.

Under the uniform A, the pattern "1*0" lists the solutions. Under an A that computes something and sets a flag qubit,
"**1" says where to look, and nothing of what will be found there.
"""

from collections.abc import Iterable, Iterator

import cirq

from cirq_amplify.gates.dependence import is_tabulated
from cirq_amplify.gates.guess import Guess
from cirq_amplify.gates.idle import without_idle_qubits
from cirq_amplify.gates.powers import ControlledPowers
from cirq_amplify.gates.problem import Problem, ProblemGate
from cirq_amplify.gates.queries import count_queries
from cirq_amplify.oracles.combinations import Concatenation
from cirq_amplify.oracles.oracle import rule_of
from cirq_amplify.oracles.rules import Listed
from cirq_amplify.synthesis.products import as_cube


def may_state_the_answer(ops: Iterable[cirq.Operation]) -> bool:
    """False if each oracle that is marked values or a pattern only names flags that its problem's A sets."""
    problems, oracles = set(), set()
    for problem in _problems(ops):
        if problem is None:
            return True
        # A partial diffuser's problem holds only a factor of the A that came before it.
        if id(problem) in problems or (problem.reflects_partly and id(problem.oracle) in oracles):
            continue
        problems.add(id(problem))
        oracles.add(id(problem.oracle))
        if _states_the_answer(problem) or may_state_the_answer(problem.prepare.all_operations()):
            return True
    return False


def prepares_from_a_truth_table(ops: Iterable[cirq.Operation]) -> bool:
    """Whether the A of some problem in the operations holds a truth table."""
    problems = {id(problem): problem for problem in _problems(ops) if problem is not None}.values()
    return any(is_tabulated(one) or prepares_from_a_truth_table(one.prepare.all_operations()) for one in problems)


def guides_in(ops: Iterable[cirq.Operation]) -> str | None:
    """What each guided A among the operations follows, for a report; None if there is none."""
    problems = {id(problem): problem for problem in _problems(ops) if problem is not None}
    gates = (op.gate for problem in problems.values() for op in problem.prepare.all_operations())
    return "; ".join(dict.fromkeys(str(gate.guide) for gate in gates if isinstance(gate, Guess))) or None


def _states_the_answer(problem: Problem) -> bool:
    oracle, rule = problem.oracle, rule_of(problem.oracle)
    parts = rule.parts if isinstance(rule, Concatenation) else [rule]
    if any(isinstance(part, Listed) and part.width > 1 for part in parts):
        return True
    if (pattern := as_cube(oracle.formula, range(oracle.num_qubits))) is None:
        return isinstance(rule, Listed)
    active = without_idle_qubits(problem)
    named = {problem.qubits[position] for position, _ in pattern}
    return active.is_uniform or (len(active.qubits) > 1 and named >= set(active.qubits))


def _problems(ops: Iterable[cirq.Operation]) -> Iterator[Problem | None]:
    """The problem behind each of this package's gates, and None for a query that has none."""
    for op in ops:
        gate = op.gate
        while isinstance(gate, cirq.ControlledGate | ControlledPowers):
            gate = gate.gate if isinstance(gate, ControlledPowers) else gate.sub_gate
        if isinstance(gate, ProblemGate):
            yield gate.problem
        elif isinstance(op.untagged, cirq.CircuitOperation):
            yield from _problems(op.untagged.circuit.all_operations())
        elif count_queries(op):
            yield None
