"""Counts of good outcomes after Q^k A, and their likelihood: depth k gives one with probability sin²((2k+1)θ)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, xlogy

# Stands in for a probability of zero, so that an impossible outcome from a noisy sampler leaves a finite logarithm.
_NEVER = 1e-300


@dataclass(frozen=True)
class Tally:
    """For each circuit: its `turns` 2k + 1, its `good` outcomes and its `shots`."""

    turns: np.ndarray
    good: np.ndarray
    shots: np.ndarray

    @classmethod
    def of(cls, depths: Sequence[int], good: Sequence[int], shots: Sequence[int] | int) -> "Tally":
        """The tally of circuits with `depths` iterations; one number of `shots` stands for all of them."""
        turns = 2 * np.array(depths, float) + 1
        return cls(turns, np.array(good, float), np.zeros_like(turns) + shots)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            np.concatenate([self.turns, other.turns]),
            np.concatenate([self.good, other.good]),
            np.concatenate([self.shots, other.shots]),
        )

    @property
    def information(self) -> float:
        """The Fisher information about θ, which is the same at every θ."""
        return 4 * float(self.shots @ self.turns**2)

    @property
    def spread(self) -> float:
        """The standard deviation of θ within one peak of the likelihood."""
        return 1 / math.sqrt(self.information)

    def chances(self, angles: np.ndarray | float) -> np.ndarray:
        """The noiseless probability of a good outcome: a row for each θ in `angles`, a column for each circuit."""
        return np.sin(np.multiply.outer(angles, self.turns)) ** 2

    def log_likelihood(self, chances: np.ndarray) -> np.ndarray:
        """The log-likelihood of each row of `chances`."""
        return np.log(chances + _NEVER) @ self.good + np.log(1 - chances + _NEVER) @ (self.shots - self.good)

    def deviance(self, chances: np.ndarray) -> np.ndarray:
        """Twice the log-likelihood that each row of `chances` falls short of a perfect fit; about χ² if it is true."""
        bad = self.shots - self.good
        perfect = np.sum(xlogy(self.good, self.good / self.shots) + xlogy(bad, bad / self.shots))
        return np.maximum(2 * (perfect - self.log_likelihood(chances)), 0)

    def surprise(self, chances: np.ndarray) -> np.ndarray:
        """The log of the odds against each row of `chances`, for a rival that learns each circuit's chance anew.

        For the true row it passes s with probability at most exp(−s), however few the shots and however the depths
        were chosen (Ville's inequality).
        """
        rival = np.sum(betaln(self.good + 0.5, self.shots - self.good + 0.5) - betaln(0.5, 0.5))
        return rival - self.log_likelihood(chances)
