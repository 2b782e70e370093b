"""Progress bars, which appear only on request, on a terminal, and once the work has proved to be long."""

import contextlib
import contextvars
import sys
from collections.abc import Callable, Iterator

from tqdm import tqdm

Advance = Callable[[int], object]

_QUIET_SECONDS = 1.0
_shown = contextvars.ContextVar("shown", default=False)


@contextlib.contextmanager
def shown(wanted: bool = True) -> Iterator[None]:
    """Within this block, long work draws its progress on standard error if that is a terminal."""
    token = _shown.set(wanted)
    try:
        yield
    finally:
        _shown.reset(token)


def say(line: str) -> None:
    """Writes a line of progress above any bar, where a bar would be drawn."""
    if _is_watched():
        tqdm.write(line, file=sys.stderr)


def _is_watched() -> bool:
    return _shown.get() and sys.stderr.isatty()


def ignore(steps: int) -> None:
    """Advances no bar."""


@contextlib.contextmanager
def bar(description: str, *, total: int | None = None, unit: str = "steps") -> Iterator[Advance]:
    """Gives a function that advances a bar by a number of steps."""
    if not _is_watched():
        yield ignore
        return
    with tqdm(desc=description, total=total, unit=f" {unit}", delay=_QUIET_SECONDS, leave=False) as meter:
        yield meter.update
