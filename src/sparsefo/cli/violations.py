"""The folder of ``check --violations``: one CSV file for each rule that fails, and no other."""

import os
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import BinaryIO

from sparsefo.cli import console
from sparsefo.data.atomic import atomic_file, writing
from sparsefo.errors import Error
from sparsefo.logic.messages import listed

_LONGEST_STEM = 200
"""In bytes. File systems allow 255 for a name."""
_DEVICES = {"con", "prn", "aux", "nul", *(f"{d}{n}" for d in ("com", "lpt") for n in range(10))}
"""Windows has no files of these names, whatever their suffix."""


class ViolationFolder:
    def __init__(self, folder: str, rules: Collection[str]) -> None:
        self._folder = Path(folder)
        stems = zip(rules, file_stems(rules), strict=True)
        self.paths = {rule: self._folder / f"{stem}.csv" for rule, stem in stems}
        self._written: set[Path] = set()

    def create(self) -> None:
        """Call this before loading, so that a mistake shows at once."""
        if self._folder.exists() and not self._folder.is_dir():
            raise Error(f"cannot write into {self._folder}: --violations takes a folder")
        with writing(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)

    def file_of(self, rule: str) -> AbstractContextManager[BinaryIO]:
        """A link in its place is replaced, and not followed out of the folder."""
        self._written.add(path := self.paths[rule])
        if path.is_symlink() or not path.is_file():
            _remove(path)
        return atomic_file(path)

    def clear(self, rules: Iterable[str]) -> None:
        """Remove what an earlier run wrote for rules that have no counterexamples to show now."""
        for rule in rules:
            _remove(self.paths[rule])

    def note_strangers(self) -> None:
        """The file of a rule that was renamed cannot be told from a user's own, so it stays."""
        with suppress(OSError):
            ours = {os.stat(path).st_ino for path in self._written}
            others = [p.name for p in self._folder.glob("*.csv") if p.lstat().st_ino not in ours]
            if others:
                console.note(
                    f"not from this run, in {self._folder}: {listed(sorted(others))}", "note"
                )


def file_stems(names: Iterable[str]) -> Iterator[str]:
    """Plain names that stay apart on systems which ignore case, or how an accent is encoded.

    >>> list(file_stems(["known", "Known", "../up", "a.b c"]))
    ['known', 'Known~2', '%2E.%2Fup', 'a.b c']
    """
    uses: dict[str, int] = {}
    for name in names:
        pieces = [c if c.isalnum() or c in "_-. " else _escaped(c) for c in name] or ["%"]
        if pieces[0] in "-. " or name.partition(".")[0].strip().lower() in _DEVICES:
            pieces[0] = _escaped(name[0])
        stem = "".join(pieces).encode()[:_LONGEST_STEM].decode(errors="ignore")
        key = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", stem).upper().casefold())
        uses[key] = uses.get(key, 0) + 1
        yield stem if uses[key] == 1 else f"{stem}~{uses[key]}"


def _escaped(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode(errors="surrogatepass"))


def _remove(path: Path) -> None:
    with writing(path):
        path.unlink(missing_ok=True)
