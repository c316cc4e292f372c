"""A small cache that lives and dies with the object that owns it."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar, cast

Value = TypeVar("Value")


class Memo:
    """Keeps the `size` values last used. Safe across threads, and pickled empty."""

    def __init__(self, size: int = 16) -> None:
        self._size = size
        self._values: dict[Hashable, Any] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], Value], length: int = 0) -> Value:
        """The kept value, or else a new one. A kept value that is shorter than `length` is replaced."""
        with self._lock:
            if key in self._values and (not length or len(self._values[key]) >= length):
                self._values[key] = self._values.pop(key)
                return cast(Value, self._values[key])
        value = compute()  # outside the lock: it may use this cache, and a race only repeats work
        with self._lock:
            self._values[key] = value
            if len(self._values) > self._size:
                del self._values[next(iter(self._values))]
        return value

    def __reduce__(self) -> tuple[type["Memo"], tuple[int]]:
        return Memo, (self._size,)


class computed_once(Generic[Value]):
    """As `functools.cached_property`, whose own lock could deadlock with that of the precision."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, owner: object, _: type | None = None) -> Value:
        if owner is None:
            return cast(Value, self)
        return cast(Value, vars(owner).setdefault(self._compute.__name__, self._compute(owner)))
