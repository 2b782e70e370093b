"""An A that follows a problem's constraints: the heuristic of the paper's Theorem 6, read from their structure.

`presolve` narrows the ranges, `structure` finds what can be prepared exactly, `ordering` sorts the rest, and `planning`
draws each variable among the values that `bounds` and `running_sums` have not ruled out. The result is a `Guide`.
"""

from cirq_amplify.distributions.guided.guide import Guide
from cirq_amplify.distributions.guided.planning import plan

__all__ = ["Guide", "plan"]
