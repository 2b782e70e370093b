"""Chooses the subcommand, and turns its outcome into an exit status."""

import argparse
import contextlib
import importlib
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence

from cirq_amplify.cli import parser, wording

_BAD_INPUT = 2
# As a shell reports the signals SIGINT and SIGPIPE.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command with these arguments, by default the program's own, and gives its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page must not lose the answer
    arguments = None
    try:
        arguments = parser.parse(argv)
        with _ended_by_interrupt():
            from cirq_amplify.support import progress

            command = importlib.import_module(f"{__package__}.{arguments.command}")
        with progress.shown(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _complain(message, arguments, "warning: ")
            status = command.run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # Python flushes standard output once more as it ends, and would report the same error there.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except KeyboardInterrupt:
        return _INTERRUPTED
    except (ValueError, TypeError, OSError, MemoryError) as error:
        _complain(str(error) or type(error).__name__, arguments)
        return _BAD_INPUT


@contextlib.contextmanager
def _ended_by_interrupt() -> Iterator[None]:
    """Within this block Ctrl-C ends the process. A module that is being imported may turn it into another error."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is not signal.default_int_handler or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _complain(message: object, arguments: argparse.Namespace | None, kind: str = "") -> None:
    line = " ".join(str(message).splitlines())
    print(f"{parser.PROGRAM}: {kind}{wording.in_options(line, arguments) if arguments else line}", file=sys.stderr)
