"""The reader of DIMACS CNF files."""

import re

from cirq_amplify.expressions.formulas import Formula, Literal, conjunction, disjunction
from cirq_amplify.support import checks, files
from cirq_amplify.support.limits import MAX_LITERALS, MAX_VARIABLES

_HEADER_FORM = "'p cnf VARIABLES CLAUSES'"
_LINE = re.compile(r"\S.*")
_COMMENT = re.compile(r"(?<!\S)(c|#|%|//)", re.IGNORECASE)
# In a file for projected model counting, a third number may say how many variables are projected onto.
_HEADER = re.compile(r"p\s+p?cnf\s+([0-9]{1,30})\s+([0-9]{1,30})(?:\s+([0-9]{1,30}))?\s*(c.*|#.*)?", re.IGNORECASE)
_PROJECTION = re.compile(r"(?:c\s+(?:p\s+show|ind)|vp)\s([0-9\s]*)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+−]?[0-9]{1,30}")

# Relatives of the format whose lines would mean something else if they were read as clauses or skipped as comments.
_DIALECTS = {
    "weighted CNF (MaxSAT)": r"p\s+wcnf\b|h\s+-?\d",
    "CNF with weighted literals": r"w\s+-?\d|c\s+p\s+weight\s+-?\d",
    "quantified CNF (QDIMACS)": r"[aed]\s+\d[\d\s]*$|p\s+qcnf\b",
    "CNF with XOR clauses": r"x\s*-?\d|p\s+(xcnf|xnf|xor)\b",
    "CNF with cardinality constraints": r"p\s+(knf|cnf\+)|k\s+\d",
    "incremental CNF": r"p\s+inccnf\b",
    "group-oriented CNF": r"p\s+gcnf\b",
    "disjunctive normal form": r"p\s+dnf\b",
    "the DIMACS format for general formulas": r"p\s+sate?x?\b",
    "a DIMACS graph": r"p\s+(edges?|col)\b",
}
_DIALECT = re.compile("|".join(f"(?P<n{i}>{start})" for i, start in enumerate(_DIALECTS.values())), re.IGNORECASE)


def read_dimacs(source: files.Source) -> tuple[Formula, int]:
    """The formula in a DIMACS CNF file ("-" for standard input) and its number of variables. Variable 1 is bit 0."""
    text = files.read_text(source)
    reader = _Reader()
    position = 0
    try:
        for line in _LINE.finditer(text):
            position = line.start()
            reader.read(line[0], position)
        reader.finish()
        position = reader.projection_position
        reader.check_projection()
    except ValueError as error:
        raise files.error_at(files.name_of(source), text, position, str(error)) from None
    return conjunction(map(disjunction, reader.clauses)), reader.num_variables


def _projected(kept: int, num_variables: int) -> ValueError:
    return ValueError(
        f"this is projected CNF, onto {kept:,} of {num_variables:,} variables, which is not supported; "
        "remove the projection to use the plain formula"
    )


class _Reader:
    """Collects clauses line by line. They become a formula only once the whole file has proved sound."""

    def __init__(self) -> None:
        self.num_variables = 0  # until the header is read
        self.clauses: list[list[Literal]] = []
        self._num_clauses = 0
        self._open_clause: list[Literal] = []
        self._literals: dict[str, Literal | None] = {"0": None}
        self._room = MAX_LITERALS
        self._past_trailer = False
        self._projection: set[int] | None = None
        self.projection_position = 0

    def read(self, line: str, position: int) -> None:
        if line[0] in "cCvV" and (projection := _PROJECTION.fullmatch(line)):
            self._read_projection(projection[1], position)
            return
        if line[0].isalpha() and (dialect := _DIALECT.match(line)):
            name = list(_DIALECTS)[int(str(dialect.lastgroup)[1:])]
            raise ValueError(f"{checks.brief(line, 30)} belongs to {name}, which is not supported; give plain CNF")
        if line[0] in "pP":
            self._read_header(line)
            return
        if line.rstrip() == "%" and self.num_variables:
            self._end_open_clause()
            self._past_trailer = True
        comment = _COMMENT.search(line)
        # No sound file has more words than this, and the rest of a longer line need not be split to be refused.
        words = line[: comment.start() if comment else None].split(maxsplit=2 * MAX_LITERALS + 1)
        if words and not self.num_variables:
            raise ValueError(f"expected the header {_HEADER_FORM} or a comment ('c ...'), not {checks.brief(line, 30)}")
        self._read_words(words)

    def finish(self) -> None:
        if not self.num_variables:
            raise ValueError(f"there is no formula; a DIMACS file starts with {_HEADER_FORM}")
        self._end_open_clause()
        if len(self.clauses) < self._num_clauses:
            raise ValueError(
                f"the file ends after {len(self.clauses):,} of the {self._num_clauses:,} clauses in its header; "
                "it is cut off, a clause lacks its closing 0, or the header needs correcting"
            )

    def check_projection(self) -> None:
        """A projection onto all the variables changes nothing. Any other asks for a different count of solutions."""
        if self._projection is None:
            return
        if past := [variable for variable in self._projection if variable > self.num_variables]:
            raise ValueError(
                f"the projection names variable {min(past)}, past the header's {self.num_variables}; correct it"
            )
        if len(self._projection) < self.num_variables:
            raise _projected(len(self._projection), self.num_variables)

    def _read_projection(self, numbers: str, position: int) -> None:
        """It may come before the header, and may take several lines."""
        if self._projection is None:
            self._projection, self.projection_position = set(), position
        for word in re.finditer(r"[1-9][0-9]*", numbers):
            self._projection.add(checks.integer("a projected variable", int(word[0][:30]), high=MAX_VARIABLES))

    def _read_header(self, line: str) -> None:
        header = _HEADER.fullmatch(line)
        if self.num_variables:
            raise ValueError(f"{checks.brief(line, 30)} comes after the header; give one formula a file")
        if not header:
            raise ValueError(f"the header must read {_HEADER_FORM}, not {checks.brief(line, 30)}")
        self.num_variables = checks.integer("the number of variables", int(header[1]), low=1, high=MAX_VARIABLES)
        self._num_clauses = checks.integer("the number of clauses", int(header[2]), high=MAX_LITERALS)
        if header[3] and int(header[3]) != self.num_variables:
            raise _projected(int(header[3]), self.num_variables)

    def _read_words(self, words: list[str]) -> None:
        self._room -= len(words) - words.count("0")
        if self._room < 0:
            raise ValueError(f"the formula passes the limit of {MAX_LITERALS:,} literals; give a smaller one")
        for word in words:
            if word not in self._literals:
                self._literals[word] = self._literal(word)
            literal = self._literals[word]
            if self._past_trailer or len(self.clauses) == self._num_clauses:
                self._check_surplus(literal)
            elif literal is None:
                self.clauses.append(self._open_clause)
                self._open_clause = []
            else:
                self._open_clause.append(literal)

    def _literal(self, word: str) -> Literal | None:
        """The literal that `word` spells, or None for the zero that closes a clause."""
        if not _NUMBER.fullmatch(word):
            raise ValueError(
                f"{checks.brief(word, 30)} is not a literal; a clause is a list of integers that ends in 0"
            )
        number = int(word.replace("−", "-"))
        if abs(number) > self.num_variables:
            raise ValueError(
                f"literal {number} is past the header's {self.num_variables} variables; correct one of them"
            )
        return Literal(abs(number) - 1, number > 0) if number else None

    def _check_surplus(self, literal: Literal | None) -> None:
        """Only zeros may follow the last clause, as they do in SATLIB's files."""
        if literal is not None and self._past_trailer:
            raise ValueError("a clause follows the '%' that ends the formula; remove one of them")
        if literal is not None:
            raise ValueError(f"there are more clauses than the header's {self._num_clauses:,}; correct the header")

    def _end_open_clause(self) -> None:
        if self._open_clause:
            self._read_words(["0"])
