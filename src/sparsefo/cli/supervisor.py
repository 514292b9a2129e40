"""Makes limits and Ctrl-C act even on work that does not poll for them.

Libraries that parse or sort, and a pipe that sends nothing, can hold a thread for long. So the work
runs on a second thread while this one polls. Work that does not stop by itself is abandoned, which
is safe only because the process then ends. It must not write files.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from contextvars import copy_context
from typing import TypeVar

from sparsefo import limits
from sparsefo.cli import progress
from sparsefo.errors import LimitError, OverBudget

_T = TypeVar("_T")

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.3
"""Work that polls gets this long to stop by itself, as its error says what it was doing."""


def supervised(work: Callable[[], _T], doing: str | None = None) -> _T:
    """The result of ``work``, under the current limits."""
    results: list[_T] = []
    failures: list[BaseException] = []
    done = threading.Event()

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            failures.append(error)
        done.set()

    thread = threading.Thread(target=copy_context().run, args=[run], daemon=True)
    progress.doing(doing)
    thread.start()
    try:
        _wait_for(done)
        thread.join()
        if failures:
            raise failures[0]
        return results[0]
    except LimitError as error:
        error.doing = error.doing or doing
        raise
    finally:
        progress.erase()


def supervised_flow(items: Iterable[_T], most: int, doing: str) -> Iterator[list[_T]]:
    """The items in runs, as they are made, with at most so many ahead of the caller.

    All that was made before a failure, a limit or a signal is still given.
    """
    made: deque[_T] = deque()
    failures: list[BaseException] = []
    done, ready, taken, dismissed = (threading.Event() for _ in range(4))

    def run() -> None:
        try:
            for item in items:
                made.append(item)
                while len(made) >= most and not dismissed.is_set():
                    ready.set()
                    taken.wait(_POLL_SECONDS)
                    taken.clear()
                if dismissed.is_set():
                    return
        except BaseException as error:
            failures.append(error)
        done.set()
        ready.set()

    progress.doing(doing)
    threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
    try:
        is_last = False
        while not is_last:
            try:
                ready.wait(_POLL_SECONDS)
                ready.clear()
                if not done.is_set():
                    _poll(done)
            except (LimitError, KeyboardInterrupt, SystemExit) as error:
                failures.append(error)
            is_last = done.is_set() or bool(failures)
            if run_of_items := [made.popleft() for _ in range(len(made))]:
                taken.set()
                progress.erase()
                yield run_of_items
    finally:
        dismissed.set()
        progress.erase()
    if failures:
        if isinstance(failures[0], LimitError):
            failures[0].doing = failures[0].doing or doing
        raise failures[0]


def _wait_for(done: threading.Event) -> None:
    while not done.wait(_POLL_SECONDS):
        _poll(done)


def _poll(done: threading.Event) -> None:
    progress.draw()
    try:
        with suppress(OverBudget):  # A budget is the work's own affair.
            limits.current().poll()
    except LimitError:
        if not done.wait(_GRACE_SECONDS):
            raise
