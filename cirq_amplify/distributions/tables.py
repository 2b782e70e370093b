"""Named variables, each with a table of its probabilities given earlier ones: a Bayesian network."""

import inspect
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cirq_amplify.distributions.densities import Discretized
from cirq_amplify.distributions.marginals import KINDS, MAX_PROBABILITIES, Marginal, is_marginal, marginal
from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.variables import Domain, Grid, Variables, length, name_of
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_VARIABLES

# The calls of one variable's function. Where each makes a SciPy distribution, they take under a minute.
MAX_COMBINATIONS = 2**16


class RandomVariable(NamedTuple):
    """A variable whose `law` is uniform (None), a density, or a table.

    A table has a row for each value of the bits of the `parents`, and a column for each value of the variable's own.
    """

    domain: Domain
    parents: tuple[str, ...] = ()
    law: np.ndarray | Discretized | None = None


def read_variables(stated: Mapping[Any, Any]) -> dict[str, RandomVariable]:
    """The variables of a `Distribution`. An error names the variable."""
    if not isinstance(stated, Mapping):
        raise TypeError(f"variables must map each name to {KINDS}, or to a function, not {checks.brief(stated)}")
    names = list(map(name_of, stated))
    if not 0 < len(names) <= MAX_VARIABLES:
        raise ValueError(f"a distribution takes 1 to {MAX_VARIABLES:,} variables, not {len(names):,}")
    found: dict[str, RandomVariable] = {}
    for name, law in zip(names, stated.values(), strict=True):
        if name in found:
            raise ValueError(f"variables names {checks.brief(name)} more than once; name each variable once")
        if isinstance(law, range) or law is bool or law is np.bool_:
            found[name] = RandomVariable(Variables.checked({name: law if isinstance(law, range) else bool}).domains[0])
        elif is_marginal(law) and not _names_parents(law):
            values, probabilities = _marginal(law, f"the variable {checks.brief(name)}")
            is_loaded = isinstance(law, Discretized) and law.rotations is not None
            found[name] = RandomVariable(_domain(values), (), law if is_loaded else _padded(probabilities[np.newaxis]))
        else:
            found[name] = _conditional(name, law, found, names)
    return found


def values_of(domain: Domain | Sequence[Any]) -> Sequence[Any]:
    """A variable's values, as its children's functions get them."""
    if isinstance(domain, Grid):
        return [float(domain.start + domain.step * code) for code in range(domain.count)]
    return (False, True) if isinstance(domain, type) else domain


def _names_parents(law: Any) -> bool:
    return isinstance(law, tuple) and len(law) == 2 and not is_marginal(law[1])


def _marginal(law: Any, where: str) -> Marginal:
    try:
        return marginal(law)
    except (TypeError, ValueError) as error:
        raise (TypeError if isinstance(error, TypeError) else ValueError)(f"{where}: {error}") from None


def _conditional(name: str, law: Any, earlier: Mapping[str, RandomVariable], names: Sequence[str]) -> RandomVariable:
    where = f"the variable {checks.brief(name)}"
    parents, call = _parents(law, list(earlier), where)
    for parent in parents:
        if parent not in earlier:
            cause = "is not drawn before it; put parents first" if parent in names else "is no variable"
            cure = "" if parent in names else "; give the function's other parameters defaults"
            raise ValueError(f"{where} depends on {checks.brief(parent)}, which {cause}{cure}")
    counts = [length(earlier[parent].domain) for parent in parents]
    if (combinations := math.prod(counts)) > MAX_COMBINATIONS:
        raise ValueError(
            f"the parents of {where} have {checks.readable(combinations)} combinations of values, and the limit is "
            f"{MAX_COMBINATIONS:,}; give it fewer parents, or put a variable between that sums some of them up"
        )
    codes = [2 ** (count - 1).bit_length() for count in counts]
    rows, listed, last = list[Marginal | None](), set[Any](), None
    combined = itertools.product(*(values_of(earlier[parent].domain) for parent in parents))
    for places, arguments in zip(np.ndindex(*counts), combined, strict=True):
        case = where + ", given " * bool(parents) + ", ".join(map("{}={}".format, parents, arguments))
        try:
            row = _row(call, arguments, case)
        except Exception:
            if not _is_impossible(dict(zip(parents, places, strict=True)), earlier):
                raise
            rows.append(None)
            continue
        if last is None or row.values != last.values:
            listed.update(_exact_values(row.values))
        rows.append(last := row)
        if math.prod(codes) * 2 ** (len(listed) - 1).bit_length() > MAX_PROBABILITIES:
            raise ValueError(
                f"the table of {where} takes more than the limit of {MAX_PROBABILITIES:,} probabilities; give it or "
                "its parents fewer values"
            )
    assert last is not None  # some combination can occur
    values, table = _aligned([row or last for row in rows], listed)
    # A parent's code that is no value is never drawn. It gets the row of the last that is one.
    nearest = np.ix_(*(np.minimum(np.arange(size), count - 1) for size, count in zip(codes, counts, strict=True)))
    return RandomVariable(
        _domain(values), parents, _padded(table.reshape(*counts, -1)[nearest].reshape(-1, len(listed)))
    )


def _row(call: Callable[[Sequence[Any]], Any], arguments: Sequence[Any], case: str) -> Marginal:
    try:
        given = call(arguments)
    except Exception as error:
        error.add_note(f"while calling the function of {case}")
        raise
    try:
        return _marginal(given, case)
    except TypeError as error:
        if hasattr(given, "pmf") and any(isinstance(value, bool) for value in arguments):
            error.add_note("NumPy reads a bool as a mask; to index an array with a parent, write table[int(parent)]")
        raise


def _is_impossible(codes: Mapping[str, int], earlier: Mapping[str, RandomVariable]) -> bool:
    """Whether the table of one of these variables rules out its code, given those of the others."""
    for name in codes:
        if isinstance(table := earlier[name].law, np.ndarray):
            axes = (*earlier[name].parents, name)
            shape = [2 ** (length(earlier[axis].domain) - 1).bit_length() for axis in axes]
            if not table.reshape(shape)[tuple(codes.get(axis, slice(None)) for axis in axes)].any():
                return True
    return False


def _parents(law: Any, earlier: list[str], where: str) -> tuple[tuple[str, ...], Callable[[Sequence[Any]], Any]]:
    """The parents' names, and the function as one of their values."""
    if isinstance(law, tuple):
        try:
            named = tuple(map(name_of, law[0] if isinstance(law[0], list | tuple) else [law[0]]))
        except TypeError:
            raise TypeError(f"{where} needs a list of its parents' names, not {checks.brief(law[0])}") from None
        if len(set(named)) < len(named):
            raise ValueError(f"{where} names a parent twice")
        return named, lambda values: law[1](*values)
    try:
        parameters = inspect.signature(law).parameters.values()
    except ValueError:
        raise TypeError(f"{where}: expected {KINDS}, or a function, not {checks.brief(law)}") from None
    if any(one.kind is one.VAR_POSITIONAL for one in parameters):
        raise TypeError(f"the function of {where} takes *args, which name no parents; give a pair (parents, function)")
    needed = [one for one in parameters if one.default is one.empty and one.kind is not one.VAR_KEYWORD]
    by_place, named = sum(one.kind is one.POSITIONAL_ONLY for one in needed), tuple(one.name for one in needed)
    if any(one.kind is one.VAR_KEYWORD for one in parameters):
        named += tuple(name for name in earlier if name not in {one.name for one in parameters})
    return named, lambda values: law(*values[:by_place], **dict(zip(named[by_place:], values[by_place:], strict=True)))


def _exact_values(values: Sequence[Any] | Grid) -> Sequence[Any]:
    return [values.start + values.step * code for code in range(values.count)] if isinstance(values, Grid) else values


def _aligned(rows: Sequence[Marginal], listed: set[Any]) -> tuple[Sequence[Any] | Grid, np.ndarray]:
    """All the values of some rows, and the rows' probabilities of them."""
    if all(row.values == rows[0].values for row in rows):
        return rows[0].values, np.array([row.probabilities for row in rows])
    columns, table = {value: i for i, value in enumerate(sorted(listed))}, np.zeros((len(rows), len(listed)))
    for line, row in zip(table, rows, strict=True):
        line[[columns[value] for value in _exact_values(row.values)]] = row.probabilities
    return tuple(float(x) if isinstance(x, Fraction) and quantities.exact(float(x)) == x else x for x in columns), table


def _domain(values: Sequence[Any] | Grid) -> Domain:
    if isinstance(values, Grid | range):
        return values
    if len(values) == 2 and all(isinstance(value, bool) for value in values):
        return bool
    if all(isinstance(value, int) for value in values):
        steps = {b - a for a, b in itertools.pairwise(values)} or {1}
        if len(steps) == 1:
            return range(values[0], values[-1] + 1, steps.pop())
    return tuple(values)


def _padded(table: np.ndarray) -> np.ndarray:
    return np.pad(table, [(0, 0), (0, 2 ** (table.shape[1] - 1).bit_length() - table.shape[1])])
