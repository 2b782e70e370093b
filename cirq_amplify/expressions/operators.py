"""What the operators of a typed expression mean, and the slips among them that are refused and not misread."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.chains import Chain, Lazy, extra_terms
from cirq_amplify.expressions.formulas import FALSE, TRUE, Formula
from cirq_amplify.expressions.quantities import MeaningError, Quantity, Value
from cirq_amplify.expressions.scope import Scope
from cirq_amplify.expressions.tokens import Token
from cirq_amplify.support import checks

RELATIONS = ["==", "!=", "<=", ">=", "<", ">"]

_FUNCTIONS = ("abs", "min", "max", "all_different")
_CONNECTIVES = {"&": "and", "|": "or", "^": "xor"}
# A decimal number next to one of these is a count of places or a mask.
_CLAIMING = ("<<", ">>", "&")
_POWER_CURE = "write ** for a power, or for an exclusive or write the number in binary, as in x ^ 0b10"
_BRACKETS_CURE = "put each comparison in brackets, or use and, or, not"


@dataclass(slots=True)
class Operand:
    """A value, with what the checks need to know of how it was written."""

    value: Lazy
    start: int
    top: Token | None = None
    """Its outermost operator or its only token; None if it is in brackets."""
    is_word: bool = False
    """Whether it comes from integer operations such as >> and //, so that it is no truth value even if it is 0 or 1."""
    as_number: tuple[int, Lazy] | None = None
    """In logic -a is not a. In arithmetic it is this sign times this value."""
    decimals: tuple[bool, bool] = False, False
    """Whether it starts, and whether it ends, with a decimal number that could be part of a power."""
    last: "Operand | None" = None
    """For a comparison, its right side."""
    is_doubtful: bool = False
    """Whether `top` mixes truth values with numbers, or is an equation of logic. Some neighbours then need brackets."""
    is_formula: bool = field(init=False)

    def __post_init__(self) -> None:
        self.is_formula = self.value.is_truth if type(self.value) is Chain else isinstance(self.value, Formula)


class Operators:
    """Applies operators to operands, in the convention of `logic` or else in Python's."""

    def __init__(self, scope: Scope, logic: bool, warn: Callable[[Token, str], None]) -> None:
        self._scope, self._logic, self._warn = scope, logic, warn
        self._leaves: dict[str, Value] = {}

    def leaf(self, token: Token) -> Operand:
        """A variable or a constant."""
        is_decimal = token.kind == "number" and token.spelling[1:2].lower() not in ("b", "o", "x")
        if token.spelling not in self._leaves:
            value: Value = TRUE if token.kind == "true" else FALSE
            if token.kind == "number":
                value = quantities.constant(quantities.exact(token.spelling) if is_decimal else int(token.spelling, 0))
            elif token.kind == "name":
                value = self._scope.variable(token.spelling)
                value = quantities.truth(value) if self._logic else value
            self._leaves[token.spelling] = value
        return Operand(self._leaves[token.spelling], token.position, token, False, None, (is_decimal, is_decimal))

    def bracketed(self, inside: Operand, start: int) -> Operand:
        """Brackets end a sum or a product, but not a run of connectives, which may be bracketed at every step."""
        goes_on = inside.is_formula and (self._logic or _top(inside) != "^")
        value = inside.value if goes_on else self._scope.settled(inside.value)
        return Operand(value, start, None, inside.is_word, inside.as_number, is_doubtful=inside.is_doubtful)

    def truth(self, operand: Operand) -> Lazy:
        """The operand as a truth value."""
        if operand.is_formula:
            return operand.value
        try:
            if self._is_digit(operand):
                return TRUE if quantities.number(self._number(operand)).known else FALSE
            if operand.is_word and operand.is_doubtful:
                raise MeaningError("&, | or ^ joins true or false to a number here; compare the number, as in x != 0")
            return quantities.truth(self._scope.settled(operand.value))
        except MeaningError as error:
            error.position = operand.start if error.position is None else error.position
            if self._logic and operand.top and operand.top.kind == "+":
                error.args = (f"{error}, or write | for or and ^ for exclusive or",)
            raise

    def is_logical(self, operand: Operand) -> bool:
        """Whether the operand is a truth value: a formula, a number that is 0 or 1, or in logic one of those digits."""
        if operand.is_formula or (self._logic and self._is_digit(operand)):
            return True
        return not operand.is_word and quantities.is_truth(self._scope.settled(operand.value))

    def prefixed(self, sign: Token, operand: Operand) -> Operand:
        """not, ~, - or + on an operand."""
        if sign.kind == "+" or (sign.kind == "-" and not (self._logic and self.is_logical(operand))):
            value = quantities.total([(int(sign.kind + "1"), self._number(operand))])
            is_doubtful = sign.kind == "-" and self.is_logical(operand)
            return Operand(value, sign.position, sign, operand.is_word, None, operand.decimals, None, is_doubtful)
        if sign.kind == "~" and not self.is_logical(operand):
            return Operand(quantities.complement(self._number(operand)), sign.position, sign, is_word=True)
        if sign.kind == "!" and not self.is_logical(operand):
            raise MeaningError(f"{sign.spelling!r} takes true or false, and here has a number; {_BRACKETS_CURE}")
        truth, negative = self.truth(operand), None
        if sign.kind == "-":
            factor, unsigned = operand.as_number or (1, operand.value)
            negative = -factor, unsigned
        opposite = self._scope.negated(truth) if self._logic else ~quantities.truth(self._scope.settled(truth))
        return Operand(opposite, sign.position, sign, as_number=negative)

    def applied(self, sign: Token, left: Operand, right: Operand) -> Operand:
        """A binary operator on its operands."""
        kind, scope, is_word = sign.kind, self._scope, left.is_word or right.is_word
        if kind in _CONNECTIVES and left.is_formula and right.is_formula:
            kind = _CONNECTIVES[kind]
            if not (left.is_doubtful or right.is_doubtful):  # nothing to check, as in a long list of clauses
                return Operand(scope.joined(kind, (left.value, right.value)), left.start, sign)
        value: Lazy
        if kind in ("and", "or", "xor", "implies", "iff"):
            return Operand(self._connected(sign, kind, left, right), left.start, sign)
        if kind in RELATIONS:
            return self._compared(sign, left, right)
        decimals = left.decimals[0] and kind not in _CLAIMING, right.decimals[1] and kind not in (*_CLAIMING, "%", "//")
        if kind in _CONNECTIVES:
            logical = self.is_logical(left), self.is_logical(right)
            value = self._bitwise(sign, left, right, logical)
            is_word = isinstance(value, Quantity)
            return Operand(value, left.start, sign, is_word, None, decimals, None, is_word and any(logical))
        if kind == "*" and self._logic and self.is_logical(left) and self.is_logical(right):
            value = self._connected(sign, "and", left, right)
        elif kind in ("+", "-", "*", "**"):
            last = self._number(right)
            links = [self._lazy(left), scope.negated(last, "+") if kind == "-" else last]
            value = scope.joined("+" if kind == "-" else kind, links, sign.position if kind == "**" else left.start)
        elif kind == "%":
            value = scope.remainder(self._lazy(left), divisor := quantities.number(self._number(right)))
            is_word = is_word or divisor.known is None
        elif kind == "//":
            value, is_word = scope.divided(self._number(left), self._number(right))[0], True
        else:
            if kind == ">>" and self.is_logical(left) and self.is_logical(right):
                raise MeaningError(">> shifts by a constant; write -> for an implication")
            value, is_word = quantities.shifted(self._number(left), kind, self._number(right)), True
        return Operand(value, left.start, sign, is_word, None, decimals)

    def conditional(self, sign: Token, then: Operand, condition: Operand, otherwise: Operand) -> Operand:
        """then if condition else otherwise."""
        is_logical = self.is_logical(then) and self.is_logical(otherwise)
        branches = (self._scope.settled(x.value) if is_logical else self._number(x) for x in (then, otherwise))
        value = quantities.selected(self._scope.settled(condition.value), *branches)
        return Operand(value, then.start, sign, is_word=not is_logical)

    def check_function(self, function: Token) -> None:
        """Refuses a call of anything but the few functions that there are."""
        if function.spelling not in _FUNCTIONS:
            cure = "write * for a product" if function.spelling in self._scope.variables.values else None
            known = f"the functions are {', '.join(_FUNCTIONS)}"
            raise MeaningError(f"there is no function {checks.brief(function.spelling)}; {cure or known}")

    def called(self, function: Token, arguments: Sequence[Operand]) -> Operand:
        """A function on its arguments, or a table at its indices."""
        name, values, at = function.spelling, list(map(self._number, arguments)), function.position
        if function.kind == "table":
            return Operand(self._scope.lookup(self._scope.tables[name], values, checks.brief(name)), at, is_word=True)
        if name == "all_different":
            return Operand(self._scope.all_different(values, at), at)
        if (len(values) == 1) != (name == "abs"):
            raise MeaningError("abs takes one value" if name == "abs" else f"{name} takes two values or more")
        if name == "abs":
            return Operand(quantities.absolute(values[0]), at, is_word=arguments[0].is_word)
        return Operand(quantities.extreme(values, greatest=name == "max"), at, is_word=True)

    def _connected(self, sign: Token, kind: str, left: Operand, right: Operand) -> Lazy:
        if sign.spelling == "=>" and not self._logic and self._is_digit(right):
            raise MeaningError("=> is an implication; write >= for 'at least'")
        if sign.kind in ("*", "==", "!=") and (left.as_number is not None or right.as_number is not None):
            self._warn(sign, "a minus sign means 'not' here")
        for side in (left, right):
            if side.is_doubtful and side.top and side.top.spelling in ("=", "≠"):  # to a logician, they rank lowest
                raise self._unbracketed(side.top, sign)
        a, b, scope = self.truth(left), self.truth(right), self._scope
        if kind == "implies":
            return scope.joined("or", [scope.negated(a), b])
        return scope.negated(scope.joined("xor", [a, b])) if kind == "iff" else scope.joined(kind, [a, b])

    def _bitwise(self, sign: Token, left: Operand, right: Operand, logical: tuple[bool, bool]) -> Lazy:
        if all(logical) or (sign.kind == "^" and any(logical) and (self._is_digit(left) or self._is_digit(right))):
            return self._connected(sign, _CONNECTIVES[sign.kind], left, right)
        if sign.kind == "^" and (left.decimals[1] or right.decimals[0]):
            raise MeaningError(f"'^' beside a decimal number may be meant as a power; {_POWER_CURE}")
        negatives = [side.is_doubtful and _top(side) == "-" for side in (left, right)]
        if any(negatives) and all(map(operator.or_, negatives, logical)):
            raise MeaningError(f"{sign.spelling!r} has true or false with a minus sign; write ~ for not")
        return quantities.bit_operation(self._number(left), sign.kind, self._number(right))

    def _compared(self, sign: Token, left: Operand, right: Operand) -> Operand:
        """As in Python, a < b < c is a < b and b < c."""
        first = left.last or left
        for side in (first, right):
            is_suspect = (side.is_doubtful or side is left.last) if side.is_word else self._logic
            if side.top and side.top.kind in _CONNECTIVES and is_suspect:
                raise self._unbracketed(sign, side.top)
        if self._logic and sign.kind in ("==", "!=") and self.is_logical(first) and self.is_logical(right):
            if left.last and left.top:
                raise self._unbracketed(left.top, sign)
            value = self._connected(sign, "iff" if sign.kind == "==" else "xor", first, right)
            return Operand(value, left.start, sign, last=right, is_doubtful=True)
        link = quantities.compared(self._number(first), sign.kind, self._number(right))
        return Operand(
            self._scope.joined("and", [left.value, link]) if left.last else link, left.start, sign, last=right
        )

    def _unbracketed(self, relation: Token, sign: Token) -> MeaningError:
        reason = f"{sign.spelling!r} binds more tightly than {relation.spelling!r}; {_BRACKETS_CURE}"
        if self._logic:
            reason = f"{sign.spelling!r} beside {relation.spelling!r} can be read two ways; add parentheses"
        error = MeaningError(reason)
        error.position = sign.position
        return error

    def _lazy(self, operand: Operand) -> Lazy:
        if operand.as_number is None:
            return operand.value
        return quantities.total([(operand.as_number[0], self._scope.settled(operand.as_number[1]))])

    def _number(self, operand: Operand) -> Value:
        value = self._scope.settled(self._lazy(operand))
        self._scope.spend(extra_terms(value))
        return value

    @staticmethod
    def _is_digit(operand: Operand) -> bool:
        """Whether it is the constant 0 or 1."""
        return isinstance(operand.value, Quantity) and not operand.is_word and operand.value.known in (0, 1)


def _top(operand: Operand) -> str | None:
    return operand.top.kind if operand.top else None
