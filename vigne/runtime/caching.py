"""Values that are worked out on first use."""

from collections.abc import Callable
from threading import RLock
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class once(Generic[Value]):
    """Like functools.cached_property, which from Python 3.12 lets every thread that comes
    early build a copy of its own, and before that makes other instances wait."""

    def __init__(self, build: Callable[[Any], Value]) -> None:
        self._build = build
        self._locks: dict[int, RLock] = {}  # of the instances that are being built for

    def __get__(self, instance: object, owner: type) -> Value:
        if instance is None:  # as `inspect` asks
            return self  # type: ignore[return-value]
        name = self._build.__name__
        try:
            with self._locks.setdefault(id(instance), RLock()):
                if name not in vars(instance):
                    vars(instance)[name] = self._build(instance)
        finally:
            self._locks.pop(id(instance), None)
        value: Value = vars(instance)[name]
        return value
