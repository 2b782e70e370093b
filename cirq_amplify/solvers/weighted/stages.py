"""When each column of a program is computed, and how long it is carried along."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cirq_amplify.solvers.weighted.columns import Column, ColumnPlan


class Stage(NamedTuple):
    """What follows a draw: the columns to compute in turn, and those that are `live`, which later stages read."""

    computed: list[Column]
    live: list[Column]


def stages(program: ColumnPlan) -> list[Stage]:
    """One for the start, and one for each draw. A column that is the same in every state is not live."""
    needed = [column for column in program.columns if column.distinct or _is_checked(column)]
    times = {column: column.time for column in needed}
    selected = [(selector, time) for time, (_, selector, _) in enumerate(program.draws, 1)]
    last = dict(times)
    for column, time in [*selected, *((source, reader.time) for reader in needed for source in reader.sources)]:
        last[column] = max(last[column], time)
    # A value waits for its first reader if its sources are carried that long anyway. A selector is read before its
    # draw, in the stage before.
    first: dict[Column, int] = {selector: time - 1 for selector, time in reversed(selected)}
    for column in reversed(needed):
        if column.compute and not _is_checked(column):
            latest = min([first.get(column, column.time), *(last[source] for source in column.sources)])
            times[column] = max(column.time, latest)
        for source in column.sources:
            first[source] = min(first.get(source, times[column]), times[column])
    found = [Stage([], []) for _ in range(len(program.draws) + 1)]
    for column in needed:
        found[times[column]].computed.append(column)
        for stage in found[times[column] : last[column]] if column.kept[0] < column.kept[1] else ():
            stage.live.append(column)
    return found


def _is_checked(column: Column) -> bool:
    return column.allowed != (column.low, column.high)


def most_states(plan: Sequence[Stage]) -> int:
    """A bound on the states of all the stages together."""
    total, states = 0, 1
    for stage in plan:
        states = min(2 * states, math.prod(column.kept[1] - column.kept[0] + 1 for column in stage.live))
        total += states
    return total
