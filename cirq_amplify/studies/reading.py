"""Study files, which are TOML."""

import os
import tomllib
from typing import Any

from cirq_amplify.formats.problems import load_problem
from cirq_amplify.gates import Problem
from cirq_amplify.studies.experiments import EXPERIMENTS
from cirq_amplify.studies.parameters import PARAMETERS
from cirq_amplify.support import checks, files

_KEYS = ("experiment", "problem", "seed", "title", "grid")
_PROBLEM_KEYS: dict[str, tuple[type, str]] = {
    "file": (str, '"formula.cnf"'),
    "expression": (str, '"a & ~b"'),
    "variables": (list, '["a", "b"]'),
    "marked": (list, "[3, 5]"),
    "size": (int, "8"),
    "prepare": (str, '"state.qasm"'),
    "good": (str, '"1*0"'),
}


def parse_study(text: str) -> dict[str, Any]:
    """The settings in a study file, if each stands where it belongs."""
    try:
        settings = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"not valid TOML: {error}") from None
    for key in settings:
        if key in PARAMETERS or key in _PROBLEM_KEYS:
            places = ["under [grid]"] * (key in PARAMETERS) + ["in the problem's table"] * (key in _PROBLEM_KEYS)
            raise ValueError(f"{key} stands at the top of the file; move it {' or '.join(places)}")
        checks.choice("key", key, _KEYS)
    for table in ("grid", "problem"):
        if not isinstance(settings.get(table, {}), dict):
            example = (
                "[grid] above lines such as iterations = [0, 1, 2]"
                if table == "grid"
                else 'problem = { expression = "a & ~b" }'
            )
            raise TypeError(f"{table} must be a table; write {example}")
        for key in settings.get(table, {}):
            if key in _KEYS:
                raise ValueError(f"{key} stands in the {table} table; move it to the top of the file")
    if "experiment" not in settings:
        raise ValueError(f'no experiment is named; add one of {", ".join(EXPERIMENTS)}, as in experiment = "success"')
    return {"grid": {}, **settings}


def problem_of(table: dict[str, Any], source: files.Source) -> Problem:
    """The problem in the table of the study file `source`, from whose folder its paths start."""
    for key, value in table.items():
        kind, example = _PROBLEM_KEYS[checks.choice("problem key", key, _PROBLEM_KEYS)]
        if type(value) is not kind or value == "":
            raise TypeError(f"problem.{key} must be written as in {key} = {example}, not as {checks.brief(value)}")
    folder = os.path.dirname(os.path.expanduser(source)) or os.curdir
    paths: dict[str, Any] = {
        key: os.path.join(folder, os.path.expanduser(table[key])) for key in ("file", "prepare") if key in table
    }
    return load_problem(**table | paths, spell="problem.{}".format)
