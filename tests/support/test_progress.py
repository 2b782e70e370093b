import io
import sys

import pytest

from cirq_amplify.support import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "wanted", "drawn"), [(Terminal, True, True), (Terminal, False, False), (io.StringIO, True, False)]
)
def test_a_bar_is_drawn_only_on_request_and_only_on_a_terminal(monkeypatch, stream, wanted, drawn):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    with progress.shown(wanted), progress.bar("Working", total=2) as advance:
        advance(1)
    assert ("Working" in sys.stderr.getvalue()) == drawn
