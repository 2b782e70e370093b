"""The successors of Est_Amp, which estimate a to a given error or from given circuits."""

from cirq_amplify.algorithms.estimators.likelihood import LikelihoodEstimate, likelihood_estimate
from cirq_amplify.algorithms.estimators.methods import estimate

__all__ = ["LikelihoodEstimate", "estimate", "likelihood_estimate"]
