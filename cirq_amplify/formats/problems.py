"""A problem from the settings that the command line and study files share."""

from collections.abc import Callable, Iterable, Sequence
from typing import cast

from cirq_amplify.formats.preparation_files import read_preparation
from cirq_amplify.gates import Problem
from cirq_amplify.oracles import Oracle
from cirq_amplify.support import files


def load_problem(
    *,
    file: files.Source | None = None,
    expression: str | None = None,
    variables: Sequence[str] | None = None,
    marked: Iterable[int] | None = None,
    size: int | None = None,
    prepare: files.Source | None = None,
    good: str | None = None,
    spell: Callable[[str], str] = str,
) -> Problem:
    """The problem whose good values come from exactly one of `file`, `expression`, `marked` and `good`.

    Args:
        file: A DIMACS file.
        expression: A Boolean expression, with `variables` for their order.
        marked: The good integers, below `size`.
        good: A pattern such as "1*0".
        prepare: A file that holds A, as OpenQASM 2 or Cirq JSON. By default A is uniform.
        spell: Turns a setting's name into what the user types, for messages.
    """
    sources = {"file": file, "expression": expression, "marked": marked, "good": good}
    given = [spell(name) for name, value in sources.items() if value is not None]
    if len(given) != 1:
        fault = f"{' and '.join(given)} each say" if given else "nothing says"
        raise ValueError(f"{fault} which values are good; give one of {', '.join(map(spell, sources))}")
    if (marked is None) != (size is None):
        raise ValueError(
            f"{spell('marked')} and {spell('size')} go together: the good values, and how many there are in all"
        )
    if variables is not None and expression is None:
        raise ValueError(f"{spell('variables')} orders the variables of an expression; give {spell('expression')} too")
    if file == prepare == "-":
        raise ValueError("standard input can hold the formula or A, but not both; give one of them as a file")

    if file is not None:
        oracle = Oracle.from_dimacs(file)
    elif expression is not None:
        oracle = Oracle.from_expression(expression, variables=variables)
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
