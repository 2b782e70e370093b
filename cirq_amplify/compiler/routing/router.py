"""The steps that carry out a circuit from a given layout."""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cirq_amplify.compiler.costs import least_gates
from cirq_amplify.compiler.lowered import Choice, Conjugate, Gate, LoweredCircuit, Relabel, Repeat, Series, Wait
from cirq_amplify.compiler.matrices import H
from cirq_amplify.compiler.routing.and_trees import Goal, Tree, find_tree
from cirq_amplify.compiler.routing.phase_polynomials import route_phase_polynomial
from cirq_amplify.compiler.routing.qubit_map import QubitMap, Subgraph
from cirq_amplify.compiler.routing.reversible import ReversibleDag, ReversibleRouter, is_routed_here
from cirq_amplify.compiler.routing.sabre import GateDag, is_pairwise, route_with_swaps
from cirq_amplify.compiler.routing.subcircuits import (
    RoutedCircuit,
    RoutedGate,
    SymbolicPhase,
    block,
    mirrored,
    negations,
    rz,
)
from cirq_amplify.compiler.target.chip import Chip
from cirq_amplify.logic.operations import (
    Ancillas,
    Angle,
    Bit,
    ControlledX,
    LogicalAnd,
    Op,
    Phase,
    PhasePolynomial,
    Within,
    wires_of,
)
from cirq_amplify.support.bitsets import mask_of
from cirq_amplify.synthesis import Source
from cirq_amplify.synthesis.wide_phases import wide_phase

_NOTHING = RoutedCircuit([])
# Stands in the qubit map for the partial products of a tree, which no operation names.
_PARTIAL_PRODUCT = -1
# A search seldom returns to a subgraph that it has left, and all that was routed there weighs on the garbage collector.
_SUBGRAPHS_KEPT = 8
# The time of each kind of work, in microseconds, roughly. Counting these keeps the clock out of the search.
_WORK = {"gate": 4, "swap": 40, "operation": 25, "parity": 14, "node": 11}


class OverLimitError(Exception):
    """Routing has added more gates than the caller would accept."""


class Layout(NamedTuple):
    """Where a circuit is routed from.

    Attributes:
        mask: The nodes that it may use.
        nodes: The node of each wire at the first reflection.
        permuting: Whether reflections may swap two of their qubits.
        embedding: Pairs of a node and the one that it had best move to after routing, if those are known.
    """

    mask: int
    nodes: tuple[int, ...]
    permuting: bool = False
    embedding: tuple[tuple[int, int], ...] = ()


class Routed(NamedTuple):
    """A circuit's steps, with the node of each wire before and after them."""

    subcircuit: RoutedCircuit
    initial: tuple[int, ...]
    final: tuple[int, ...]

    @property
    def sources(self) -> set[Source]:
        """What the oracle calls among the steps were built from."""
        subcircuits, seen = [self.subcircuit], set[int]()
        for subcircuit in subcircuits:
            inner = {
                id(step): step for step in subcircuit.steps if isinstance(step, RoutedCircuit) and id(step) not in seen
            }
            subcircuits += inner.values()
            seen.update(inner)
        return {subcircuit.query for subcircuit in subcircuits if subcircuit.query is not None}


def route(lowered: LoweredCircuit, layout: Layout, chip: Chip) -> Routed:
    """The circuit with swaps and trees of ANDs put in, so that every two-qubit gate is between neighbours."""
    return Router(chip).route(lowered, layout)


class Router:
    """Routes circuits on one chip, and remembers their parts. `work` counts what it has done, in about microseconds."""

    def __init__(self, chip: Chip) -> None:
        self.chip, self.work = chip, 0
        self._allowance = math.inf
        self._least = functools.cache(lambda op: least_gates([op], chip.gateset, permuting=True))
        self.subgraph = functools.lru_cache(_SUBGRAPHS_KEPT)(self._subgraph)
        self._dag = functools.cache(self._dag_of)
        self._runs = functools.cache(_runs_of)
        self._count = functools.cache(lambda gate: chip.gateset.count(gate.matrix))
        self._wide = functools.cache(lambda bits, angle, clean, below: wide_phase(bits, angle, clean, Ancillas(below)))

    def qubit_map(self, layout: Layout) -> QubitMap:
        return QubitMap(self.subgraph(layout.mask), dict(enumerate(layout.nodes)))

    def route(self, lowered: LoweredCircuit, layout: Layout, allowance: float = math.inf) -> Routed:
        """Gives up with an `OverLimitError` once it has added more than `allowance` gates to the fewest possible."""
        before, after = self.qubit_map(layout), self.qubit_map(layout)
        try:
            self._allowance = allowance
            head = self.series(lowered.head, before, backwards=True)
            rest = self.series(lowered.rest, after, permuting=layout.permuting)
        finally:
            self._allowance = math.inf
        wires = range(lowered.width)
        return Routed(RoutedCircuit([head, rest]), before.nodes(wires), after.nodes(wires))

    def series(
        self, series: Series, qubit_map: QubitMap, *, backwards: bool = False, permuting: bool = False
    ) -> RoutedCircuit:
        """Routes from the map to the end of the series, or `backwards` to its start, and leaves the map there."""
        ops, dag = self._dag(series, backwards)
        route = functools.partial(self._op, backwards=backwards, permuting=permuting)
        if dag is None:
            steps = [route(op, qubit_map) for op in ops]
        else:
            steps = route_with_swaps(dag, qubit_map, route, backwards=backwards)
        self.work += _WORK["gate"] * len(ops) + _WORK["swap"] * (len(steps) - len(ops))
        return RoutedCircuit(steps[::-1] if backwards else steps)

    def _reversible(self, dag: ReversibleDag, qubit_map: QubitMap) -> list[RoutedGate | RoutedCircuit]:
        router = ReversibleRouter(dag, qubit_map, self._exact_flip)
        steps = router.run()
        self.work += router.work
        return steps

    def _compute(self, op: Within, qubit_map: QubitMap) -> list[RoutedGate | RoutedCircuit]:
        """The steps of `op.compute`. They will be undone, and so may leave the map anywhere."""
        steps: list[RoutedGate | RoutedCircuit] = []
        for run in self._runs(op):
            self.work += _WORK["operation"]
            if isinstance(run, ReversibleDag):
                steps += self._reversible(run, qubit_map)
            elif isinstance(run, LogicalAnd):
                is_last_use = run is op.compute[-1] and set(run.wires).isdisjoint(wires_of(op.body))
                steps += self._logical_and(run, qubit_map, Goal.DESTRUCTIVE_AND if is_last_use else Goal.AND)
            else:
                steps.append(self._closed(run, qubit_map))
        return steps

    def _subgraph(self, mask: int) -> Subgraph:
        self.work += _WORK["node"] * mask.bit_count()
        return Subgraph(self.chip, mask)

    def _dag_of(self, series: Series, backwards: bool) -> tuple[Sequence[Op], GateDag | None]:
        ops = series.ops[::-1] if backwards else series.ops
        return ops, GateDag(ops, self.chip.gateset) if any(map(is_pairwise, ops)) else None

    def _op(
        self, op: Op, qubit_map: QubitMap, *, backwards: bool = False, permuting: bool = False
    ) -> RoutedGate | RoutedCircuit:
        if isinstance(op, Gate):
            nodes = qubit_map.nodes(op.wires)
            return RoutedGate(op.matrix, nodes, self._count(op), mask_of(nodes), op.kept)
        if isinstance(op, Wait):
            return RoutedGate(op.delay, qubit_map.nodes(op.waiting), 0, mask_of(qubit_map.nodes(op.waiting)))
        if isinstance(op, Relabel):
            qubit_map.exchange(*qubit_map.nodes(op.wires))
            return _NOTHING
        if isinstance(op, Repeat):
            return self._repeat(op, qubit_map, backwards, permuting)
        key, memo = (op, qubit_map.nodes(op.wires), qubit_map.clean, permuting), qubit_map.subgraph.memo
        allowance = self._allowance
        if key not in memo:
            memo[key] = self._closed(op, qubit_map, permuting)
        self._allowance = allowance - (memo[key].cost - self._least(op))
        if self._allowance < 0:
            raise OverLimitError
        if memo[key].exchanged:
            qubit_map.exchange(*memo[key].exchanged)
        return memo[key]

    def _repeat(self, op: Repeat, qubit_map: QubitMap, backwards: bool, permuting: bool) -> RoutedCircuit:
        """Routes the body until a map comes back, which is nearly always at once, and repeats that cycle."""
        seen: dict[tuple, int] = {}
        subcircuits: list[RoutedCircuit] = []
        while len(subcircuits) < op.count:
            start = seen.setdefault(tuple(qubit_map.node.values()), len(subcircuits))
            if start < len(subcircuits):
                subcircuits += subcircuits[start:] * ((op.count - len(subcircuits)) // (len(subcircuits) - start))
                seen.clear()
            else:
                subcircuits.append(self.series(op.body, qubit_map, backwards=backwards, permuting=permuting))
        return RoutedCircuit(subcircuits[::-1] if backwards else subcircuits)

    def _closed(self, op: Op, qubit_map: QubitMap, permuting: bool = False) -> RoutedCircuit:
        """The steps of an operation that puts every wire back, but for the pair that it reports as exchanged."""
        self.work += _WORK["operation"]
        subgraph = qubit_map.subgraph
        match op:
            case Phase():
                return self._phase(op, qubit_map, subgraph.mask if permuting else 0)
            case PhasePolynomial():
                self.work += _WORK["parity"] * len(op.weights) + _WORK["node"] * len(subgraph.neighbours)
                return route_phase_polynomial(op, qubit_map)
            case Choice():
                return self._cheapest(op, qubit_map, permuting)
            case ControlledX() if is_routed_here(op):
                steps = self._reversible(ReversibleDag([op]), qubit_map.copy())
                moves = list(itertools.takewhile(_is_swap, steps))
                return mirrored(subgraph, moves, RoutedCircuit(steps[len(moves) :]))
            case ControlledX():
                return self._exact_flip(op, qubit_map)
            case Within():
                inner = qubit_map.copy()
                compute = self._compute(op, inner)
                if permuting and len(op.body) == 1 and isinstance(op.body[0], Phase):
                    # The mirror image does not mind where the qubits are that it does not touch.
                    return mirrored(subgraph, compute, self._phase(op.body[0], inner, ~RoutedCircuit(compute).touched))
                return mirrored(subgraph, compute, self._all(op.body, inner))
            case Conjugate():
                outer, inner = self._undone(op.outer, qubit_map)
                return RoutedCircuit([RoutedCircuit([outer], inverse=True), self._all(op.body, inner), outer])
        raise AssertionError(op)

    def _all(self, ops: Iterable[Op], qubit_map: QubitMap) -> RoutedCircuit:
        return RoutedCircuit([self._closed(op, qubit_map) for op in ops])

    def _undone(self, outer: Series, qubit_map: QubitMap) -> tuple[RoutedCircuit, QubitMap]:
        key, memo = (outer, qubit_map.clean, *qubit_map.node.items()), qubit_map.subgraph.memo
        if key not in memo:
            inner = qubit_map.copy()
            memo[key] = self.series(outer, inner, backwards=True), inner
        return memo[key]

    def _cheapest(self, op: Choice, qubit_map: QubitMap, permuting: bool) -> RoutedCircuit:
        """Between equals, the alternative that holds less of the answer."""
        options: list[tuple[tuple[int, int], RoutedCircuit, Source | None]] = []
        for least, ops, source in op.alternatives:
            if not options or (least, source or 0) < options[-1][0]:
                subcircuit = self._closed(ops[0], qubit_map, permuting) if len(ops) == 1 else self._all(ops, qubit_map)
                if not options or (subcircuit.cost, source or 0) < options[-1][0]:
                    options.append(((subcircuit.cost, source or 0), subcircuit, source))
        _, best, source = options[-1]
        return RoutedCircuit([best], query=source, exchanged=best.exchanged)

    def _tree(self, qubit_map: QubitMap, wires: Sequence[int], goal: Goal, permutable: int = 0) -> Tree | None:
        inputs = mask_of(qubit_map.nodes(wires))
        key, memo = (inputs, qubit_map.clean, goal, inputs & permutable), qubit_map.subgraph.memo
        if key not in memo:
            memo[key], work = find_tree(qubit_map.subgraph, *key)
            self.work += work
        return memo[key]

    def _logical_and(self, op: LogicalAnd, qubit_map: QubitMap, goal: Goal) -> list[RoutedGate]:
        tree = self._tree(qubit_map, op.wires, goal)
        assert tree is not None, "the synthesis leaves an ancilla for each AND"
        before = negations(op.bits, qubit_map)
        for step in tree.steps:
            if _is_swap(step) or str(step.what).startswith("and_displacing"):
                qubit_map.exchange(*step.nodes[:2])
            if not _is_swap(step):
                qubit_map.put(_PARTIAL_PRODUCT, step.nodes[0])
        qubit_map.put(op.target, tree.ends[0])
        return [*before, *tree.steps, *negations(op.bits, qubit_map)]

    def _exact_flip(self, op: Op, qubit_map: QubitMap) -> RoutedCircuit:
        """A controlled X as a sign between two Hadamards, which needs neither a star nor an ancilla."""
        assert isinstance(op, ControlledX)
        node = qubit_map.node[op.target]
        hadamard = RoutedGate(H, (node,), 0, 1 << node)
        return RoutedCircuit(
            [hadamard, self._phase(Phase([*op.bits, (op.target, True)], Angle(1)), qubit_map), hadamard]
        )

    def _phase(self, op: Phase, qubit_map: QubitMap, permutable: int = 0) -> RoutedCircuit:
        """The steps of a phase. A sign may leave the contents of two `permutable` nodes exchanged."""
        if not op.bits or op.angle.is_zero:
            return _NOTHING
        if len(op.bits) == 1:
            return RoutedCircuit([rz(op.angle.times(1 if op.bits[0][1] else -1), qubit_map.node[op.wires[0]])])
        goal, permutable = (Goal.SIGN, permutable) if op.angle.is_pi else (Goal.PAIR, 0)
        tree, subgraph = self._tree(qubit_map, op.wires, goal, permutable), qubit_map.subgraph
        if tree is None:
            lowest = min(*qubit_map.node, _PARTIAL_PRODUCT)
            ops = self._wide(_chained(op.bits, qubit_map), op.angle, qubit_map.clean.bit_count(), lowest)
            return self._all(ops, qubit_map)
        if tree.centre:
            centre: RoutedGate | RoutedCircuit = block(subgraph, tree.centre, *tree.ends)
        else:
            centre = _controlled_phase(subgraph, op, *tree.ends)
        exchanged, after = tree.ends[:2] if tree.centre == "ccz_swap" else (), qubit_map
        if exchanged:
            after = qubit_map.copy()
            after.exchange(*exchanged)
        core = mirrored(subgraph, tree.steps, centre)
        return RoutedCircuit([*negations(op.bits, qubit_map), core, *negations(op.bits, after)], exchanged=exchanged)


def _runs_of(op: Within) -> list[ReversibleDag | Op]:
    """The compute half with each run of simple gates as one graph."""
    parts: list[ReversibleDag | Op] = []
    ops, done = [*op.compute, *op.body], 0
    for is_simple, group in itertools.groupby(op.compute, is_routed_here):
        run = list(group)
        done += len(run)
        following = ops[done].wires if done < len(ops) else ()
        parts += [ReversibleDag(run, following)] if is_simple else run
    return parts


def _is_swap(step: RoutedGate | RoutedCircuit) -> bool:
    return (
        isinstance(step, RoutedGate) and isinstance(step.what, str) and step.what in ("move", "swap", "relative_swap")
    )


def _chained(bits: Sequence[Bit], qubit_map: QubitMap) -> tuple[Bit, ...]:
    """The bits from an outermost one on, each followed by the nearest that is left."""
    distance, left = qubit_map.subgraph.distance, {qubit_map.node[bit[0]]: bit for bit in bits}
    node = max(left, key=lambda node: sum(map(distance[node].__getitem__, left)))
    chain = [left.pop(node)]
    while left:
        node = min(left, key=distance[node].__getitem__)
        chain.append(left.pop(node))
    return tuple(chain)


def _controlled_phase(subgraph: Subgraph, op: Phase, a: int, b: int) -> RoutedGate:
    if op.angle.symbol is None:
        return RoutedGate(np.diag([1, 1, 1, np.exp(1j * np.pi * op.angle.scale)]), (a, b), 2, 1 << a | 1 << b)
    # S0 is taken backwards, so that no symbol stands between its first CNOT and the oracle's last.
    phase = SymbolicPhase(op.angle, backwards=not any(value for _, value in op.bits))
    return RoutedGate(phase, (a, b), subgraph.price["symbolic_phase"], 1 << a | 1 << b)
