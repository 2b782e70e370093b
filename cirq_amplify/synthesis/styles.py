"""The choices that a formula's circuit leaves open, and the prices by which they are made."""

from typing import NamedTuple


class Prices(NamedTuple):
    """What the parts of a construction cost its caller, in any one unit. By default only Toffolis matter."""

    cnot: float = 1
    routed_cnot: float = 2
    """A CNOT between any two wires, done and undone."""
    and_: float = 1000
    full_adder: float = 1000


class Style(NamedTuple):
    """How to build a formula.

    Attributes:
        fourier: Whether sums are taken in the Fourier basis, with rotations, and not by full adders.
        frugal: Whether to spend gates in order to hold fewer ancillas.
        measured: Whether each AND gets a clean ancilla, so that a measurement can undo it.
        reclaiming: Whether ANDs are undone early to make room, so that steps work in place.
        inverting: Whether a lookup in a permutation works in place too, at the price of looking up its inverse.
        accumulating: Whether a long sum is added up term by term, which takes more ANDs but few at a time.
    """

    fourier: bool = False
    frugal: bool = False
    measured: bool = False
    reclaiming: bool = False
    inverting: bool = False
    accumulating: bool = False
    prices: Prices = Prices()


TOFFOLI, FRUGAL = Style(), Style(frugal=True)
FOURIER, FRUGAL_FOURIER = Style(fourier=True), Style(fourier=True, frugal=True)
MEASURED, RECLAIMING = Style(measured=True), Style(reclaiming=True)
INVERTING, ACCUMULATING = RECLAIMING._replace(inverting=True), RECLAIMING._replace(inverting=True, accumulating=True)
