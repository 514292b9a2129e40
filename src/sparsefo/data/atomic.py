"""Output that appears whole or not at all: it is written beside its place, then renamed.

Where the system allows it, a file has no name until it is whole, so that not even SIGKILL leaves a
part of it behind. Elsewhere the part is a hidden file, which no reader of ours takes for data.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from sparsefo.data.files import describe
from sparsefo.errors import DataError

_DESCRIPTORS = "/proc/self/fd"


@contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that replaces ``path`` if the block succeeds. A pipe is written directly."""
    with writing(path):
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        scratch = _beside(target)
        nameless = _nameless_file(target.parent)
        try:
            with (
                open(scratch, "xb") if nameless is None else open(nameless, "wb", closefd=False)
            ) as file:
                with suppress(FileNotFoundError):
                    os.fchmod(file.fileno(), target.stat().st_mode & 0o7777)
                yield file
            if nameless is not None:
                _name(nameless, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
            if nameless is not None:
                os.close(nameless)


def _nameless_file(folder: Path) -> int | None:
    """Its descriptor, which must outlast the stream: a compressor closes what it writes to."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir(_DESCRIPTORS):
        with suppress(OSError):  # Not every file system has them.
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    return None


def _name(descriptor: int, path: Path) -> None:
    descriptors = os.open(_DESCRIPTORS, os.O_RDONLY)
    try:  # Only with a folder's descriptor does Python ask the system to follow the link.
        os.link(str(descriptor), path, src_dir_fd=descriptors, follow_symlinks=True)
    finally:
        os.close(descriptors)


@contextmanager
def atomic_folder(path: str | os.PathLike[str], replace: bool = False) -> Iterator[Path]:
    """A folder that becomes ``path`` if the block succeeds.

    An existing folder must be empty, unless ``replace`` allows all that it holds to be lost.
    """
    with writing(path):
        target = Path(os.path.realpath(path))
        occupied = target.exists() and any(target.iterdir())
        if occupied and not replace:
            raise DataError(f"cannot write {os.fspath(path)}: the folder is not empty")
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch, old = _beside(target), _beside(target)
        scratch.mkdir()
        try:
            yield scratch
            if occupied:
                target.rename(old)
            scratch.replace(target)
        finally:
            if old.exists() and not target.exists():
                old.rename(target)
            for leftover in (scratch, old):
                import shutil

                shutil.rmtree(leftover, ignore_errors=True)


def _beside(target: Path) -> Path:
    return target.parent / f".{target.name[:40]}.{os.urandom(6).hex()}.part"


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """Say which file a failure of the system concerns."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DataError(f"cannot write {os.fspath(path)}: {describe(error)}") from None
