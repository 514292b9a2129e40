"""Hash-consing: building an equal value twice gives one object.

Terms and plans are DAGs that may stand for exponentially large trees, so they hash and compare by
identity. A set of them has no reproducible order. Sort by ``in_order``, which reads only structure.
"""

import threading
from collections.abc import Callable
from inspect import get_annotations
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias, dataclass_transform
from weakref import WeakValueDictionary

SortKey: TypeAlias = tuple[Any, ...]
"""A depth, and then the parts. Depths usually settle a comparison without a descent."""

_instances: WeakValueDictionary[tuple[Any, ...], Any] = WeakValueDictionary()
_lock = threading.Lock()

if TYPE_CHECKING:
    derived = property
else:

    class derived:
        """A property that is computed once. Unlike ``cached_property``, it takes no lock."""

        def __init__(self, compute):
            self._compute, self._name, self.__doc__ = compute, compute.__name__, compute.__doc__

        def __get__(self, instance, owner):
            if instance is None:
                return self
            value = instance.__dict__[self._name] = self._compute(instance)
            return value


@dataclass_transform(frozen_default=True)
class Interned:
    """An immutable value. A subclass's annotations are its positional fields."""

    _fields: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls._fields += tuple(get_annotations(cls))
        type.__setattr__(cls, "__match_args__", cls._fields)

    if not TYPE_CHECKING:

        def __new__(cls, *fields: Any) -> Self:
            key = (cls, fields)
            instance = _instances.get(key)
            if instance is None:
                instance = object.__new__(cls)
                instance.__dict__.update(zip(cls._fields, fields, strict=True))
                with _lock:
                    instance = _instances.setdefault(key, instance)
            return instance

    @derived
    def sort_key(self) -> SortKey:
        parts = [_sort_key(self.__dict__[name]) for name in self._fields]
        return (1 + max([part[0] for part in parts], default=0), type(self).__name__, *parts)


def _sort_key(field: Any) -> SortKey:
    if isinstance(field, Interned):
        return field.sort_key
    if isinstance(field, tuple):
        parts = [_sort_key(item) for item in field]
        return (max([part[0] for part in parts], default=0), *parts)
    return (0, field)


in_order: Callable[[Interned], SortKey] = attrgetter("sort_key")
"""The key of a total order that is the same in every run."""
