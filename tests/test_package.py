"""The package loads its names on first use, and behaves as if it had them from the start."""

import pickle
import subprocess
import sys

import pytest

import cirq_amplify as ca


def test_a_fresh_interpreter_finds_layers_names_and_pickles():
    oracle = ca.Oracle.from_pattern("1*")
    program = f"""
import pickle, sys
import cirq_amplify as ca
assert ca.__version__ and not hasattr(ca, "__wrapped__") and "cirq" not in sys.modules
assert pickle.loads({pickle.dumps(oracle)!r})(2)
assert ca.gates.Problem
assert "search" in dir(ca) and "gates" in dir(ca)
from cirq_amplify import *
assert Problem is ca.gates.Problem and theory is ca.theory and "cli" not in globals()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("name", ["serach", "gates.Problem", "", "_serach"])
def test_an_unknown_name_is_an_attribute_error(name):
    with pytest.raises(AttributeError, match="has no attribute"):
        getattr(ca, name)
