"""The formats of the files that state a problem, and how a file's format is told."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass

from cirq_amplify.readers.lp import parse_lp
from cirq_amplify.readers.mps import parse_mps
from cirq_amplify.readers.parsed import ParsedModel
from cirq_amplify.support import files


@dataclass(frozen=True)
class Format:
    """A format of files.

    Attributes:
        extensions: How the names of its files end.
        signature: A pattern for how their text starts.
        parse_model: Its reader, or None if it holds a formula without an objective, which `read_dimacs` reads.
    """

    extensions: tuple[str, ...]
    signature: str
    parse_model: Callable[[str, ParsedModel], None] | None


FORMATS = {
    "DIMACS": Format(("cnf", "dimacs"), r"[cp]\s", None),
    "LP": Format(("lp",), r"\\|(min|max)(imi[sz]e|imum)?\s|subject\s+to\s", parse_lp),
    "MPS": Format(("mps", "qps"), r"\*|(name|rows|objsense?|objname)\s", parse_mps),
}


def format_of_text(text: str) -> Format | None:
    """The format that `text` starts in, if any."""
    return next((f for f in FORMATS.values() if re.match(rf"\s*+({f.signature})", text, re.IGNORECASE)), None)


def format_of_name(path: files.Source) -> Format | None:
    """The format that a file is named for, if any. The file may be compressed."""
    extension = os.path.splitext(re.sub(r"\.(gz|xz|lzma|bz2)$", "", os.fsdecode(path).lower()))[1][1:]
    return next((f for f in FORMATS.values() if extension in f.extensions), None)


def holds_model(path: files.Source, *, otherwise: bool) -> bool:
    """Whether a file holds a model and not a formula, by its name or else its text. `otherwise` if neither tells.

    Standard input and pipes can be read only once, so their text is not looked at.
    """
    is_regular = os.fspath(path) != "-" and os.path.isfile(path)
    found = format_of_name(path) or (format_of_text(files.read_text(path)) if is_regular else None)
    return otherwise if found is None else found.parse_model is not None
