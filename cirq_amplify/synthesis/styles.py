"""The choices that a formula's circuit leaves open."""

from typing import NamedTuple


class Style(NamedTuple):
    """How to build a formula.

    Attributes:
        fourier: Whether sums are taken in the Fourier basis, with rotations, and not by full adders.
        frugal: Whether to spend gates in order to hold fewer ancillas.
    """

    fourier: bool
    frugal: bool


TOFFOLI, FRUGAL = Style(fourier=False, frugal=False), Style(fourier=False, frugal=True)
FOURIER, FRUGAL_FOURIER = Style(fourier=True, frugal=False), Style(fourier=True, frugal=True)
