"""An LP or MPS file as HiGHS reads it. Where HiGHS would leave out part of a file, the file is refused."""

import math
import pathlib
import re
import tempfile
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

# The names of a term's variables (none, one or two), and its coefficient.
Terms = dict[tuple[str, ...], float]

# The least coefficient that HiGHS can be told to keep.
_SMALLEST_COEFFICIENT = 1e-12

_IS_MPS = re.compile(r"^[ \t]*ROWS[ \t]*$", re.MULTILINE | re.IGNORECASE)
# PuLP records the sense of an MPS file in a comment alone.
_PULP_MAXIMIZES = re.compile(r"^\*SENSE:Maximize", re.MULTILINE)
_LP_COMMENT = re.compile(r"\\.*")
_SUBSCRIPT = re.compile(r"(?<=[^\s+\-:\[])\[[^\s\[\]*^]*\]")
_CONSTRAINTS = re.compile(r"^[ \t]*(subject\s+to|such\s+that|st|s\.t\.)(?=\s|$)", re.MULTILINE | re.IGNORECASE)
_QUADRATIC = re.compile(r"\[[^\[\]]*\]")


@dataclass(frozen=True)
class Column:
    """A variable. `kind` is HiGHS's name for its type, such as "kInteger"."""

    kind: str
    lower: float
    upper: float


@dataclass(frozen=True)
class Row:
    """The constraint lower ≤ Σ terms ≤ upper."""

    terms: Terms
    lower: float
    upper: float


@dataclass(frozen=True)
class Program:
    """A model in the floating-point numbers of its file."""

    objective: Terms
    maximize: bool
    columns: dict[str, Column]
    rows: list[Row]


def read_program(text: str, name: str) -> Program:
    """The model in `text`, which is in either format. Errors call it `name`."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # from a web page
    if not _IS_MPS.search(text):
        return _LpFile(text, name).program()
    program = _parsed(text, "mps", name)
    maximize = program.maximize or bool(_PULP_MAXIMIZES.search(text) and "OBJSENSE" not in text)
    return Program(program.objective, maximize, program.columns, program.rows)


class _LpFile:
    """Two things in LP files are beyond HiGHS, so they are replaced by plain names while it reads.

    One is a subscript in brackets, as in Gurobi's x[0,1]. The other is the quadratic part of a constraint, which HiGHS
    then reads apart, as an objective.
    """

    def __init__(self, text: str, name: str) -> None:
        self._name, self._text = name, _LP_COMMENT.sub("", text)
        self._marker = "_" * (1 + max(map(len, re.findall("_+", text)), default=0))
        self._stand_ins: dict[str, str] = {}
        self._originals: dict[str, str] = {}

    def program(self) -> Program:
        text = _SUBSCRIPT.sub(self._stand_in, self._text)
        start = found.end() if (found := _CONSTRAINTS.search(text)) else len(text)
        linear = _QUADRATIC.sub(lambda part: f" {self._stand_in(part)} " + "\n" * part[0].count("\n"), text[start:])
        whole = self._parsed(text[:start] + linear)
        columns = {self._restored(key): column for key, column in whole.columns.items() if key not in self._originals}
        rows = [Row(self._terms(row.terms), row.lower, row.upper) for row in whole.rows]
        for key in (key for row in rows for names in row.terms for key in names):
            columns.setdefault(key, Column("kContinuous", 0, math.inf))
        return Program(self._terms(whole.objective), whole.maximize, columns, rows)

    def _parsed(self, text: str) -> Program:
        try:
            return _parsed(text, "lp", self._name)
        except ValueError as error:
            raise ValueError(self._restored(str(error))) from None

    def _terms(self, terms: Terms) -> Terms:
        """The terms under their own names, with the quadratic parts put back."""
        found: Terms = {}
        for names, coefficient in terms.items():
            part: Terms = {names: 1}
            if names and names[0] in self._originals:
                part = self._parsed(f"Minimize\n{self._originals[names[0]]}\nEnd\n").objective
            for inner, weight in part.items():
                key = tuple(map(self._restored, inner))
                found[key] = found.get(key, 0) + coefficient * weight
        return found

    def _stand_in(self, match: re.Match[str]) -> str:
        stand_in = self._stand_ins.setdefault(match[0], f"#{self._marker}{len(self._stand_ins)}#")
        self._originals[stand_in] = match[0]
        return stand_in

    def _restored(self, text: str) -> str:
        return re.sub(f"#{self._marker}[0-9]+#", lambda match: self._restored(self._originals[match[0]]), text)


def _parsed(text: str, suffix: str, name: str) -> Program:
    import highspy  # slow, and few programs need it

    highs = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", _SMALLEST_COEFFICIENT)
    highs.setOptionValue("large_matrix_value", math.inf)
    highs.setOptionValue("infinite_cost", math.inf)
    with tempfile.TemporaryDirectory() as folder:
        path, log_path = pathlib.Path(folder, f"model.{suffix}"), pathlib.Path(folder, "log")
        path.write_text(text + "\n", encoding="utf-8")
        highs.setOptionValue("log_file", str(log_path))
        failed = highs.readModel(str(path)) == highspy.HighsStatus.kError
        highs.setOptionValue("log_file", "")
        log = re.split(r"^(?=ERROR:|WARNING:)", log_path.read_text("utf-8", "replace"), flags=re.MULTILINE)[1:]
    faults = [entry for entry in log if entry.startswith("ERROR:") or "ignor" in entry.splitlines()[0].lower()]
    if failed or faults:
        raise _error(faults[0].replace(str(path), "") if faults else "", suffix, name)
    return _program(highs.getModel(), name)


def _error(entry: str, suffix: str, name: str) -> ValueError:
    """An entry of HiGHS's log as one line."""
    reason = " ".join(entry.partition("\n")[0].partition(":")[2].split()) or "HiGHS gives no reason"
    place, cure = re.search(r"--> \S*?:([0-9]+):", entry), re.search(r"= help: (.*)", entry)
    reason = "".join(character if character.isprintable() else repr(character)[1:-1] for character in reason)
    if entry.startswith("WARNING:"):
        reason = f"part of the model would be lost ({reason})"
    where = f"{name}, line {place[1]}:" if place else f"{name} cannot be read as {suffix.upper()}:"
    return ValueError(f"{where} {reason}{f'; {cure[1]}' if cure else ''}")


def _program(model: Any, name: str) -> Program:
    lp, hessian = model.lp_, model.hessian_
    names = list(lp.col_names_)
    if len(set(names)) != lp.num_col_:
        raise ValueError(f"{name} names a variable twice; keep the entries of each column together")
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * len(names)
    columns = dict(zip(names, map(Column, kinds, lp.col_lower_, lp.col_upper_), strict=True))
    objective: Terms = {(): lp.offset_, **{(key,): float(c) for key, c in zip(names, lp.col_cost_, strict=True)}}
    # The objective holds ½·xᵀHx, and HiGHS keeps the lower triangle of H.
    for i, j, value in _entries(hessian, (hessian.dim_, hessian.dim_)):
        objective[names[j], names[i]] = value / 2 if i == j else value
    rows = [Row({}, lower, upper) for lower, upper in zip(lp.row_lower_, lp.row_upper_, strict=True)]
    for i, j, value in _entries(lp.a_matrix_, (len(rows), len(names))):
        rows[i].terms[names[j],] = value
    return Program({key: c for key, c in objective.items() if c}, lp.sense_.name == "kMaximize", columns, rows)


def _entries(matrix: Any, shape: tuple[int, int]) -> list[tuple[int, int, float]]:
    """The row, column and value of each entry of a matrix that is stored by columns."""
    if not all(shape):
        return []
    found = scipy.sparse.csc_array((np.array(matrix.value_), matrix.index_, matrix.start_), shape=shape).tocoo()
    return list(zip(found.row.tolist(), found.col.tolist(), found.data.tolist(), strict=True))
