"""Chooses the subcommand, and turns its outcome into an exit status."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from cirq_amplify.cli import compile, count, estimate, search, study
from cirq_amplify.support import progress
from cirq_amplify.support.version import VERSION

_PROGRAM = "cirq-amplify"
_BAD_INPUT = 2
# As a shell reports the signals SIGINT and SIGPIPE.
_INTERRUPTED, _PIPE_CLOSED = 130, 141

_COMMANDS = {
    "search": (search, "find a solution, or all of them"),
    "count": (count, "count the solutions"),
    "estimate": (estimate, "estimate the probability that A gives a good value"),
    "compile": (compile, "compile a circuit for a processor, and validate it under noise"),
    "study": (study, "run a noise study from a TOML file"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see {self.prog} --help")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog=_PROGRAM,
        description="Amplitude amplification and estimation for Cirq.",
        epilog="Exit status: 0 done, 1 no solution found or a study's point failed, 2 bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"{_PROGRAM} {VERSION}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, (module, summary) in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print the result as one JSON object")
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command with these arguments, by default the program's own, and gives its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a legacy code page must not lose the answer
    try:
        arguments = _parser().parse_args(argv)
        with progress.shown(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _complain(f"warning: {message}")
            status = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # Python flushes standard output once more as it ends, and would report the same error there.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except KeyboardInterrupt:
        return _INTERRUPTED
    except (ValueError, TypeError, OSError, MemoryError) as error:
        _complain(str(error) or type(error).__name__)
        return _BAD_INPUT


def _complain(message: str) -> None:
    print(f"{_PROGRAM}: {' '.join(message.splitlines())}", file=sys.stderr)
