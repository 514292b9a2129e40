"""Standard output for results, and standard error for all else. Only a terminal gets colour."""

import io
import json
import os
import sys
from contextlib import suppress
from typing import Any, BinaryIO, TextIO

from sparsefo.cli import progress
from sparsefo.report.findings import Tone
from sparsefo.report.text import printable

_DEFAULT, _RED, _GREEN, _YELLOW, _CYAN = 39, 31, 32, 33, 36
_TONE_COLOURS = {"good": _GREEN, "doubtful": _YELLOW, "bad": _RED}
_LABEL_COLOURS = {"warning": _YELLOW, "note": _CYAN}


def prepare_streams() -> None:
    """Files and pipes get UTF-8, whatever the locale. A terminal gets what it can show."""
    if sys.stdin is None:
        sys.stdin = open(os.devnull)  # noqa: SIM115
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def emit(text: str, end: str = "\n") -> None:
    """Print a result, which must be printable already. A closed pipe leaves the status as it is."""
    try:
        print(text, end=end, flush=True)
    except BrokenPipeError:
        discard_output()


def emit_json(value: Any) -> None:
    emit(json.dumps(value))


def write_bytes(stream: BinaryIO, data: bytes) -> None:
    """Write now. An unbuffered stream may take only a part at a time."""
    rest = memoryview(data)
    while rest:
        rest = rest[stream.write(rest) :]
    stream.flush()


def note(message: str, label: str | None = None) -> None:
    """Print to standard error, after a label such as "warning"."""
    lines = "\n".join(map(printable, message.split("\n")))
    if label is not None:
        lines = f"{styled(label + ':', sys.stderr, _LABEL_COLOURS.get(label, _RED))} {lines}"
    with suppress(OSError), progress.erased():
        print(lines, file=sys.stderr, flush=True)


def paint(text: str, tone: Tone) -> str:
    return styled(text, sys.stdout, _TONE_COLOURS[tone])


def styled(text: str, stream: TextIO, colour: int = _DEFAULT) -> str:
    """Bold, and in a colour, where the stream takes that."""
    plain = not stream.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return text if plain else f"\x1b[1;{colour}m{text}\x1b[0m"


def flush() -> None:
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        discard_output()


def discard_output() -> None:
    """Send the rest nowhere, so that Python does not fail on it again at exit."""
    with suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
