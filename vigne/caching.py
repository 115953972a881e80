"""Values that are worked out on first use."""

from collections.abc import Callable
from threading import RLock
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class once(Generic[Value]):
    """Like functools.cached_property, which from Python 3.12 lets every thread that comes
    early build a copy of its own. These values are the model's tables."""

    def __init__(self, build: Callable[[Any], Value]) -> None:
        self._build, self._lock = build, RLock()

    def __get__(self, instance: object, owner: type) -> Value:
        name = self._build.__name__
        with self._lock:
            if name not in vars(instance):
                vars(instance)[name] = self._build(instance)
        value: Value = vars(instance)[name]
        return value
