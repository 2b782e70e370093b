"""Study files, which are TOML."""

import os
import tomllib
from pathlib import Path
from typing import Any

from cirq_amplify.compiler.target.processors import PROCESSOR_NAMES, is_path
from cirq_amplify.formats.problems import load_problem
from cirq_amplify.gates import Problem
from cirq_amplify.studies.experiments import EXPERIMENTS
from cirq_amplify.studies.parameters import IDEAL, PARAMETERS
from cirq_amplify.support import checks, files

_KEYS = ("experiment", "problem", "seed", "title", "grid")
_PROBLEM_KEYS: dict[str, tuple[tuple[type, ...], str]] = {
    "file": ((str,), '"formula.cnf"'),
    "threshold": ((int, float), "12.5"),
    "expression": ((str,), '"a & ~b"'),
    "constraints": ((str, list), '["x*y == 6", "x < y"]'),
    "variables": ((list, dict), '["a", "b"] or { x = "0..15", b = "bool" }'),
    "tables": ((dict,), "{ T = [3, 1, 2] }"),
    "marked": ((list,), "[3, 5]"),
    "size": ((int,), "8"),
    "prepare": ((str,), '"state.qasm"'),
    "good": ((str,), '"1*0"'),
}


def parse_study(text: str) -> dict[str, Any]:
    """The settings in a study file, if each stands where it belongs."""
    try:
        settings = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"not valid TOML: {error}") from None
    if "synthesis" in settings and isinstance(grid := settings.setdefault("grid", {}), dict):
        # Most studies have one, so it may stand beside the experiment.
        if "synthesis" in grid:
            raise ValueError("synthesis stands at the top of the file and under [grid]; keep one of them")
        grid["synthesis"] = settings.pop("synthesis")
    for key in settings:
        if key in PARAMETERS or key in _PROBLEM_KEYS:
            places = ["under [grid]"] * (key in PARAMETERS) + ["in the problem's table"] * (key in _PROBLEM_KEYS)
            raise ValueError(f"{key} stands at the top of the file; move it {' or '.join(places)}")
        checks.choice("key", key, (*_KEYS, "synthesis"))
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
        kinds, example = _PROBLEM_KEYS[checks.choice("problem key", key, _PROBLEM_KEYS)]
        if type(value) not in kinds or value == "":
            raise TypeError(f"problem.{key} must be written as in {key} = {example}, not as {checks.brief(value)}")
    settings: dict[str, Any] = {
        key: _beside(source, value) if key in ("file", "prepare") else value for key, value in table.items()
    }
    if "constraints" in table or isinstance(table.get("variables"), dict):
        settings["domains"] = settings.pop("variables", None)
    return load_problem(**settings, spell=lambda key: f"problem.{key.replace('domains', 'variables')}")


def grid_of(table: dict[str, Any], source: files.Source) -> dict[str, Any]:
    """The grid of the study file `source`, with the paths of saved processors starting from its folder."""

    def located(given: object) -> object:
        if not isinstance(given, str) or given.lower() in (IDEAL, *PROCESSOR_NAMES):
            return given
        path = _beside(source, given)
        return Path(path) if is_path(given) or os.path.isfile(path) else given

    if (given := table.get("processor")) is None:
        return table
    return table | {"processor": list(map(located, given)) if isinstance(given, list) else located(given)}


def _beside(source: files.Source, path: str) -> str:
    return os.path.join(os.path.dirname(os.path.expanduser(source)) or os.curdir, os.path.expanduser(path))
