"""Whether a formula still has a solution once some of its bits are fixed, answered by python-sat."""

import functools
import itertools

from cirq_amplify.expressions.formulas import And, Connective, Formula, Literal, Or, Xor
from cirq_amplify.expressions.integers import Comparison
from cirq_amplify.logic.network import Kind, Signal
from cirq_amplify.synthesis.styles import TOFFOLI
from cirq_amplify.synthesis.translation import Translation

# The conflicts that the solver may spend on one formula, over all questions. Unlike a time, it is the same everywhere.
MAX_CONFLICTS = 1_000_000

# The solver returns to Python after this many, so that Ctrl-C is heard.
_CONFLICTS_A_CALL = 5000


class Satisfiability:
    """A SAT solver loaded with Tseitin's clauses for one formula. Bit i is its variable i + 1. Close it after use."""

    def __init__(self, formula: Formula, num_bits: int, max_conflicts: int | None = None) -> None:
        try:
            from pysat.solvers import Minisat22
        except ImportError:
            raise ValueError(
                f"a formula of {num_bits} variables needs a SAT solver; run: pip install python-sat"
            ) from None
        self._solver = Minisat22()
        self._fresh = itertools.count(num_bits + 1)
        self._num_bits, self._max_conflicts = num_bits, max_conflicts or MAX_CONFLICTS
        self._variables: dict[Formula, int] = {}
        # Arithmetic comes as the logic that its gates would have. These are the solver's literals for its nodes.
        self._translation = Translation(num_bits, TOFFOLI)
        self._nodes = [0, *range(1, num_bits + 1)]
        for term in formula.terms if isinstance(formula, And) else [formula]:
            options = term.terms if isinstance(term, Or) else [term]
            self._solver.add_clause([self._encoded(option) for option in options])

    def allows(self, literals: list[Literal]) -> bool:
        """Whether some solution makes all of `literals` true."""
        assumptions = [self._encoded(literal) for literal in literals]
        while self._solver.accum_stats()["conflicts"] < self._max_conflicts:
            self._solver.conf_budget(_CONFLICTS_A_CALL)
            # Expecting an interrupt keeps python-sat from replacing Python's handler of Ctrl-C with its own.
            answer = self._solver.solve_limited(assumptions, expect_interrupt=True)
            if answer is not None:
                return answer
        raise ValueError(
            f"the formula is too hard to simulate: the SAT solver reached its limit of {self._max_conflicts:,} "
            "conflicts; use fewer variables"
        )

    def listed(self, most: int) -> list[int] | None:
        """The solutions, or None if there are more than `most`. Each is ruled out once it has been found."""
        found: list[int] = []
        while self.allows([]):
            if len(found) == most:
                return None
            ones = {literal for literal in self._solver.get_model()[: self._num_bits] if literal > 0}
            found.append(sum(1 << self._num_bits - variable for variable in ones))
            self._solver.add_clause([-v if v in ones else v for v in range(1, self._num_bits + 1)])
        return found

    def close(self) -> None:
        """Frees the solver's memory."""
        self._solver.delete()

    def _encoded(self, formula: Formula) -> int:
        """The solver's literal that equals `formula`."""
        if isinstance(formula, Literal):
            return formula.bit + 1 if formula.positive else -formula.bit - 1
        if isinstance(formula, Comparison):
            return self._of_signal(self._translation.signal(formula))
        if not isinstance(formula, Connective):
            raise ValueError(
                "a SAT solver cannot look inside a circuit; use fewer bits, or give the oracle as a formula"
            )
        if formula not in self._variables:
            terms = [self._encoded(term) for term in formula.terms]
            if isinstance(formula, Xor):
                self._variables[formula] = functools.reduce(self._xor, terms)
            elif isinstance(formula, And):
                self._variables[formula] = self._and(terms)
            else:
                self._variables[formula] = -self._and([-term for term in terms])
        return self._variables[formula]

    def _of_signal(self, signal: Signal) -> int:
        def literal(signal: Signal) -> int:
            self._nodes[0] = self._nodes[0] or -self._and([])
            return -self._nodes[signal >> 1] if signal & 1 else self._nodes[signal >> 1]

        for kind, operands, _ in self._translation.network.nodes[len(self._nodes) :]:
            terms = list(map(literal, operands))
            self._nodes.append(self._and(terms) if kind is Kind.AND else functools.reduce(self._xor, terms))
        return literal(signal)

    def _and(self, terms: list[int]) -> int:
        result = next(self._fresh)
        self._solver.append_formula([[result, *(-term for term in terms)], *([-result, term] for term in terms)])
        return result

    def _xor(self, a: int, b: int) -> int:
        result = next(self._fresh)
        self._solver.append_formula([[-a, -b, -result], [a, b, -result], [a, -b, result], [-a, b, result]])
        return result
