import json
from pathlib import Path

import pytest

from cirq_amplify import cli

# Of 16 assignments, x1 | ~x2 leaves 12, and x2 | x3 rules out the four with neither.
CNF = "p cnf 4 2\n1 -2 0\n2 3 0\n"
QASM = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; ry(pi/3) q[1];'
# The six feasible points have the objectives 0, 0.2, 0.3, 0.4, 0.5 and 0.6.
LP = "Maximize\n obj: 0.2 x + 0.3 y\nSubject To\n r: x + y <= 2\nBounds\n x <= 2\n y <= 2\nGeneral\n x y\nEnd\n"
# Four clauses with one solution, for which a truth table is far cheaper than the clauses.
MEETING = "(a | b) & (b -> a) & (a -> c) & ~(a & b & c)"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command among the sample files, checks its status and any warning, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    for name, text in {"f.cnf": CNF, "a.qasm": QASM, "m.lp": LP}.items():
        Path(name).write_text(text)

    def run(*arguments, status=0, warns=None):
        assert cli.main([str(argument) for argument in arguments]) == status
        out, err = capsys.readouterr()
        assert warns in err if warns else not (out if status == 2 else err)
        return json.loads(out) if "--json" in arguments else out + err

    return run
