"""One line on a terminal's standard error that says what a long run is doing.

Any thread may say what that is. The thread that waits for the work draws the line, and it is erased
before anything else is printed. A short run shows nothing, and a file or a pipe never does.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sparsefo.report.text import shortened

PATIENCE_SECONDS = 1.0
_ERASE = "\r\x1b[K"
_NO_WRAP, _WRAP = "\x1b[?7l", "\x1b[?7h"
"""A line that wrapped could not be erased."""


class _Status:
    lock = threading.RLock()
    started: float | None = None
    """None if nothing is to be shown."""
    doing = shown = ""


def start(reads_input: bool) -> None:
    """Begin a command. The line would overwrite data that is being typed."""
    is_typed = reads_input and sys.stdin.isatty()
    can_show = _width() and not is_typed and os.environ.get("TERM") != "dumb"
    _Status.started = time.monotonic() if can_show else None


def doing(what: str | None) -> None:
    _Status.doing = what or "working"


def draw() -> None:
    if _Status.started is None:
        return
    seconds = time.monotonic() - _Status.started
    clock = f" ({seconds:.0f} s)"
    line = shortened(_Status.doing, max(_width() - len(clock) - 1, 2)) + clock
    with _Status.lock:
        if seconds >= PATIENCE_SECONDS and line != _Status.shown and _is_in_front():
            _Status.shown = line
            _write(_ERASE + _NO_WRAP + line + _WRAP)


def erase() -> None:
    with _Status.lock:
        if _Status.shown:
            _Status.shown = ""
            _write(_ERASE)


@contextmanager
def erased() -> Iterator[None]:
    """For printing while the work goes on."""
    with _Status.lock:
        erase()
        yield


def _width() -> int:
    """Of the terminal on standard error; 0 if there is none."""
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (OSError, ValueError):
        return 0


def _is_in_front() -> bool:
    """A job in the background leaves the prompt alone."""
    try:
        return os.tcgetpgrp(sys.stderr.fileno()) == os.getpgrp()
    except OSError:  # The terminal controls no jobs of ours.
        return True


def _write(text: str) -> None:
    with suppress(OSError):
        sys.stderr.write(text)
        sys.stderr.flush()
