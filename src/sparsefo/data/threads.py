"""Work that releases the GIL, such as decoding a row group, spread over the allowed threads."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import copy_context
from typing import TypeVar

from sparsefo import limits

_T = TypeVar("_T")
_R = TypeVar("_R")


def in_threads(work: Callable[[_T], _R], items: Sequence[_T]) -> list[_R]:
    """The result for each item. Of several failures, that of the first item is raised."""
    control = limits.current()
    waiting = iter(range(len(items)))
    results: dict[int, _R] = {}
    failures: dict[int, BaseException] = {}

    def drain() -> None:
        for place in waiting:
            try:
                control.poll()
                results[place] = work(items[place])
            except BaseException as error:
                failures[place] = error
            if failures:
                return

    threads = []
    with suppress(RuntimeError):  # The system has no more threads to give.
        for _ in range(1, min(control.threads, len(items))):
            thread = threading.Thread(target=copy_context().run, args=[drain], daemon=True)
            thread.start()
            threads.append(thread)
    drain()
    for thread in threads:
        thread.join()
    if failures:
        raise failures[min(failures)]
    return [results[place] for place in range(len(items))]
