"""The threads, time and memory that a call may use.

A public function opens ``limited(...)``; everything below it hands ``current()`` to the kernels,
and polls it in long Python loops. Each thread has its own current limits.
"""

import math
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import TypeAlias

from sparsefo._native import Control
from sparsefo.errors import Error, LimitError, MemoryLimitError

MAX_THREADS = 1024
_MAX_BYTES = 2**63
_SIZE = re.compile(r"\s*(\d{1,20}(?:\.\d*)?|\.\d+)\s*(?:([KMGT])I?)?B?\s*", re.I | re.ASCII)


class _Control(Control):
    """Remembers its limits, so that tighter ones can be made from them."""

    def __init__(self, threads: int, seconds: float, memory: int) -> None:
        super().__init__(threads, seconds, memory)
        self.deadline = time.monotonic() + seconds


Endings: TypeAlias = dict[object, Callable[[bool], None]]

_current: ContextVar[Control | None] = ContextVar("control", default=None)
_endings: ContextVar[Endings | None] = ContextVar("endings", default=None)


def make_control(
    threads: int | None = None, timeout: float | None = None, memory_limit: int | str | None = None
) -> Control:
    """Limits whose clock starts now. The defaults are all cores and most of the memory."""
    if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
        raise Error(f"the number of threads must be at least 1, not {threads!r}")
    if timeout is not None and not (isinstance(timeout, Real) and timeout >= 0):
        raise Error(f"the timeout must be a number of seconds, not {timeout!r}")
    size = _default_memory() if memory_limit is None else parse_size(memory_limit)
    return _Control(
        min(threads or _cores(), MAX_THREADS),
        math.inf if timeout is None else timeout,
        min(size, _MAX_BYTES),
    )


def control_for(
    threads: int | None = None, timeout: float | None = None, memory_limit: int | str | None = None
) -> Control:
    """The limits of a public call: its own if it sets any, or else those already in force."""
    if threads is None and timeout is None and memory_limit is None:
        return current()
    return make_control(threads, timeout, memory_limit)


def hurried(seconds: float) -> Control:
    """The limits in force, with at most this much time left."""
    outer = current()
    assert isinstance(outer, _Control)
    return _Control(outer.threads, min(seconds, outer.deadline - time.monotonic()), outer.memory)


def in_turns() -> Control:
    """Limits for work that another thread grants its steps, and whose clock that thread watches."""
    outer = current()
    return _Control(outer.threads, math.inf, outer.memory)


@contextmanager
def budgeted(steps: int) -> Iterator[None]:
    """Kernels raise OverBudget once they have taken this many more steps."""
    control = current()
    outer = control.budget
    control.budget = min(outer, control.steps + steps)
    try:
        yield
    finally:
        control.budget = outer


def current() -> Control:
    """The limits in force, or the defaults outside ``limited``."""
    return _current.get() or make_control()


@contextmanager
def limited(control: Control) -> Iterator[Control]:
    """Put ``control`` in force for a block."""
    token = _current.set(control)
    outermost = _endings.set({}) if _endings.get() is None else None
    is_cut_short = False
    try:
        yield control
    except MemoryError:
        raise MemoryLimitError from None
    except (LimitError, KeyboardInterrupt, SystemExit):
        is_cut_short = True
        raise
    finally:
        _current.reset(token)
        if outermost:
            due = list(endings().values())
            _endings.reset(outermost)
            for ending in reversed(due):
                ending(is_cut_short)


def endings() -> Endings:
    """What is called when the outermost ``limited`` ends, with whether a limit or signal did it."""
    found = _endings.get()
    assert found is not None
    return found


def resident_bytes() -> int:
    """The memory that the process holds, or 0 if the system does not say."""
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return 0


def parse_size(size: int | str) -> int:
    """The bytes in a size such as ``500M`` or ``1.5 GiB``. Every unit is a power of 1024."""
    if not isinstance(size, str):
        if isinstance(size, Real) and 0 < size < math.inf:
            return int(size)
    elif match := _SIZE.fullmatch(size):
        power = " KMGT".index((match[2] or " ").upper())
        if count := int(float(match[1]) * 1024**power):
            return count
    raise Error(f"the memory limit must be a size such as 500M or 4G, not {size!r}")


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _default_memory() -> int:
    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([physical, *cgroup_memory_limits()]) * 4 // 5


def cgroup_memory_limits(root: Path = Path("/")) -> Iterator[int]:
    """The memory limits of this process's Linux control groups, and of the groups around them."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if not controllers:
            mount, name = "sys/fs/cgroup", "memory.max"
        elif "memory" in controllers.split(","):
            mount, name = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
        else:
            continue
        path = Path(group.lstrip("/"))
        for folder in (path, *path.parents):
            with suppress(OSError, ValueError):  # The file is absent, or says "max".
                yield int((root / mount / folder / name).read_text())
