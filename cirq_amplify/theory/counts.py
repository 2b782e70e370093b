"""How closely θ must be known to count t = N sin²θ to a relative error, which is 0 for an exact count."""

import math
from dataclasses import dataclass
from fractions import Fraction

from cirq_amplify.theory import precision


@dataclass(frozen=True)
class CountGoal:
    """A count of the solutions among `N` values that errs by at most `error` times the truth, with `error` below 1."""

    N: int
    error: Fraction

    def counts_near(self, y: int, M: int, reach: float) -> tuple[int, int]:
        """The least and the greatest t whose θ is within `reach` of the outcome's πy/M. They cross if there is none."""
        mp = precision.context(self.N, M)
        angle = mp.pi * min(y, M - y) / M
        least = 0 if angle <= reach else int(mp.ceil(self.N * mp.sin(angle - reach) ** 2))
        most = self.N if angle + reach >= mp.pi / 2 else int(mp.floor(self.N * mp.sin(angle + reach) ** 2))
        return least, most

    def answers(self, least: int, most: int) -> range:
        """The counts that are right wherever t lies from `least` to `most`."""
        if least > most:
            return range(0)
        return range(
            max(least, math.ceil(most * (1 - self.error))), min(most, math.floor(least * (1 + self.error))) + 1
        )

    def safe_reach(self, low: int, high: int) -> float:
        """A `reach` at which `counts_near` leaves an answer when its least count is from `low` to `high`.

        It is checked where it is tightest: at the ends, at N/2, where counts are closest, and at the last count that
        must be told from the next. Rounding can leave another count slightly tighter.
        """
        low, high = (min(max(end, 0), self.N - 1) for end in (low, high))
        last_alone = math.ceil(1 / self.error) - 2 if self.error else 0
        return min(self._reach_from(min(max(t, low), high)) for t in {low, high, self.N // 2, last_alone})

    def _reach_from(self, least: int) -> float:
        """Half the angle from `least` to the first count that shares no answer with it."""
        N = self.N
        beyond = min(N, math.floor(math.floor(least * (1 + self.error)) / (1 - self.error)) + 1)
        # sin(β − α) = (sin²β − sin²α)/sin(β + α), which loses no digits however close the counts are.
        across = math.sqrt(beyond) * math.sqrt(N - least) + math.sqrt(least) * math.sqrt(N - beyond)
        return math.asin(min(1, (beyond - least) / across)) / 2
