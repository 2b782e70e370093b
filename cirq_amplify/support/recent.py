"""A cache that is bounded by the size of what it holds, not only by the count."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Recent(Generic[T]):
    """The values most recently used: at most `count`, with sizes that sum to at most `room`. None is never a key."""

    def __init__(self, *, count: int, room: float = math.inf) -> None:
        self._entries: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()
        self._count, self._free = count, room
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> T | None:
        """The value of `key`, if it is still here."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, value: T, size: int = 0) -> None:
        """Keeps a value, at the expense of the oldest."""
        with self._lock:
            if key is None or key in self._entries:
                return
            self._entries[key] = value, size
            self._free -= size
            while self._free < 0 or len(self._entries) > self._count:
                self._free += self._entries.popitem(last=False)[1][1]

    def get_or_make(self, key: Hashable, make: Callable[[], T]) -> T:
        """The value of `key`, made and kept if it is not here."""
        if (value := self.get(key)) is None:
            self.put(key, value := make())
        return value
