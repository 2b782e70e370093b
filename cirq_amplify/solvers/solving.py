"""The choice of a solver for each kind of rule."""

import contextlib
from collections.abc import Sequence

from cirq_amplify.expressions import truth_tables
from cirq_amplify.expressions.arithmetic import Product
from cirq_amplify.expressions.bitwise import Bitwise
from cirq_amplify.expressions.formulas import Formula, Literal, conjuncts, is_propositional
from cirq_amplify.expressions.integers import Comparison, Shared, Sum, linear_form
from cirq_amplify.expressions.nodes import Leaf, Node, postorder
from cirq_amplify.oracles.combinations import Intersection, Negation, Union, is_formula
from cirq_amplify.oracles.constraints import Constraints
from cirq_amplify.oracles.rules import Flagged, Listed, Rule
from cirq_amplify.recognition.flag_circuits import Subcircuit
from cirq_amplify.solvers import branching, diagrams
from cirq_amplify.solvers.satisfiability import MAX_CONFLICTS, Satisfiability
from cirq_amplify.solvers.value_sets import Bitmap, Cubes, intersection
from cirq_amplify.support.value_sets import FEW, Intervals, ValueSet

# Up to here, trying every value of some constraints is quicker than a decision diagram.
_MAX_TRIED_BITS = 20
# Remainders, lookups and choices on top of each other. Models have a few, and ciphers and hashes have dozens.
_MAX_DIAGRAM_DEPTH = 8
# Conflicts times the nodes of a program, and solutions one by one. Either takes some seconds.
_SAT_WORK, _MOST_LISTED_BY_SAT = 5_000_000, 2**12


def solutions(rule: Rule) -> ValueSet:
    """All good values, found classically, once for as long as the rule lives."""
    if "solutions" not in rule.memo:
        known = _from_parts(rule)
        rule.memo["solutions"] = _of_formula(rule) if known is None else known
    return rule.memo["solutions"]


def _from_parts(rule: Rule) -> ValueSet | None:
    """The solutions, where what is already known is a better way to them than the rule's formula."""
    match rule:
        case Listed():
            return rule.values
        case Negation():
            return ~solutions(rule.parts[0])
        case Intersection():
            return _common(rule.parts, negated=False)
        case Union():
            return None if (rejected := _common(rule.parts, negated=True)) is None else ~rejected
        case Constraints(model_memo=dict(memo)):
            # A model's thresholds come one tighter than the other, so the last list needs only to be sifted.
            formula, listed = memo.get("listed", (None, None))
            is_tighter = formula is not None and _implies(rule.formula, formula)
            found = diagrams.sifted(listed, rule.formula, rule.width) if is_tighter else _of_formula(rule)
            if isinstance(found, Intervals) and found.count <= diagrams.MAX_LISTED:
                memo["listed"] = rule.formula, found
            return found
        case Flagged() if rule.source.simulated is None and rule.width > truth_tables.MAX_EVALUATED_VARIABLES:
            raise ValueError(
                f"the solutions of a circuit with {rule.width} inputs cannot be found classically; "
                f"the limit is {truth_tables.MAX_EVALUATED_VARIABLES}"
            )
    return rule.source.simulated if isinstance(rule, Flagged) else None


def _of_formula(rule: Rule) -> ValueSet:
    formula, n = rule.formula, rule.width
    literals = [term for term in conjuncts(formula) if isinstance(term, Literal)]
    if rule.size == 2**n and len(literals) == len(conjuncts(formula)):
        places = {1 << (n - 1 - literal.bit): literal.positive for literal in literals}
        return Cubes([(sum(places), sum(place for place, one in places.items() if one))], rule.size).compact()
    if n <= _MAX_TRIED_BITS:
        return _enumerated(rule)
    kinds, depth = _survey(formula)
    # A diagram lives on bounds and on states that merge. Bit operations, or many rounds of any, leave it neither.
    is_scrambled = any(issubclass(kind, Bitwise) for kind in kinds) or depth > _MAX_DIAGRAM_DEPTH
    if n <= truth_tables.MAX_EVALUATED_VARIABLES:
        suits_diagram = Comparison in kinds and Subcircuit not in kinds and not is_scrambled
        return diagrams.solutions(formula, n) if suits_diagram else _enumerated(rule)
    is_plain = Subcircuit in kinds or is_propositional(formula)
    if is_plain and not (isinstance(rule, Constraints) and n > branching.MAX_SOLVER_VARIABLES):
        return Cubes(branching.list_solutions(formula, n), rule.size).compact()
    if is_scrambled and (listed := _by_sat(formula, n)) is not None:
        return Intervals.of_values(listed, rule.size)
    if depth > _MAX_DIAGRAM_DEPTH and any(issubclass(kind, Bitwise) for kind in kinds):
        raise ValueError(
            f"this program on {n} bits is too hard to solve classically, which IdealSampler must do to simulate it; "
            f"it can always take {truth_tables.MAX_EVALUATED_VARIABLES} bits, and with python-sat some programs on "
            "more. compile_for and resources take it as it is"
        )
    return diagrams.solutions(formula, n)


def _enumerated(rule: Rule) -> ValueSet:
    if rule.size <= FEW:
        return Intervals.of_table(truth_tables.truth_table(rule.formula, rule.width)[: rule.size])
    return Bitmap(truth_tables.evaluate_all(rule.formula, rule.width), rule.size).compact()


def _survey(formula: Formula) -> tuple[set[type], int]:
    """The kinds of node in a formula, and the most operations other than sums and products on any path through it."""
    depths: dict[Node, int] = {}
    for node in postorder(formula):
        counts = not isinstance(node, Leaf | Sum | Product | Shared | Formula)
        depths[node] = counts + max([depths[part] for part in node.operands], default=0)
    return set(map(type, depths)), depths[formula]


def _by_sat(formula: Formula, width: int) -> list[int] | None:
    """The solutions, if they are few, and python-sat is there and finds them soon."""
    with contextlib.suppress(ValueError, RecursionError):
        conflicts = _SAT_WORK // sum(1 for _ in postorder(formula))
        with contextlib.closing(Satisfiability(formula, width, min(conflicts, MAX_CONFLICTS) or 1)) as solver:
            return solver.listed(_MOST_LISTED_BY_SAT)
    return None


def _implies(tighter: Formula, looser: Formula) -> bool:
    """Whether each term of one conjunction stands in another too, as it is or with a tighter constant."""
    terms, others = set(conjuncts(tighter)), set(conjuncts(looser))
    return all(any(_is_tighter(new, old) for new in terms - others) for old in others - terms)


def _is_tighter(new: Formula, old: Formula) -> bool:
    if not (isinstance(new, Comparison) and isinstance(old, Comparison) and new.relation == old.relation):
        return False
    (terms, constant), (old_terms, old_constant) = linear_form(new.difference), linear_form(old.difference)
    return terms == old_terms and new.relation == (">=" if constant < old_constant else "<")


def _common(parts: Sequence[Rule], *, negated: bool) -> ValueSet | None:
    """The values in every part (in none, if `negated`), or None where the whole formula is the better way to them."""
    # Formulas are solved together: one alone may have far more solutions than a solver can list.
    if sum(map(is_formula, parts)) > 1:
        return None
    sets = (~solutions(part) if negated else solutions(part) for part in parts)
    common: ValueSet | None = next(sets)
    while common is not None and (following := next(sets, None)) is not None:
        common = intersection(common, following)
    return common
