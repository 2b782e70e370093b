"""A continuous density as a variable on a grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cirq_amplify.distributions import matrix_product
from cirq_amplify.distributions.matrix_product import Rotation
from cirq_amplify.expressions import quantities
from cirq_amplify.expressions.variables import Grid
from cirq_amplify.support import checks

# The loader is checked against the probability of every cell.
MAX_DENSITY_BITS = 20
# What rounding can take from a cumulative probability.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Discretized:
    """What `discretize` returns: the cells' midpoints and `probabilities`, and how they are loaded."""

    grid: Grid
    probabilities: np.ndarray
    rotations: tuple[Rotation, ...] | None = None
    """Those of a matrix product state, or None where the table is loaded exactly."""
    error: float = 0.0
    """The total variation distance from `probabilities` to what is loaded."""

    @property
    def values(self) -> np.ndarray:
        """The midpoints."""
        return float(self.grid.start) + float(self.grid.step) * np.arange(len(self.probabilities))

    def __repr__(self) -> str:
        how = "exactly" if self.rotations is None else f"as a matrix product state, to within {self.error:.2g}"
        return f"<{len(self.values):,} values from {self.values[0]:g} to {self.values[-1]:g}, loaded {how}>"


def discretize(density: Any, *, bits: int, bounds: tuple[float, float], tolerance: float = 0) -> Discretized:
    """A variable for a `Distribution`: the midpoints of 2^bits equal cells, with their probabilities given the bounds.

    Args:
        density: A SciPy distribution, or anything else with a method `cdf`.
        bits: The qubits of the variable, up to 20.
        bounds: Where the first cell starts and the last one ends.
        tolerance: The total variation distance within which to load the probabilities. Above 0, a smooth density is
            loaded as a matrix product state, in gates that grow as `bits` and not as 2^bits, unless the exact loader
            is cheaper. The distance reached is the result's `error`, and estimates add it to their intervals.

    >>> from scipy import stats
    >>> ca.discretize(stats.norm(), bits=12, bounds=(-4, 4), tolerance=1e-4)
    <4,096 values from -3.99902 to 3.99902, loaded as a matrix product state, to within 2.9e-05>
    """
    cells = 2 ** checks.integer("bits", bits, low=1, high=MAX_DENSITY_BITS)
    tolerance = checks.real("tolerance", tolerance, low=0, high=1, ends="[)")
    try:
        first, last = bounds
    except (TypeError, ValueError):
        raise TypeError(f"bounds must be two numbers, such as (-4, 4), not {checks.brief(bounds)}") from None
    low = checks.real("the lower bound", first)
    high = checks.real("the upper bound", last, low=low, ends="(]")
    probabilities = _cell_probabilities(density, np.linspace(low, high, cells + 1))
    step = (quantities.exact(last) - quantities.exact(first)) / cells
    grid = Grid(quantities.exact(first) + step / 2, step, cells)
    if tolerance and (found := matrix_product.approximation(probabilities, tolerance)):
        return Discretized(grid, probabilities, tuple(found[0]), found[1])
    return Discretized(grid, probabilities)


def _cell_probabilities(density: Any, edges: np.ndarray) -> np.ndarray:
    try:
        below = np.asarray(density.cdf(edges), float)
    except (AttributeError, TypeError, ValueError) as error:
        raise TypeError(
            "the density must be a SciPy distribution with single numbers for all its parameters, such as "
            f"stats.norm(0, 1), not {checks.brief(density)}"
        ) from error
    if below.shape != edges.shape or not np.isfinite(below).all() or np.diff(below).min() < -_ROUNDING:
        raise ValueError("the density's cdf must give one finite, rising number for each point; check its parameters")
    cells = np.diff(below)
    # Near 1 the cumulative probability has no digits left for a tail, and its complement has them all.
    if survival := getattr(density, "sf", None) or getattr(density, "ccdf", None):
        cells = np.where(below[:-1] > 0.5, -np.diff(survival(edges)), cells)
    cells = np.maximum(cells, 0)
    if not cells.sum() > 0:
        raise ValueError(f"the density has no probability between {edges[0]:g} and {edges[-1]:g}; move the bounds")
    cells /= cells.sum()
    cells.flags.writeable = False
    return cells
