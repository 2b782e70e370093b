"""Pausing Python's garbage collector."""

import functools
import gc
from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def without_collection(build: Callable[P, T]) -> Callable[P, T]:
    """A large graph is millions of small objects in no cycle, and looking for one takes a fifth of the time or more."""

    @functools.wraps(build)
    def paused(*arguments: P.args, **named: P.kwargs) -> T:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return build(*arguments, **named)
        finally:
            if was_enabled:
                gc.enable()

    return paused
