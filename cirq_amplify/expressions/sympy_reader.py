"""The reader of SymPy's expressions: logic, relations and arithmetic."""

from collections.abc import Callable, Iterator, Sequence

import sympy
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic import boolalg

from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.chains import Chain, Lazy
from cirq_amplify.expressions.formulas import FALSE, TRUE
from cirq_amplify.expressions.quantities import MeaningError, Value
from cirq_amplify.expressions.scope import Scope, Tables
from cirq_amplify.expressions.variables import name_of
from cirq_amplify.support import checks

_FLOAT_BITS = 53

# Each connective as a chain, and whether that is negated.
_CONNECTIVES = {
    **{boolalg.And: ("and", False), boolalg.Or: ("or", False), boolalg.Xor: ("xor", False)},
    **{boolalg.Nand: ("and", True), boolalg.Nor: ("or", True), boolalg.Xnor: ("xor", True)},
}


def convert(expression: sympy.Basic, scope: Scope, *, logic: bool = False, truth: bool = True) -> Lazy:
    """What `expression` means, as a `truth` value or else as any. With `logic`, an XOR collects its negations."""
    known: dict[int, Lazy] = {}
    part = expression
    try:
        for part, operands in _postorder(expression, scope.tables):
            known[id(part)] = _value(part, [known[id(operand)] for operand in operands], scope, logic)
        value = known[id(expression)]
        return (
            value
            if not truth or (isinstance(value, Chain) and value.is_truth)
            else quantities.truth(scope.settled(value))
        )
    except MeaningError as error:
        raise ValueError(f"in {_shown(part)}: {error}") from None


def symbols(expression: sympy.Basic, tables: Tables) -> list[str]:
    """The names of the variables in an expression."""
    found: dict[str, sympy.Basic] = {}
    for part, operands in _postorder(expression, tables):
        if (
            isinstance(part, sympy.Symbol | sympy.Indexed)
            and not operands
            and found.setdefault(_name(part), part) != part
        ):
            raise ValueError(f"two different symbols are called {_name(part)!r}; rename one of them")
    return list(found)


def _postorder(root: sympy.Basic, tables: Tables) -> Iterator[tuple[sympy.Basic, Sequence[sympy.Basic]]]:
    """Each part after its operands. Parts are told apart by identity, since SymPy's own hash recurses."""
    operands: dict[int, Sequence[sympy.Basic]] = {}
    pending = [(root, False)]
    while pending:
        part, is_ready = pending.pop()
        if is_ready:
            yield part, operands[id(part)]
        elif id(part) not in operands:
            operands[id(part)] = _operands(part, tables)
            pending += [(part, True), *((operand, False) for operand in reversed(operands[id(part)]))]


def _operands(part: sympy.Basic, tables: Tables) -> Sequence[sympy.Basic]:
    match part:
        case sympy.Indexed():
            return part.indices if str(part.base) in tables else ()
        case sympy.floor() | sympy.ceiling():
            return part.args[0].as_numer_denom()
        case sympy.Piecewise():
            return [half for pair in part.args if isinstance(pair, ExprCondPair) for half in pair.args]
    return part.args


def _name(part: sympy.Basic) -> str:
    return name_of(part) if isinstance(part, sympy.Symbol) else str(part).replace(" ", "")


def _value(part: sympy.Basic, operands: list[Lazy], scope: Scope, logic: bool) -> Lazy:
    if isinstance(part, sympy.Pow):
        if part.exp.is_negative:
            raise MeaningError("there is no division by a variable but under floor; multiply both sides by the divisor")
        return scope.joined("**", operands)
    if isinstance(part, sympy.Mod):
        return scope.remainder(*operands)
    if isinstance(part, boolalg.BooleanFunction):
        return _connected(part, operands, scope, logic)
    values: list[Value] = list(map(scope.settled, operands))
    match part:
        case sympy.Indexed() if values:
            return scope.lookup(scope.tables[str(part.base)], values, checks.brief(str(part.base)))
        case sympy.Symbol() | sympy.Indexed():
            return scope.variable(_name(part))
        case boolalg.BooleanAtom():
            return TRUE if part else FALSE
        case sympy.Rational():
            return quantities.constant(quantities.exact(part))
        case sympy.Float():
            # SymPy prints fifteen digits, which can be too few to tell two floats apart.
            is_float = sympy.Float(float(part), precision=_FLOAT_BITS) == part
            return quantities.constant(quantities.exact(float(part) if is_float else part))
        case sympy.Add() | sympy.Mul():
            return scope.settled(scope.joined("+" if part.is_Add else "*", values))
        case sympy.floor():
            return scope.divided(*values)[0]
        case sympy.ceiling():
            return quantities.total([(-1, scope.divided(quantities.total([(-1, values[0])]), values[1])[0])])
        case sympy.Abs():
            return quantities.absolute(*values)
        case sympy.Max() | sympy.Min():
            return quantities.extreme(values, greatest=isinstance(part, sympy.Max))
        case sympy.Piecewise():
            return _piecewise(values)
        case sympy.Rel():
            return quantities.compared(values[0], part.rel_op, values[1])
        case AppliedUndef() if part.name == "all_different":
            return scope.all_different(values)
    raise _unknown(part)


def _connected(part: sympy.Basic, terms: list[Lazy], scope: Scope, logic: bool) -> Lazy:
    def joined(operator: str, *links: Lazy) -> Lazy:
        chain = scope.joined(operator, links)
        return chain if logic and operator == "xor" else scope.settled(chain)

    negated: Callable[[Lazy], Lazy] = scope.negated if logic else lambda term: scope.settled(scope.negated(term))
    match part:
        case boolalg.Not():
            return negated(terms[0])
        case boolalg.Implies():
            return joined("or", negated(terms[0]), terms[1])
        case boolalg.Equivalent():
            return joined("and", *(negated(joined("xor", terms[0], term)) for term in terms[1:]))
        case boolalg.ITE():
            condition = scope.settled(terms[0])
            return joined("or", joined("and", condition, terms[1]), joined("and", negated(condition), terms[2]))
    if type(part) not in _CONNECTIVES:
        raise _unknown(part)
    operator, is_negated = _CONNECTIVES[type(part)]
    return negated(joined(operator, *terms)) if is_negated else joined(operator, *terms)


def _piecewise(values: list[Value]) -> Value:
    *earlier, result, last_condition = values
    if last_condition is not TRUE:
        raise MeaningError("a Piecewise needs a value everywhere; end it with (value, True)")
    for then, condition in zip(earlier[-2::-2], earlier[::-2], strict=True):
        result = quantities.selected(condition, then, result)
    return result


def _unknown(part: sympy.Basic) -> MeaningError:
    return MeaningError(
        f"a SymPy {type(part).__name__} has no meaning here; use logic, relations, sums, products, powers, Mod, Abs, "
        "floor, Min, Max and Piecewise"
    )


def _shown(part: sympy.Basic) -> str:
    try:
        return checks.brief(part)
    except (ValueError, RecursionError):  # an integer too long for Python to print, or too deep a tree
        return f"a SymPy {type(part).__name__}"
