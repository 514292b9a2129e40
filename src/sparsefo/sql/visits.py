"""When a workspace is open: from the first statement of a public call to the end of that call.

So each call sees the data as it is then, and between calls nothing is held on the engine: no
transaction, no lock and no temporary table. A listing of answers keeps it open while it lasts.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from sparsefo import limits
from sparsefo.sql.workspace import Workspace


class Visits:
    def __init__(self, open: Callable[[], Workspace]) -> None:
        self._open = open
        self._workspace: Workspace | None = None
        self._holders: set[object] = set()
        self._lock = threading.Lock()

    @property
    def workspace(self) -> Workspace:
        """That of the visit under way."""
        assert self._workspace is not None
        return self._workspace

    @contextmanager
    def visit(self) -> Iterator[Workspace]:
        with limits.limited(limits.current()):
            endings = limits.endings()
            workspace = self._hold(id(endings))
            endings.setdefault(self, lambda failed: self._release(id(endings), failed))
            yield workspace

    def held(self) -> AbstractContextManager[object]:
        """Within a visit: keep the workspace open beyond the end of the call."""
        holder = ExitStack()
        self._hold(holder)
        holder.callback(self._release, holder, False)
        return holder

    def _hold(self, holder: object) -> Workspace:
        with self._lock:
            if self._workspace is None or self._workspace.closed:
                self._workspace = self._open()
            self._holders.add(holder)
            return self._workspace

    def _release(self, holder: object, at_once: bool) -> None:
        with self._lock:
            self._holders.discard(holder)
            if self._workspace is None or self._workspace.closed:
                return
            if at_once or not self._holders:
                self._workspace.close()
