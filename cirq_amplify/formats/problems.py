"""A problem from the settings that the command line and study files share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import cast

from cirq_amplify.formats.preparation_files import read_preparation
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Model, Oracle
from cirq_amplify.readers.formats import holds_model
from cirq_amplify.support import checks, files, notation


def load_problem(
    *,
    file: files.Source | None = None,
    threshold: float | Decimal | None = None,
    expression: str | None = None,
    variables: Sequence[str] | None = None,
    constraints: str | Sequence[str] | None = None,
    domains: Mapping[str, object] | None = None,
    tables: Mapping[str, object] | None = None,
    marked: Iterable[int] | None = None,
    size: int | None = None,
    prepare: files.Source | None = None,
    good: str | None = None,
    spell: Callable[[str], str] = str,
) -> Problem:
    """The problem whose good values come from exactly one of `file`, `expression`, `constraints`, `marked` and `good`.

    Args:
        file: A DIMACS file; or an LP or MPS model, whose feasible points are good if they beat `threshold`.
        expression: A Boolean expression, with `variables` for their order.
        constraints: Constraints on integers, with `domains` for each variable's values: "0..15" or "bool".
        tables: The lists that `expression` or `constraints` look up, by name.
        marked: The good integers, below `size`.
        good: A pattern such as "1*0".
        prepare: A file that holds A, as OpenQASM or Cirq JSON. By default A is uniform.
        spell: Turns a setting's name into what the user types, for messages.
    """
    sources = {"file": file, "expression": expression, "constraints": constraints, "marked": marked, "good": good}
    given = [spell(name) for name, value in sources.items() if value is not None]
    if len(given) != 1:
        fault = f"{' and '.join(given)} each say" if given else "nothing says"
        raise ValueError(f"{fault} which values are good; give one of {', '.join(map(spell, sources))}")
    if (marked is None) != (size is None):
        raise ValueError(
            f"{spell('marked')} and {spell('size')} go together: the good values, and how many there are in all"
        )
    if (constraints is None) != (domains is None):
        raise ValueError(
            f"{spell('constraints')} and {spell('domains')} go together: the constraints, and a range such as 0..15 "
            "for each of their variables"
        )
    if variables is not None and expression is None:
        raise ValueError(f"{spell('variables')} orders the variables of an expression; give {spell('expression')} too")
    if tables is not None and expression is None and constraints is None:
        raise ValueError(f"{spell('tables')} is for {spell('constraints')} or {spell('expression')}; give one of them")
    is_model = file is not None and holds_model(file, otherwise=threshold is not None)
    if threshold is not None and not is_model:
        raise ValueError(f"{spell('threshold')} bounds the objective of a model; give an LP or MPS file")
    if file == prepare == "-":
        raise ValueError("standard input can hold the formula or A, but not both; give one of them as a file")

    if file is not None:
        oracle = Model.from_file(file).oracle(threshold) if is_model else Oracle.from_dimacs(file)
    elif expression is not None:
        oracle = Oracle.from_expression(expression, variables=variables, tables=tables)
    elif constraints is not None:
        oracle = Oracle.from_constraints(constraints, variables=_domains(domains, spell("domains")), tables=tables)
    elif good is not None:
        oracle = Oracle.from_pattern(good)
    else:
        oracle = Oracle.from_marked(cast(Iterable[int], marked), size=cast(int, size))
    if prepare is None:
        return Problem(oracle)
    A = read_preparation(prepare)
    if (width := len(A.all_qubits())) != oracle.num_qubits:
        raise ValueError(
            f"{files.name_of(prepare)} has {width} qubits but {given[0]} speaks of {oracle.num_qubits}; "
            "it needs one bit for each qubit, in declared order (in a pattern, * ignores one)"
        )
    return Problem(oracle, A)


def _domains(given: object, setting: str) -> dict[str, range | type[bool]]:
    if not isinstance(given, Mapping):
        raise TypeError(f'{setting} must give each variable its range, as in {{ x = "0..15", b = "bool" }}')
    return {name: _domain(name, values) for name, values in given.items()}


def _domain(name: str, given: object) -> range | type[bool]:
    """Both ends count, as they do in the ranges of a study's grid, whose form is taken too."""
    variable = f"the variable {checks.brief(name)}"
    match given:
        case str() if given.strip().lower() == "bool":
            return bool
        case str() if given.count("..") == 1:
            try:
                low, high = map(notation.integer, given.split(".."))
            except ValueError as error:
                raise ValueError(f"the range of {variable}: {error}") from None
        case {"start": int(low), "stop": int(high), **others} if not others:
            pass
        case _:
            raise ValueError(
                f'{variable} needs a range such as "0..15" or "-3..3", or "bool", not {checks.brief(given)}'
            )
    if low > high:
        raise ValueError(f"{variable} has no values from {low} to {high}; put the lower end first")
    return range(low, high + 1)
