"""Runs a command, so that whatever goes wrong becomes a message and a status, never a traceback.

A command is a function that returns its exit status, or None for 0. If it has a `LimitFlags`
parameter, those limits are in force throughout.
"""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

from sparsefo import limits
from sparsefo.cli import console, progress
from sparsefo.cli.arguments import read_arguments
from sparsefo.cli.options import LimitFlags
from sparsefo.data.files import STANDARD_INPUT, describe
from sparsefo.errors import Error, LimitError

DEBUG_VARIABLE = "SPARSEFO_TRACEBACK"


class Status(IntEnum):
    DONE = 0
    DOES_NOT_HOLD = 1
    BAD_INPUT = 2
    LIMIT_REACHED = 3
    INTERNAL_ERROR = 70
    INTERRUPTED = 130


def run_command(function: Callable[..., int | None], words: Sequence[str]) -> int:
    def work() -> int | None:
        values = read_arguments(function, words)
        chosen = next(
            (value for value in values.values() if isinstance(value, LimitFlags)), LimitFlags()
        )
        progress.start(reads_input=STANDARD_INPUT in words)
        with limits.limited(chosen.control()), _warnings_on_stderr():
            return function(**values)

    return _status_of(work)


def _status_of(work: Callable[[], int | None]) -> int:
    try:
        status = work()
        console.flush()
        return status or Status.DONE
    except BrokenPipeError:
        console.discard_output()
        return Status.DONE
    except KeyboardInterrupt:
        console.note("interrupted")
        return Status.INTERRUPTED
    except Error as error:
        console.note(str(error), "error")
        return Status.LIMIT_REACHED if isinstance(error, LimitError) else Status.BAD_INPUT
    except OSError as error:
        console.discard_output()
        console.note(f"{error.filename or 'input or output failed'}: {describe(error)}", "error")
        return Status.BAD_INPUT
    except Exception as error:
        if os.environ.get(DEBUG_VARIABLE):
            raise
        advice = f"This is a fault in sparsefo. Set {DEBUG_VARIABLE}=1 to see where it lies."
        console.note(f"{type(error).__name__}: {error}\n  {advice}", "internal error")
        return Status.INTERNAL_ERROR


@contextmanager
def _warnings_on_stderr() -> Iterator[None]:
    """Print each distinct warning once, without Python's file and line."""
    seen = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            console.note(str(message), "warning")

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield
