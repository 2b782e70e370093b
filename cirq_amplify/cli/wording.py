"""The library's warnings and errors, reworded for someone who types options and not Python.

An option is named after the keyword that it sets, `--max-shots` after `max_shots`, so a new one needs no entry here.
"""

import argparse
import re
from collections.abc import Iterable

# Where the command's counterpart of a Python name is not an option of the same name.
_COUNTERPARTS = {
    "a ProcessorSampler that has ": "",
    "ProcessorSampler": "--processor",
    "the default IdealSampler": "the noiseless simulator",
    "IdealSampler": "the noiseless simulator",
    "compile_for": "compile",
    "exact_count": "count --exact",
    "approx_count": "count --epsilon",
}
_NOT_OPTIONS = ("command", "file")
# A keyword with no underscore is also an English word. It is a keyword where it is the subject of a clause with no
# article ("epsilon must be") or the object of advice ("raise epsilon").
_CLAUSE_START = re.compile(r"(^|[.;:,] |\b(and|so|but) )$")
_PREDICATE = re.compile(r" (must|is|has|needs)\b")
_ADVICE = re.compile(r"\b(raise|lower|drop|pass|set|out of|[Aa] (larger|smaller)) $")
_QUOTED = r"""(?<!\w)'[^']*'(?!\w)"""
_VALUE = r"""(?: ?= ?(?P<value>"[^"]*"|'[^']*'|\.\.\.|-?\w(?:[\w.^+-]*\w|,\d{3})*)|=)"""


def in_options(message: str, arguments: argparse.Namespace) -> str:
    """The message with each keyword spelled as the option that sets it. What the user typed stays as it is."""
    keywords = [name for name in vars(arguments) if name not in _NOT_OPTIONS]
    names = "|".join(map(re.escape, sorted([*keywords, *_COUNTERPARTS], key=len, reverse=True)))
    typed = [text for text in _texts(vars(arguments).values()) if re.search(rf"\b(?:{names})\b", text)]
    # A file that is called just "seed" must not shield that word everywhere.
    kept = "|".join([_QUOTED, *(re.escape(text) for text in typed if text not in keywords and text in message)])

    def reworded(match: re.Match[str]) -> str:
        name, value = match["name"], match["value"]
        if name is None:
            return match[0]
        if name in _COUNTERPARTS:
            return _COUNTERPARTS[name] + match[0][len(name) :]
        option = ("-" if len(name) == 1 else "--") + name.replace("_", "-")
        if value in ("False", "None"):
            return f"no {option}"
        if value not in (None, "True", "..."):
            return f"{option} {value.strip(chr(34) + chr(39))}"
        before, after = message[: match.start()], message[match.end() :]
        is_subject = _CLAUSE_START.search(before) and _PREDICATE.match(after)
        return option if "_" in name or match[0] != name or is_subject or _ADVICE.search(before) else name

    return re.sub(rf"{kept}|(?<![\w./-])(?P<name>{names})(?:(?<= )|(?![\w/-]|\.\w| ?==)){_VALUE}?", reworded, message)


def _texts(values: Iterable[object]) -> Iterable[str]:
    for value in values:
        if isinstance(value, str):
            yield value
        elif isinstance(value, list | tuple):
            yield from _texts(value)
