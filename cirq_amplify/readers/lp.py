"""The reader of CPLEX's LP format, with the additions of Gurobi and others."""

import difflib
import math
import re
from collections.abc import Iterator
from fractions import Fraction

from cirq_amplify.readers import decimals
from cirq_amplify.readers.decimals import Bound, Exact
from cirq_amplify.readers.parsed import Column, ParsedModel, Row, Terms, collected, unsupported
from cirq_amplify.support import checks

_SECTIONS = {
    "minimize": r"min(?:imi[sz]e|imum)?",
    "maximize": r"max(?:imi[sz]e|imum)?",
    "unsupported": r"sos|general\s+constraints|pwl(?:obj)?|scenario",
    "rows": r"(?:subject\s+to|such\s+that|lazy\s+constraints|user\s+cuts):?|s\.t\.|st\.?",
    "bounds": r"bounds?",
    "binary": r"bin(?:ary|aries)?",
    "general": r"gen(?:erals?)?|int(?:egers?)?",
    "semi": r"semi-continuous|semis?",
    "end": r"end",
}
_SECTION = re.compile(f"(?:{'|'.join(f'(?P<{k}>{words})' for k, words in _SECTIONS.items())})(?!\\S)", re.IGNORECASE)
# Taken for an unused variable, a word like these would give the names after it the wrong type.
_HEADERS = ("Binary", "Binaries", "Generals", "Integers", "Continuous")
# A name may hold subscripts, as Gurobi's x[0,1] does.
_NAME = r"[^\s\-+*^:<>=\[\]/](?>(?:[^\s\-+*^:<>=\[\]]+|\[[^\s\[\]*^]*\])*)"
_TOKEN = re.compile(
    rf"(\s*+)(?:(?P<label>{_NAME}[ \t]*:)|(?P<number>{decimals.UNSIGNED})|(?P<name>{_NAME})"
    r"|(?P<sign>[-+])|(?P<relation>[<>=]=|=[<>]|[<>=])|(?P<symbol>\S)|(?P<nothing>\Z))"
)
_RANGED = re.compile(rf"[-+]?[ \t]*(?:{decimals.UNSIGNED}|inf|infinity)[ \t]*[<>=]+[^<>=\n]+[<>=]", re.IGNORECASE)
# A term after a sign or a label, or the last comparison of a line.
_ENTRY = re.compile(r"[-+:]\s*+(?:[0-9.]++(?:[eE][-+]?[0-9]++)?+[ \t*]*+)?+(?![iI][nN][fF])[^\W\d]|[<>=][^<>=\n]*+\n")
_TYPOGRAPHY = {"\N{MINUS SIGN}": "-", "≤": "<", "≥": ">"}

# A term's rank in its sum, its variables and its coefficient.
_Ranked = tuple[tuple[float, ...], tuple[str, ...], Exact]


def parse_lp(text: str, model: ParsedModel) -> None:
    """Fills `model` from the text of an LP file."""
    for typeset, plain in _TYPOGRAPHY.items():
        text = text.replace(typeset, plain)
    text = re.sub(r"\\.*", lambda comment: " " * len(comment[0]), text)
    model.check_ahead(text, _ENTRY)
    _Parser(text, model).parse()


class _Parser:
    """Recursive descent, with one token in hand: its `_kind`, its `_word`, and whether it `_starts_line`."""

    def __init__(self, text: str, model: ParsedModel) -> None:
        self._text, self._model = text, model
        self._section = self._kind = self._word = ""
        self._end = 0
        # Stored studies identify a model by the order of its columns and terms, so that order must never change.
        # Terms follow the first mentions of their variables. In a row, a bracket is a mention of itself as a whole,
        # and of none of its variables.
        self._mentions: dict[str, int] = {}
        self._bracketed: dict[str, int] = {}
        self._has_lower_bound: set[str] = set()
        self._advance()

    def parse(self) -> None:
        has_objective = False
        while self._section != "end":
            if self._kind != "section":
                raise self._expected("a section such as Bounds or End" if self._section else "Minimize or Maximize")
            header = _SECTION.fullmatch(self._word)
            self._section = str(header and header.lastgroup)
            if self._section in ("minimize", "maximize") and has_objective:
                raise ValueError("this is a second objective; give one")
            header_word = self._advance()
            if self._section in ("minimize", "maximize"):
                has_objective, self._model.maximize = True, self._section == "maximize"
                self._take("label")
                self._model.objective = self._sum()
                continue
            while self._kind not in ("section", "nothing") and self._section != "end":
                self._model.count_entry()
                if self._section == "rows":
                    self._row()
                elif self._section == "bounds":
                    self._bound()
                elif self._section in ("binary", "general"):
                    self._declaration()
                else:
                    raise unsupported(
                        "semi-continuous variables" if self._section == "semi" else f"{header_word} sections"
                    )
        if self._kind != "nothing":
            raise ValueError(f"{checks.brief(self._word, 30)} comes after End; remove one of them")
        for name, position in self._bracketed.items():
            self._model.position = position
            self._model.column(name)

    def _row(self) -> None:
        position = self._model.position
        self._take("label")
        sides = [(self._bound_value(), self._relation(mirrored=True))] if _RANGED.match(self._text, self._start) else []
        row = Row(position, self._sum())
        relation = self._relation()
        sides.append((self._bound_value(), relation))
        if self._text.startswith(("->", "<->"), self._start):
            raise unsupported("indicator constraints")
        if not self._starts_line and self._kind != "label":
            raise self._expected("a new line, since a row ends with one number")
        next_position, self._model.position = self._model.position, position
        if len(sides) == 2 and {sides[0][1], relation} != {"<", ">"}:
            raise ValueError("the two comparisons of a row must both be <= or both be >=")
        constant = row.terms.pop((), 0)
        for value, relation in sides:
            _limit(row, relation, decimals.shifted(value, -constant))
        if any(len(key) == 2 for key in row.terms):
            self._model.count_quadratic_row()
        self._model.rows.append(row)
        self._model.position = next_position

    def _bound(self) -> None:
        position, sides = self._model.position, []
        if self._kind != "name" or (self._word.lower() in decimals.INFINITY and not self._is_known(self._word)):
            sides.append((self._bound_value(), self._relation(mirrored=True)))
        column = self._model.columns[name := self._name()]
        if not sides and self._word.lower() == "free":
            self._advance()
            sides += [(-math.inf, ">"), (math.inf, "<")]
        elif not sides or self._kind == "relation":
            relation = self._relation()
            sides.append((self._bound_value(), relation))
        if not self._starts_line:
            raise self._expected("a new line after a bound")
        for value, relation in sides:
            lower, upper = column.lower, column.upper
            _limit(column, relation, value)
            if (column.lower < lower and name in self._has_lower_bound) or column.upper > upper:
                self._model.warnings.append((position, f"this bound of {checks.brief(name)} replaces a tighter one"))
            if relation != "<":
                self._has_lower_bound.add(name)

    def _declaration(self) -> None:
        word = self._word
        if word.isalpha() and not self._is_known(word) and difflib.get_close_matches(word.title(), _HEADERS, 1, 0.85):
            raise ValueError(
                f"{checks.brief(word)} is not used as a variable; the sections here are Binary and General, "
                "each at the start of a line"
            )
        column = self._model.columns[self._name()]
        column.integer = True
        column.binary |= self._section == "binary"

    def _sum(self) -> Terms:
        """The terms of the objective or of a row."""
        ranked: list[_Ranked] = []
        for coefficient, has_number in self._coefficients():
            if self._word == "[":
                ranked += self._bracket(coefficient)
            elif has_number and self._kind != "name":
                ranked.append(((-1,), (), coefficient))
            else:
                name = self._name()
                ranked.append(((self._mentions[name],), (name,), coefficient))
        return collected(term[1:] for term in sorted(ranked, key=lambda term: term[0]))

    def _bracket(self, factor: Exact) -> list[_Ranked]:
        """The quadratic terms in [ ] or [ ]/2, each with its rank."""
        start, in_row = self._start, self._section == "rows"
        order: dict[str, int] = {} if in_row else self._mentions
        terms: list[_Ranked] = []
        self._advance()
        for coefficient, _ in self._coefficients():
            first = second = self._name(is_column=not in_row)
            if self._take("symbol", "^"):
                self._two("only squares are supported")
            elif self._take("symbol", "*"):
                second = self._name(is_column=not in_row)
            else:
                raise self._expected("* or ^, since linear terms stand outside [ ]")
            key = sorted((first, second), key=lambda name: order.setdefault(name, len(order)))
            terms.append((tuple(order[name] for name in key), tuple(key), coefficient))
        rank = self._mentions.setdefault(self._text[start : self._end], len(self._mentions)) if in_row else math.inf
        if not self._take("symbol", "]"):
            raise self._expected("+, - or ]")
        if self._take("symbol", "/"):
            self._two("[ ] can only be halved")
            factor = Fraction(factor, 2)
        return [((rank, *ranks), key, factor * coefficient) for ranks, key, coefficient in terms]

    def _coefficients(self) -> Iterator[tuple[Exact, bool]]:
        """The coefficient of each term of a sum, and whether it is written. The caller reads the rest of the term."""
        more = self._kind in ("sign", "number", "name") or self._word == "["
        while more:
            self._model.count_entry()
            sign = self._sign()
            if self._kind != "number":
                yield sign, False
            else:
                coefficient = sign * decimals.number(self._word)
                self._advance()
                yield coefficient, not self._take("symbol", "*")
            more = self._kind == "sign"
        if self._kind in ("name", "number"):
            raise self._expected("+ or - between terms")

    def _sign(self) -> int:
        sign = 1
        while self._kind == "sign":
            sign *= -1 if self._advance() == "-" else 1
        return sign

    def _bound_value(self) -> Bound:
        sign = self._sign()
        if self._kind != "number" and self._word.lower() not in decimals.INFINITY:
            raise self._expected("a number")
        value = sign * decimals.bound(self._word)
        self._advance()
        return value

    def _relation(self, *, mirrored: bool = False) -> str:
        """One of <, > and =. The format has no strict comparisons."""
        if self._kind != "relation":
            raise self._expected("<=, >= or =")
        relation = self._advance().strip("=") or "="
        return {"<": ">", ">": "<"}.get(relation, "=") if mirrored else relation

    def _name(self, *, is_column: bool = True) -> str:
        if self._kind != "name":
            raise self._expected("a variable")
        if is_column:
            self._mentions.setdefault(self._word, len(self._mentions))
            self._model.column(self._word)
        else:
            self._bracketed.setdefault(self._word, self._start)
        return self._advance()

    def _two(self, reason: str) -> None:
        if self._kind != "number" or decimals.number(self._word) != 2:
            raise self._expected(f"2, since {reason}")
        self._advance()

    def _is_known(self, name: str) -> bool:
        return name in self._model.columns or name in self._bracketed

    def _take(self, kind: str, word: str = "") -> bool:
        """Passes over the token in hand if it is of this kind."""
        return self._kind == kind and word in ("", self._word) and bool(self._advance())

    def _advance(self) -> str:
        """Moves to the next token, and returns the last."""
        last, token = self._word, _TOKEN.match(self._text, self._end)
        assert token
        self._starts_line = "\n" in token[1] or not self._end or token.lastgroup == "nothing"
        kind, self._start, self._end = str(token.lastgroup), token.end(1), token.end()
        header = _SECTION.match(self._text, self._start) if self._starts_line and kind == "name" else None
        if header and not self._is_variable(header):
            kind, self._end = "section", header.end()
        self._kind, self._word = kind, self._text[self._start : self._end]
        if kind != "nothing":
            self._model.position = self._start
        return last

    def _is_variable(self, header: re.Match[str]) -> bool:
        """Whether the line after the token in hand starts with a variable that is called like a section."""
        word, after = header[0], _TOKEN.match(self._text, header.end())
        assert after

        def recurs() -> bool:
            return bool(re.compile(rf"\s{re.escape(word)}(?!\S)").search(self._text, header.end()))

        if self._kind == "sign" or self._word in ("*", "[") or (self._kind, self._section) == ("label", "rows"):
            return True
        if self._section in ("minimize", "maximize"):
            ends_term = after["sign"] or _SECTION.match(self._text, after.end(1))
            return self._kind != "name" and bool(ends_term) and word.split() == [word] and recurs()
        if self._section in ("rows", "bounds"):
            is_free = after[0].strip().lower() == "free" and self._section == "bounds"
            is_sum = after["sign"] and (header.lastgroup not in ("rows", "bounds") or self._is_known(word))
            return bool(after["relation"] or is_free or is_sum) and "\n" not in after[1]
        # In a list it is the variable if that would otherwise be left continuous.
        if not self._is_known(word) or (word in self._model.columns and self._model.columns[word].integer):
            return False
        return after.lastgroup != "nothing" if header.lastgroup == "end" else not recurs()

    def _expected(self, what: str) -> ValueError:
        found = "the end of the file" if self._kind == "nothing" else checks.brief(self._word, 30)
        return ValueError(f"expected {what}, but found {found}")


def _limit(limited: Row | Column, relation: str, value: Bound) -> None:
    if relation != ">":
        limited.upper = value
    if relation != "<":
        limited.lower = value
