"""Rules as plain JSON data, and back. Stored circuits depend on this format: add to it, never change it."""

import dataclasses
import operator
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from cirq_amplify.expressions.formulas import Connective, Formula, Literal
from cirq_amplify.expressions.node_tables import CONNECTIVES, node_at, restored_nodes, stored_nodes
from cirq_amplify.expressions.variables import Domain, Grid, Variables
from cirq_amplify.oracles.circuit_rules import flag_rule
from cirq_amplify.oracles.combinations import Combination, Concatenation, Intersection, Negation, Union
from cirq_amplify.oracles.constraints import Constraints
from cirq_amplify.oracles.rules import Boolean, Flagged, Listed, Rule, Tabulated
from cirq_amplify.support import checks
from cirq_amplify.support.limits import MAX_TABLE_ENTRIES, MAX_VARIABLES
from cirq_amplify.support.value_sets import Intervals

_COMBINATIONS: dict[str, type[Combination]] = {
    "not": Negation,
    "and": Intersection,
    "or": Union,
    "concatenation": Concatenation,
}
_NAMES = {kind: name for table in (CONNECTIVES, _COMBINATIONS) for name, kind in table.items()}


def stored(rule: Rule, *, provenance: bool = False) -> dict[str, Any]:
    """The rule as data. With `provenance`, it also says which parts came from evaluating the problem."""
    mark = {"tabulated": True} if provenance and rule.tabulated else {}
    if isinstance(rule, Listed):
        return {"kind": "ranges", "size": rule.size, "ranges": rule.values.edges.reshape(-1, 2).tolist(), **mark}
    if isinstance(rule, Constraints):
        nodes = stored_nodes(condition=rule.condition, in_range=rule.in_range)
        return {"kind": "constraints", "bits": rule.bits, **nodes}
    if isinstance(rule, Boolean):
        return {"kind": "formula", "bits": rule.bits, "formula": _stored_formula(rule.formula)}
    if isinstance(rule, Flagged):
        source = rule.source
        return {
            "kind": "circuit",
            "circuit": source.circuit,
            "inputs": list(source.inputs),
            "flag": source.flag,
            **mark,
        }
    assert isinstance(rule, Combination)
    return {"kind": _NAMES[type(rule)], "parts": [stored(part, provenance=provenance) for part in rule.parts]}


def restored(data: dict[str, Any]) -> Rule:
    """The rule that `stored` gave this data for."""
    kind = checks.choice(
        "kind of oracle", data["kind"], ["ranges", "formula", "constraints", "circuit", *_COMBINATIONS]
    )
    if kind == "ranges":
        size = checks.integer("size", data["size"], low=1, high=2**MAX_VARIABLES)
        edges = [
            checks.integer("the end of a range", end, high=size) for low, high in data["ranges"] for end in (low, high)
        ]
        values = Intervals(edges, size)
        if np.any(np.diff(values.edges) <= 0):
            raise ValueError("the ranges of an oracle must rise, and neither touch nor be empty")
        return Tabulated(values) if data.get("tabulated") else Listed(values)
    if kind == "formula":
        bits = checks.integer("bits", data["bits"], low=1, high=MAX_VARIABLES)
        return Boolean(_restored_formula(data["formula"], bits), bits)
    if kind == "constraints":
        bits = checks.integer("bits", data["bits"], low=1, high=MAX_VARIABLES)
        nodes = restored_nodes(data["nodes"], bits)
        return Constraints(node_at(nodes, data["condition"], Formula), node_at(nodes, data["in_range"], Formula), bits)
    if kind == "circuit":
        rule = flag_rule(data["circuit"], data["inputs"], data["flag"], stored=True)
        if data.get("tabulated") and isinstance(rule, Flagged):
            return Flagged(dataclasses.replace(rule.source, tabulated=True))
        return rule
    return _COMBINATIONS[kind](tuple(map(restored, data["parts"])))


def stored_domains(domains: Iterable[Domain]) -> list[Any]:
    """Each domain as "bool", [start, stop, step], {"values": […]} or {"grid": […]}. A fraction is two integers."""
    return list(map(_stored_domain, domains))


def _stored_domain(domain: Domain) -> Any:
    if isinstance(domain, Grid):
        return {"grid": [*domain.start.as_integer_ratio(), *domain.step.as_integer_ratio(), domain.count]}
    if isinstance(domain, tuple):
        return {"values": [[x.numerator, x.denominator] if isinstance(x, Fraction) else x for x in domain]}
    return [domain.start, domain.stop, domain.step] if isinstance(domain, range) else "bool"


def _restored_domain(data: Any) -> Domain:
    if isinstance(data, dict) and "grid" in data:
        a, b, c, d, count = map(operator.index, data["grid"])
        return Grid(
            Fraction(a, b), Fraction(c, d), checks.integer("a grid's size", count, low=1, high=MAX_TABLE_ENTRIES)
        )
    if isinstance(data, dict):
        return tuple(Fraction(*map(operator.index, x)) if isinstance(x, list) else x for x in data["values"])
    return bool if data == "bool" else range(*data)


def restored_variables(names: Sequence[str], domains: Sequence[Any]) -> Variables:
    """The variables with these names and the domains that `stored_domains` gave."""
    if not len(set(names)) == len(names) == len(domains):
        raise ValueError("stored variables need distinct names, and one range each")
    return Variables.checked(dict(zip(names, map(_restored_domain, domains), strict=True)), listed=True)


def _stored_formula(formula: Formula) -> int | list[Any]:
    """A literal is a signed number from 1, as in DIMACS; anything else is [operator, term, term, ...]."""
    if isinstance(formula, Literal):
        return formula.bit + 1 if formula.positive else -formula.bit - 1
    assert isinstance(formula, Connective)
    return [_NAMES[type(formula)], *map(_stored_formula, formula.terms)]


def _restored_formula(data: int | list[Any], bits: int) -> Formula:
    if isinstance(data, int):
        return Literal(checks.integer("a variable's number", abs(data), low=1, high=bits) - 1, data > 0)
    kind = CONNECTIVES[checks.choice("operator", data[0], CONNECTIVES)]
    return kind(tuple(_restored_formula(term, bits) for term in data[1:]))
