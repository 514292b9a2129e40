"""The DuckDB that sparsefo starts itself: in memory, with a folder to spill to.

Starting one takes as long as a small rule, so an empty one is kept for the next call.
"""

import os
import shutil
import tempfile
from contextlib import suppress
from typing import Any

from sparsefo import limits

_SHARE_OF_MEMORY = 0.6
"""DuckDB's own limit counts its buffers alone, and the process takes more."""
_LEAST_MEMORY = 1 << 25
_MEMORY_OF_A_THREAD = 96 << 20
"""With less, its joins and groupings fail where they should spill."""
_MOST_KEPT = 1 << 27
"""One that leaves the process this much larger is closed, which gives all its memory back."""
_FIXED = {"autoinstall_known_extensions": False, "enable_external_file_cache": False}
_spares: dict[int, tuple[Any, str]] = {}
"""A database and the name of its folder, by process: its threads would not survive a fork."""


class Embedded:
    """It serves one call, on a connection of its own, with which all temporary tables end."""

    def __init__(self, duckdb: Any) -> None:
        control, self._resident = limits.current(), limits.resident_bytes()
        room = int(_SHARE_OF_MEMORY * (control.memory - self._resident))
        settings = {
            "threads": max(1, min(control.threads, room // _MEMORY_OF_A_THREAD)),
            "memory_limit": f"{max(room, _LEAST_MEMORY) >> 10}KiB",
            "allocator_flush_threshold": f"{max(room >> 25, 1)}MiB",
            "allocator_bulk_deallocation_flush_threshold": f"{max(room >> 25, 1)}MiB",
        }
        if spare := _spare():
            self._database, self._folder = spare
        else:
            self._folder = tempfile.mkdtemp(prefix="sparsefo-")
            self._database = duckdb.connect(
                config={**settings, **_FIXED, "temp_directory": self._folder}
            )
        self.connection = self._database.cursor()
        wanted = {**(settings if spare else {}), "enable_progress_bar": "false"}
        self.connection.execute("; ".join(f"SET {k} = '{value}'" for k, value in wanted.items()))

    def close(self, is_clean: bool) -> None:
        self.connection.close()
        spare = self._database, self._folder
        is_small = limits.resident_bytes() - self._resident < _MOST_KEPT
        shutil.rmtree(self._folder, ignore_errors=True)
        if not (is_clean and is_small and _spares.setdefault(os.getpid(), spare) is spare):
            self._database.close()


def _spare() -> tuple[Any, str] | None:
    with suppress(KeyError, OSError):
        database, folder = _spares.pop(os.getpid())
        if os.path.dirname(folder) == tempfile.gettempdir():
            os.mkdir(folder, 0o700)
            return database, folder
    return None
