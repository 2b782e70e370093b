"""`python -m cirq_amplify` is the `cirq-amplify` command."""

import sys

from cirq_amplify.cli import main

if __name__ == "__main__":
    sys.exit(main())
