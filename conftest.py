"""Settings shared by the tests and the docstring examples."""

import os

os.environ.setdefault("MPLBACKEND", "Agg")

import cirq
import hypothesis
import numpy as np
import pytest
import sympy

import cirq_amplify as ca

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _names_in_docstring_examples(doctest_namespace):
    doctest_namespace.update(ca=ca, cirq=cirq, np=np, sympy=sympy)
