"""The `cirq-amplify` command: arguments in, text out."""

from cirq_amplify.cli.program import main

__all__ = ["main"]
