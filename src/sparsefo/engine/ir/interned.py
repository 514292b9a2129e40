"""Hash-consing: building an equal value twice gives one object.

Terms and plans are DAGs that may stand for exponentially large trees, so they compare by identity.
Their hashes are structural and the same in every process, which makes plans reproducible.
"""

import threading
from inspect import get_annotations
from typing import Any, TypeVar, cast, dataclass_transform
from weakref import WeakValueDictionary
from zlib import crc32

_T = TypeVar("_T")
_instances: WeakValueDictionary[tuple[Any, ...], Any] = WeakValueDictionary()
_lock = threading.Lock()


class Name(str):
    """A string whose hash is the same in every process."""

    def __hash__(self) -> int:
        return crc32(self.encode(errors="backslashreplace"))


@dataclass_transform(frozen_default=True)
class _Interning(type):
    """Makes a class's annotations its positional fields, and shares equal instances."""

    _tag: int
    _fields: tuple[str, ...] = ()

    def __init__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> None:
        super().__init__(name, bases, namespace)
        cls._tag = hash(Name(name))
        cls._fields += tuple(get_annotations(cls))
        type.__setattr__(cls, "__match_args__", cls._fields)

    def __call__(cls: type[_T], *fields: Any) -> _T:
        kind = cast(_Interning, cls)
        key = (kind._tag, *fields)
        instance = _instances.get(key)
        if instance is None:
            instance = object.__new__(cls)
            vars(instance).update(zip(kind._fields, fields, strict=True), _hash=hash(key))
            with _lock:
                instance = _instances.setdefault(key, instance)
        return cast(_T, instance)


class Interned(metaclass=_Interning):
    """The base of immutable, hash-consed values."""

    def __hash__(self) -> int:
        return self._hash  # type: ignore[attr-defined, no-any-return]
