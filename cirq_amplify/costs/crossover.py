"""The size from which an error-corrected search or estimate would be quicker than classical brute force."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, Protocol

from cirq_amplify import theory
from cirq_amplify.costs import reports, surface_code
from cirq_amplify.costs.counts import Resources
from cirq_amplify.costs.runs import Rates, Result, spent
from cirq_amplify.costs.surface_code import CYCLE_TIME, ERROR_RATE, FAILURE
from cirq_amplify.gates import Problem
from cirq_amplify.gates.idle import without_idle_qubits
from cirq_amplify.oracles import Oracle
from cirq_amplify.oracles.candidates import num_candidates
from cirq_amplify.support import checks
from cirq_amplify.theory.brute_force import samples_needed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LIFETIME = 100 * reports.YEAR

# Where the sizes are ours to choose, they go on until the quantum computer needs this long.
_LONGEST = 1e4 * LIFETIME
# An iteration of Clifford gates alone takes no time in the model, so the sizes need an end of their own too.
_MOST_SIZES = 200
# The precisions tried in each factor of ten.
_PER_DECADE = 4


class Point(NamedTuple):
    """One size: the seconds on each machine, and the physical qubits of the quantum one."""

    size: float
    quantum: float
    classical: float
    qubits: int


@dataclass(frozen=True)
class Crossover(reports.Report):
    """What `search_crossover` and `estimate_crossover` return. It prints its verdict."""

    points: tuple[Point, ...]
    """For each size in rising order: `size`, the `quantum` and `classical` seconds, and the physical `qubits`."""
    size_name: str
    """What a size measures."""
    classical: str
    """The classical machine and its method, in words."""
    quantum: str
    """The quantum machine and its method, in words."""

    _TITLE = "Against classical brute force"

    @property
    def size(self) -> float | None:
        """The first of the sizes at which the quantum computer is the quicker, if there is one."""
        return self.points[self._losses].size if self._losses < len(self.points) else None

    @property
    def seconds(self) -> float | None:
        """The time that both machines take where their curves cross, interpolated between the two nearest sizes."""
        if self.size is None:
            return None
        before, after = self.points[max(self._losses - 1, 0)], self.points[self._losses]
        behind, ahead = math.log(before.quantum / before.classical), math.log(after.classical / after.quantum)
        return before.quantum * (after.quantum / before.quantum) ** (behind / (behind + ahead) if self._losses else 0)

    @property
    def verdict(self) -> str:
        """The answer in one line. It begins "never in a lifetime" if no run of under 100 years wins."""
        if (seconds := self.seconds) is None:
            last = self.points[-1]
            where = f"at {self._named(last)}, where it takes {reports.duration(last.quantum)}"
            if last.quantum > LIFETIME:
                return f"never in a lifetime: still behind {where}"
            return f"not at these sizes: still behind {where}; try larger ones"
        span = f"ahead from {self._named(self.points[self._losses])}"
        if not self._losses:
            span += f" (the least size tried, where it takes {reports.duration(seconds)})"
        # Sampling never costs more than trying every value, so an estimate's lead may end.
        if lost := [point for point in self.points[self._losses :] if point.quantum >= point.classical]:
            span += f" until {self._named(lost[0])}"
        if not self._losses:
            return f"never in a lifetime at these sizes: {span}; try smaller ones" if seconds > LIFETIME else span
        answer = f"{span}; the two draw level at {reports.duration(seconds)}"
        return f"never in a lifetime: {answer}" if seconds > LIFETIME else answer

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws both times against the size, on `ax` or on a new figure, and returns the axes."""
        from cirq_amplify.costs.picture import draw  # Matplotlib is slow to import

        sizes, quantum, classical, _ = zip(*self.points, strict=True)
        curves = {f"quantum: {self.quantum}": quantum, f"classical: {self.classical}": classical}
        return draw(ax, sizes, curves, self.size_name, self.verdict, self.size, LIFETIME)

    @property
    def _losses(self) -> int:
        """How many of the points come before the crossover."""
        return next((n for n, point in enumerate(self.points) if point.quantum < point.classical), len(self.points))

    def _named(self, point: Point) -> str:
        return f"{self.size_name} = {point.size if isinstance(point.size, int) else format(point.size, '.3g')}"

    def _rows(self) -> dict[str, str]:
        point = self.points[min(self._losses, len(self.points) - 1)]
        quantum, classical = reports.duration(point.quantum), reports.duration(point.classical)
        times = f"{quantum} on {point.qubits:,} qubits, against {classical}"
        return {"verdict": self.verdict, "at that size": times, "quantum": self.quantum, "classical": self.classical}


class _Machines:
    def __init__(self, checks_per_second: float, error_rate: float, cycle_time: float, failure: float) -> None:
        self._rate = checks.real("checks_per_second", checks_per_second, low=0, ends="(]")
        self._machine = {"error_rate": error_rate, "cycle_time": cycle_time, "failure": failure}

    def point(self, size: float, cost: Resources, classical_checks: Fraction | int) -> Point:
        machine = cost.physical(**self._machine)
        try:
            return Point(size, machine.seconds, float(classical_checks / Fraction(self._rate)), machine.qubits)
        except OverflowError:
            raise ValueError(f"size {size} takes more seconds than a float can hold; give smaller sizes") from None

    def crossover(self, points: Iterable[Point], size_name: str, quantum: str, classical: str) -> Crossover:
        listed = tuple(points)
        machine = surface_code.assumptions(**self._machine)
        return Crossover(listed, size_name, f"{classical}, {self._rate:.3g} a second", f"{quantum}; {machine}")


def search_crossover(
    problem: Callable[[int], Problem | Oracle] | Problem | Oracle,
    sizes: Iterable[int] | None = None,
    *,
    checks_per_second: float,
    probability: Callable[[int], float | Fraction] | None = None,
    uncompute: str = "measure",
    max_qubits: int | None = None,
    error_rate: float = ERROR_RATE,
    cycle_time: float = CYCLE_TIME,
    failure: float = FAILURE,
) -> Crossover:
    """From which size a search on a surface code would beat a classical machine that checks one guess after another.

    The search runs the best number of iterations once, as if it knew its probability of success. The classical
    machine is brute force, and a solver may do far better. Both choices favour the quantum computer.

    Args:
        problem: A function that gives the problem of each size. Or one problem: then the size is log₂(1/a), and every
            iteration is priced as one of this problem's, although a larger problem would have a larger oracle.
        sizes: The sizes to try, in rising order. One problem needs none.
        checks_per_second: The classical machine's speed, with all of its processors.
        probability: For a function, A's probability of success at each size. By default A is uniform, and one value
            is good.
        uncompute: As for `resources`, but "measure" by default.
        max_qubits: As for `resources`.
        error_rate: As for `Resources.physical`.
        cycle_time: As for `Resources.physical`.
        failure: As for `Resources.physical`.

    >>> key = lambda bits: ca.Oracle.from_pattern("1" * bits)
    >>> ca.search_crossover(key, range(40, 81, 4), checks_per_second=1e9).size
    48
    """
    machines = _Machines(checks_per_second, error_rate, cycle_time, failure)

    def point(size: int, rates: Rates, a: Fraction, guesses: Fraction) -> Point:
        queries = rates.shot.queries + theory.rounded_iterations(a) * rates.iteration.queries
        return machines.point(size, rates.of(queries, 1), guesses)

    if isinstance(problem, Problem | Oracle):
        if probability is not None:
            raise ValueError("probability goes with a function of the size; for one problem the size is log₂(1/a)")
        rates, share = Rates(problem, uncompute, max_qubits), 2 if without_idle_qubits(problem).is_uniform else 1
        chosen = itertools.count(1) if sizes is None else _rising(sizes, low=0)
        points = (point(n, rates, Fraction(1, 2**n), Fraction(2**n, share)) for n in chosen)
        listed = _until_hopeless(points) if sizes is None else points
        return machines.crossover(listed, "log₂(1/a)", "a search with this problem's iteration", "guesses")
    if not callable(problem):
        raise TypeError(
            f"problem must be a Problem, an Oracle or a function that gives one, not {checks.brief(problem)}"
        )
    if not (probability is None or callable(probability)):
        raise TypeError(
            f"probability must be a function of the size, such as lambda n: 2**-n, not {checks.brief(probability)}"
        )
    if sizes is None:
        raise ValueError("a function needs the sizes to try, such as range(8, 129, 8)")

    def member(size: int) -> Point:
        narrow = without_idle_qubits(problem(size))
        return point(size, Rates(narrow, uncompute, max_qubits), *_odds(narrow, probability and probability(size)))

    return machines.crossover(map(member, _rising(sizes)), "size", "a search", "guesses")


def _odds(problem: Problem, a: float | Fraction | None) -> tuple[Fraction, Fraction]:
    """A's probability of success, and the mean of the classical checks. Uniform guesses need never be repeated."""
    if a is None:
        if not problem.is_uniform:
            raise ValueError(
                "this A is not uniform, so give its probability of success at each size, with probability="
            )
        a = Fraction(1, problem.oracle.size)
    elif not (isinstance(a, Fraction) and 0 < a <= 1):
        a = Fraction(checks.real("probability", a, low=0, high=1, ends="(]"))
    return a, (num_candidates(problem.oracle) + 1) / (a * problem.oracle.size + 1) if problem.is_uniform else 1 / a


class _Estimate(Result, Protocol):
    @property
    def value(self) -> float: ...

    @property
    def interval(self) -> tuple[float, float]: ...

    @property
    def confidence(self) -> float: ...


def estimate_crossover(
    result: _Estimate,
    problem: Problem | Oracle,
    *,
    checks_per_second: float,
    uncompute: str = "measure",
    max_qubits: int | None = None,
    error_rate: float = ERROR_RATE,
    cycle_time: float = CYCLE_TIME,
    failure: float = FAILURE,
) -> Crossover:
    """From which precision 1/ε an estimate on a surface code would beat classical sampling.

    The queries of `result` are scaled as 1/ε. The classical machine draws and checks as many samples as give the same
    error at the same confidence, or tries every value if that is less work.

    Args:
        result: What `estimate(problem, epsilon)` returned. For a mean, estimate its `expectation_problem`.
        problem: The problem that it ran on.
        checks_per_second: The samples that the classical machine draws and checks in a second.
        uncompute: As for `resources`, but "measure" by default.
        max_qubits: As for `resources`.
        error_rate: As for `Resources.physical`.
        cycle_time: As for `Resources.physical`.
        failure: As for `Resources.physical`.
    """
    machines, (queries, shots) = _Machines(checks_per_second, error_rate, cycle_time, failure), spent(result)
    low, high = getattr(result, "interval", (0, 0))
    if not (0 <= low < high <= 1 and queries):
        raise ValueError(
            "result must be the estimate of a probability, with some queries and an interval of some width; "
            "get one from estimate(problem, epsilon)"
        )
    rates, candidates = Rates(problem, uncompute, max_qubits), num_candidates(without_idle_qubits(problem).oracle)

    def point(step: int) -> Point:
        factor = 10 ** (step / _PER_DECADE)
        epsilon = (high - low) / 2 / factor
        samples = min(samples_needed(result.value, epsilon, result.confidence), candidates)
        return machines.point(1 / epsilon, rates.of(math.ceil(queries * factor), shots), samples)

    return machines.crossover(_until_hopeless(map(point, itertools.count())), "1/ε", "this estimate, scaled", "samples")


def _rising(sizes: Iterable[int], *, low: int = 1) -> list[int]:
    listed = [checks.integer("each size", size, low=low) for size in checks.instance("sizes", sizes, Iterable)]
    if not listed or any(a >= b for a, b in itertools.pairwise(listed)):
        raise ValueError(f"sizes must list at least one size, in rising order, not {checks.brief(sizes)}")
    return listed


def _until_hopeless(points: Iterable[Point]) -> list[Point]:
    listed = []
    for point in itertools.islice(points, _MOST_SIZES):
        listed.append(point)
        if point.quantum > _LONGEST:
            break
    return listed
