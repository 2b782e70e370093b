"""The reader of the MPS format, free and fixed, with the quadratic sections of CPLEX, Gurobi and MOSEK."""

import math
import re
from collections.abc import Callable, Iterator
from fractions import Fraction

from cirq_amplify.readers import decimals
from cirq_amplify.readers.decimals import Bound, Exact
from cirq_amplify.readers.parsed import LimitError, ParsedModel, Row, collected, unsupported
from cirq_amplify.support import checks

_LINE = re.compile(r"^(?![ \t]*\*(?:\s|$)|\*).*\S", re.MULTILINE)
# A pair of a name and a number, after the first word of a line or else at the end of a line.
_PAIR = r"[ \t]++\S++[ \t]++[-+.0-9][-+.0-9eE]*+"
_ENTRY = re.compile(rf"\n[ \t]*+\S++{_PAIR}(?!\S)|(?<=[0-9.]){_PAIR}(?=[ \t\r]*+\n)")
# The six fields of fixed MPS, in which names may hold spaces.
_FIELDS = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})")
_FIXED_WIDTH = 61
# PuLP records the sense in a comment alone.
_PULP_MAXIMIZES = re.compile(r"^\*SENSE:Maximize", re.MULTILINE)

_ROW_SECTIONS = ("ROWS", "LAZYCONS", "DELAYEDROWS", "USERCUTS", "MODELCUTS")
_QUADRATIC_SECTIONS = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
_UNSUPPORTED_SECTIONS = ("SOS", "SETS", "INDICATORS", "GENCONS", "PWLOBJ", "PWLNAM", "PWLCON", "CSECTION", "SCENARIOS")
_SECTIONS_WITH_ARGUMENT = ("OBJSENSE", "OBJSEN", "OBJNAME", "QSECTION", "QCMATRIX")
# The bounds that each type sets. None stands for the number on the line.
_BOUNDS: dict[str, dict[str, Bound | None]] = {
    "LO": {"lower": None},
    "LI": {"lower": None},
    "UP": {"upper": None},
    "UI": {"upper": None},
    "FX": {"lower": None, "upper": None},
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "FR": {"lower": -math.inf, "upper": math.inf},
    "BV": {},
}


def parse_mps(text: str, model: ParsedModel) -> None:
    """Fills `model` from the text of an MPS file. It is read as free MPS, and failing that as fixed."""
    model.check_ahead(re.sub(r"\n[ \t]*\*.*", lambda comment: " " * len(comment[0]), text), _ENTRY)
    failures = []
    for split in (str.split, _fixed_fields):
        vars(model).update(vars(ParsedModel(maximize=bool(_PULP_MAXIMIZES.search(text)))))
        try:
            return _Parser(model).parse(text, split)
        except LimitError:
            raise
        except ValueError as error:
            failures.append((model.position, str(error)))
    model.position, reason = max(failures, key=lambda failure: failure[0])
    raise ValueError(reason)


def _fixed_fields(line: str) -> list[str]:
    fields = _FIELDS.fullmatch(line.replace("\N{NO-BREAK SPACE}", " ").ljust(_FIXED_WIDTH))
    return [field.strip() for field in fields.groups() if field.strip()] if fields else line.split()


class _Parser:
    def __init__(self, model: ParsedModel) -> None:
        self._model = model
        self._section = self._objective = ""
        self._awaits_argument = self._in_integers = False
        self._objective_position = 0
        self._rows: dict[str, tuple[str, Row]] = {}
        self._sides: dict[str, dict[str, Bound]] = {"RHS": {}, "RANGES": {}}
        self._settings: set[str] = set()
        self._bounded: set[tuple[str, str]] = set()
        # For each row, the section that holds its quadratic terms, and each entry with its place.
        self._matrices: dict[str, tuple[str, dict[tuple[str, str], tuple[Exact, int]]]] = {}
        self._readers: dict[str, Callable[[list[str]], None]] = {
            **dict.fromkeys(("NAME", "OBJSENSE", "OBJSEN", "OBJNAME"), self._setting),
            **dict.fromkeys(_ROW_SECTIONS, self._row),
            "COLUMNS": self._column,
            **dict.fromkeys(self._sides, self._side),
            "BOUNDS": self._bound,
            **dict.fromkeys(_QUADRATIC_SECTIONS, self._quadratic),
        }

    def parse(self, text: str, split: Callable[[str], list[str]]) -> None:
        for line in _LINE.finditer(text):
            self._model.position = line.start()
            words = line[0].split(maxsplit=9)
            if self._section == "ENDATA":
                raise ValueError(f"{checks.brief(line[0], 30)} comes after ENDATA; move it before that, or remove it")
            if self._is_header(words):
                self._header(words[0].upper(), line[0].strip()[len(words[0]) :].strip())
            elif self._section in _UNSUPPORTED_SECTIONS:
                raise unsupported(f"{self._section} sections")
            elif not self._section or (len(words) == 1 and not self._awaits_argument):
                raise ValueError(f"expected a section such as ROWS or BOUNDS, not {checks.brief(line[0], 30)}")
            else:
                self._readers[self._section](self._uncommented(words if len(words) > 9 else split(line[0])))
        if self._section != "ENDATA":
            raise ValueError("the file ends without ENDATA; it may be cut off")
        self._finish()

    def _is_header(self, words: list[str]) -> bool:
        """Columns and rows may be called like sections, and either kind of line may be indented or not."""
        word = words[0].upper()
        if word == "NAME":
            return not self._rows
        if len(words) == 1:
            return word in self._readers or word in _UNSUPPORTED_SECTIONS or word == "ENDATA"
        return word in _SECTIONS_WITH_ARGUMENT and len(words) == 2 and words[0] not in self._rows

    def _uncommented(self, words: list[str]) -> list[str]:
        """A field after the second that starts with $, and names nothing, starts a comment."""
        for i, word in enumerate(words[2:], 2):
            if word[0] == "$" and word not in self._rows and word not in self._model.columns:
                return words[:i]
        return words

    def _header(self, section: str, argument: str) -> None:
        self._section, self._awaits_argument = section, self._readers.get(section) == self._setting
        if section.startswith("OBJ"):
            if section.removesuffix("SE") in self._settings:
                raise ValueError(f"{section} is given twice; remove one")
            self._settings.add(section.removesuffix("SE"))
        if section in _QUADRATIC_SECTIONS:
            name = self._row_named(argument or self._objective)
            if name in self._matrices or (section, name) == ("QCMATRIX", self._objective):
                raise ValueError("give each row one quadratic section, and the objective QUADOBJ or QMATRIX")
            if name != self._objective:
                self._model.count_quadratic_row()
            self._matrices[name] = (section, {})
        elif argument:
            self._setting([argument], is_on_header=True)

    def _setting(self, words: list[str], *, is_on_header: bool = False) -> None:
        value = " ".join(words)
        sense = re.fullmatch(r"(MAX|MIN)(IMI[SZ]E|IMUM)?", value.upper())
        if not self._awaits_argument or (self._section == "NAME" and not is_on_header and (sense or words[1:])):
            raise ValueError(f"expected a section such as ROWS or BOUNDS, not {checks.brief(value, 30)}")
        self._awaits_argument = False
        if self._section == "OBJNAME":
            if self._matrices:
                raise ValueError("OBJNAME must come before the quadratic sections")
            self._objective, self._objective_position = value, self._model.position
        elif self._section != "NAME":
            if not sense:
                raise ValueError(f"the sense must be MAX or MIN, not {checks.brief(value, 30)}")
            self._model.maximize = sense[1] == "MAX"

    def _row(self, words: list[str]) -> None:
        if len(words) != 2 or words[0].upper() not in ("N", "L", "G", "E"):
            raise ValueError("a row is declared by N, L, G or E and its name, and by nothing more")
        kind, name = words[0].upper(), words[1]
        if name in self._rows:
            raise ValueError(f"the row {checks.brief(name)} is declared twice; rename one")
        self._model.count_entry()
        self._rows[name] = (kind, Row(self._model.position, {}))
        if kind == "N" and not self._objective:
            self._objective = name

    def _column(self, words: list[str]) -> None:
        if words[1:2] == ["'MARKER'"]:
            if words[2:] not in (["'INTORG'"], ["'INTEND'"]):
                raise ValueError("a marker must be 'INTORG' or 'INTEND'")
            self._in_integers = words[2] == "'INTORG'"
            return
        self._model.column(words[0]).integer |= self._in_integers
        for name, value in self._pairs(words[1:]):
            terms = self._rows[self._row_named(name)][1].terms
            if (words[0],) in terms:
                raise _twice(words[0], name)
            terms[words[0],] = decimals.number(value)

    def _side(self, words: list[str]) -> None:
        """A line of RHS or RANGES, whose first word may be the name of a set of them."""
        for name, value in self._pairs(words[len(words) % 2 :]):
            if self._row_named(name) in self._sides[self._section]:
                raise _twice(self._section, name)
            if self._rows[name][0] == "N" and self._section == "RANGES":
                raise ValueError(f"the row {checks.brief(name)} has the type N, and so cannot have a range")
            self._sides[self._section][name] = (decimals.number if name == self._objective else decimals.bound)(value)

    def _bound(self, words: list[str]) -> None:
        """The type, perhaps the name of a set of bounds, the column, and the value if the type needs one."""
        kind, rest, known = words[0].upper(), words[1:], self._model.columns
        if kind in ("SC", "SI"):
            raise unsupported("semi-continuous variables")
        if kind not in _BOUNDS:
            raise ValueError(f"{checks.brief(kind, 30)} is no type of bound; the types are {', '.join(_BOUNDS)}")
        has_value = None in _BOUNDS[kind].values() or len(rest) == 3 or (rest[0] in known and rest[-1] not in known)
        value = decimals.bound(rest.pop()) if has_value else 0
        if len(rest) not in (1, 2):
            raise ValueError("a bound is a type, the name of its set, a column and a value")
        self._model.count_entry()
        column = self._model.column(name := rest[-1])
        column.integer |= kind in ("BV", "LI", "UI")
        column.binary |= kind == "BV"
        for side, fixed in _BOUNDS[kind].items():
            if (name, side) in self._bounded:
                raise ValueError(f"the variable {checks.brief(name)} has a second {side} bound; remove one")
            self._bounded.add((name, side))
            setattr(column, side, value if fixed is None else fixed)

    def _quadratic(self, words: list[str]) -> None:
        _, entries = next(reversed(self._matrices.values()))
        for name, value in self._pairs(words[1:]):
            if (words[0], name) in entries:
                raise _twice(words[0], name)
            self._model.column(words[0])
            self._model.column(name)
            entries[words[0], name] = (decimals.number(value), self._model.position)

    def _pairs(self, words: list[str]) -> Iterator[tuple[str, str]]:
        if len(words) not in (2, 4):
            raise ValueError(f"a line of {self._section} is a name, and then one or two pairs of a name and a number")
        for pair in zip(words[::2], words[1::2], strict=True):
            self._model.count_entry()
            yield pair

    def _row_named(self, name: str) -> str:
        if name not in self._rows:
            raise ValueError(f"there is no row {checks.brief(name, 30)}; declare it in ROWS, or correct the name")
        return name

    def _finish(self) -> None:
        model = self._model
        if self._objective and self._rows.get(self._objective, "?")[0] != "N":
            model.position = self._objective_position
            raise ValueError(f"OBJNAME must name a row of the type N, not {checks.brief(self._objective, 30)}")
        for name, column in model.columns.items():
            # An integer between markers is binary unless it has a bound.
            column.binary |= column.integer and self._bounded.isdisjoint({(name, "lower"), (name, "upper")})
        for name, (kind, row) in self._rows.items():
            row.terms = collected([*row.terms.items(), *self._products(name)])
            side = self._sides["RHS"].get(name, 0)
            if name == self._objective:
                model.objective = collected([((), -Fraction(side)), *row.terms.items()])
            elif kind != "N":  # any other such row is free: it constrains nothing
                width = decimals.rounded(self._sides["RANGES"].get(name, 0 if kind == "E" else math.inf), side)
                if kind == "L" or (kind == "E" and width < 0):
                    row.lower, row.upper = decimals.shifted(side, -decimals.size(width)), side
                else:
                    row.lower, row.upper = side, decimals.shifted(side, decimals.size(width))
                model.rows.append(row)

    def _products(self, row: str) -> list[tuple[tuple[str, ...], Exact]]:
        """QCMATRIX holds Q in xᵀQx, and QMATRIX Q in ½xᵀQx. QUADOBJ and QSECTION hold one triangle of the latter."""
        section, entries = self._matrices.get(row, ("", {}))
        is_whole, columns = section.endswith("MATRIX"), self._model.columns
        terms: list[tuple[tuple[str, ...], Exact]] = []
        for (a, b), (value, self._model.position) in entries.items():
            if is_whole and entries.get((b, a), (0,))[0] != value:
                raise ValueError(f"{section} must be symmetric; give this entry on both sides of the diagonal")
            if not is_whole and a != b and (b, a) in entries:
                raise ValueError(f"{section} holds one triangle, but this entry is in both; use QMATRIX for both")
            is_halved = section == "QMATRIX" or (not is_whole and a == b)
            key = (a, b) if columns[a].index < columns[b].index else (b, a)
            terms.append((key, Fraction(value, 2) if is_halved else value))
        # Stored studies identify a model by the order of its terms, so this order must never change: by columns, in
        # each of which a square comes first and sends the column's first term to its end.
        last = {key[0]: key for key, _ in reversed(terms) if (key[0], key[0]) in entries}
        ranks = {key: (columns[key[0]].index, key[0] != key[1], key == last.get(key[0])) for key, _ in terms}
        return sorted(terms, key=lambda term: ranks[term[0]])


def _twice(first: str, second: str) -> ValueError:
    return ValueError(f"the entry of {checks.brief(first)} and {checks.brief(second)} is given twice; remove one")
