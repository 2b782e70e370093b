"""Starts the `cirq-amplify` command. It lies outside the package so that it can run before Cirq is imported."""

import signal


def main() -> int:
    # Importing takes seconds, and Ctrl-C in that time must end the program without a traceback too.
    handler = signal.getsignal(signal.SIGINT)
    if handler is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from cirq_amplify import cli

    signal.signal(signal.SIGINT, handler)
    return cli.main()
