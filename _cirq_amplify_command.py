"""What the installed `cirq-amplify` script calls. Editable installs of every release name this module."""

from cirq_amplify.cli import main

__all__ = ["main"]
