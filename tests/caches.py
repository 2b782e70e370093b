"""Emptying what the virtual processors remember, for tests that count or change the compiler's work."""

import cirq_amplify as ca


def forget_compilations():
    for name in ca.PROCESSOR_NAMES:
        for cache in ("finalists", "layouts", "compiled", "outcomes", "caps"):
            vars(ca.Processor.named(name)).get("_caches", {}).pop(cache, None)
