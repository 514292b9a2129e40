"""The messages of ``sheet_process``, whose time and memory count against the limits in force."""

import os
import sys
from collections.abc import Generator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any

from sparsefo import limits
from sparsefo.data.readers.archive import ZIP_MAGIC, unpacked_size
from sparsefo.data.readers.source import DataFile

ALWAYS_ALLOWED_BYTES = 1 << 30
MOST_BYTES_PER_BYTE = 200
"""The memory that the process may take, for each byte of the unpacked workbook."""
_POLL_SECONDS = 0.05


def sheet_messages(source: DataFile) -> Generator[tuple[Any, ...], None, None]:
    """Those of sheets and rows. Closing the generator ends the process."""
    import pickle
    import subprocess

    if find_spec("python_calamine") is None:
        raise source.error("to read workbooks, run: pip install python-calamine")
    size = unpacked_size(source) if source.data.startswith(ZIP_MAGIC) else len(source.data)
    allowed = ALWAYS_ALLOWED_BYTES + MOST_BYTES_PER_BYTE * size
    command = [sys.executable, "-I", "-S", str(Path(__file__).with_name("sheet_process.py"))]
    try:
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
    except OSError as error:
        raise source.error(f"cannot start the process that reads workbooks: {error}") from None
    assert process.stdin and process.stdout
    try:
        with suppress(BrokenPipeError), process.stdin:
            pickle.dump((list(map(str, sys.path)), source.data, allowed), process.stdin)
        while (length := _read(process.stdout, 8, process.pid)) and (
            pickled := _read(process.stdout, int.from_bytes(length), process.pid)
        ):
            match message := pickle.loads(pickled):
                case ["end"]:
                    return
                case ["error", text]:
                    raise source.error(text)
                case ["warning", text]:
                    source.warn(text)
                case _:
                    yield message
    finally:
        process.kill()
        process.wait()
        process.stdout.close()
    raise source.error(
        f"the workbook is damaged, or needs more memory than there is or than its limit of "
        f"{allowed:,} bytes; delete any stray cells far from its tables"
    )


def _read(pipe: IO[bytes], size: int, process: int) -> bytes | None:
    """None if the pipe ends first."""
    import selectors

    control, blocks = limits.current(), []
    with selectors.DefaultSelector() as selector:
        selector.register(pipe, selectors.EVENT_READ)
        while size:
            control.poll()
            control.reserve(_resident_bytes(process))
            if selector.select(_POLL_SECONDS):
                blocks.append(os.read(pipe.fileno(), min(size, 1 << 20)))
                if not blocks[-1]:
                    return None
                size -= len(blocks[-1])
    return b"".join(blocks)


def _resident_bytes(process: int) -> int:
    """Zero where there is no /proc."""
    with suppress(OSError):
        pages = Path(f"/proc/{process}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGE_SIZE")
    return 0
