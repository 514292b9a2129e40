"""Named steps on one session: each is a query, which becomes a temporary table when first needed.

Equal queries are one step. All arithmetic is first tried in 64 bits. If that overflows, which is an
error on every engine, the steps are made again in the engine's widest integers.

A statement runs on a thread of its own, while the caller's thread watches the limits and Ctrl-C.
"""

import pickle
import re
import secrets
import tempfile
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar, cast

from sparsefo import limits
from sparsefo.errors import Error
from sparsefo.sql.dialects import SqlDialect
from sparsefo.sql.sessions.session import Batch, Overflow, Session, StepsLost
from sparsefo.sql.text import REFUSAL, Inexact

_T = TypeVar("_T")

_STEP = re.compile(r"\b_s\d+\b")
_REFUSED = re.compile(rf"{REFUSAL} \[([^\]]*)\]")
_POLL_SECONDS = 0.05
_SECONDS_TO_CANCEL = 10
_MOST_LOSSES = 4
_LONGEST_STATEMENT = 1 << 20


@dataclass
class SqlStep:
    word: str
    """Its name in neutral SQL."""
    purpose: str
    sql: str
    given: Callable[[str], None] | None = None
    """Makes a table of this name in another way, which ``sql`` only describes."""
    rounds: Callable[[], str] | None = None
    """Runs a loop, of which ``sql`` is one round, and gives the query for its result."""
    in_loop: bool = False
    """Whether it is one round of a loop."""
    computes: bool = True
    """If not, it stays as it is when integers are widened, and so do the numbers of its rows."""
    exponent: int = 1
    """Its work is O(n^exponent) on sparse data, up to logarithms."""
    remark: str = ""
    """What the exponent is due to."""
    seconds: float | None = None
    """What it took, once it is made."""


class Workspace:
    def __init__(self, session: Session, dialect: SqlDialect | None = None) -> None:
        self.session = session
        self.dialect = dialect or session.dialect
        """The one that the steps are written for. A script is planned on another engine."""
        self.closed = False
        self._prefix = f"sparsefo_{secrets.token_hex(4)}"
        self._steps: dict[str, SqlStep] = {}
        self._words: dict[str, str] = {}
        self._made: dict[str, None] = {}
        self._kept: dict[Hashable, Any] = {}
        self.is_wide = session.starts_wide
        self._busy = threading.RLock()
        self._stream: _Stream | None = None

    def step(self, purpose: str, sql: str, **more: Any) -> str:
        """The name of a step. The further keywords are those of SqlStep."""
        key = f"{purpose}: {sql}" if "rounds" in more else sql
        if key not in self._words:
            word = self._words[key] = f"_s{len(self._steps) + 1}"
            self._steps[word] = SqlStep(word, purpose, sql, **more)
        return self._words[key]

    @property
    def size(self) -> int:
        return len(self._steps)

    def cached(self, key: Hashable, build: Callable[[], _T]) -> _T:
        """Keep something that holds only as long as the data is seen through this workspace."""
        if key not in self._kept:
            self._kept[key] = build()
        return cast(_T, self._kept[key])

    def behind(self, sql: str, unrolled: bool = False) -> list[SqlStep]:
        """The steps that a query reads, each after its own inputs."""
        found: dict[str, SqlStep] = {}
        pending = [(word, False) for word in reversed(_STEP.findall(sql))]
        while pending:
            word, is_ready = pending.pop()
            step = self._steps[word]
            if is_ready:
                found[word] = step
            elif word not in found:
                sql = self._query(step) if unrolled else step.sql
                inputs = [] if step.given else _STEP.findall(sql)
                pending += [(word, True), *((each, False) for each in reversed(inputs))]
        return list(found.values())

    def inputs(self, sql: str) -> list[str]:
        return _STEP.findall(sql)

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self._retried(lambda: self.watched(partial(self.session.rows, self._ready(sql))))

    def number(self, sql: str) -> int:
        return int(self.rows(sql)[0][0] or 0)

    def described(self, table: str) -> list[tuple[str, str]]:
        name = self._ready(f"SELECT * FROM {table}").removeprefix("SELECT * FROM ")
        return self.watched(partial(self.session.described, name))

    def batches(self, sql: str) -> Iterator[Batch]:
        """The rows of a step, which is made first so that no overflow comes halfway."""
        query = f"SELECT * FROM {self.step('answers', sql)}"
        self.rows(f"SELECT COUNT(*) FROM ({query}) AS a")
        self._drain()
        stream = _Stream(self.session.batches(self._ready(query)))
        try:
            if not self.session.shares_streams:
                self._stream = stream
            if self.session.borrowed:
                self._drain()
            while (batch := self._watched(stream.next)) is not None:
                yield batch
        finally:
            self._stream = None if self._stream is stream else self._stream
            stream.close()

    def forget(self, word: str) -> None:
        """Free the room of a step. It is made again if it is needed again."""
        if word in self._made:
            del self._made[word]
            self.watched(partial(self.session.drop, self._name(word)))

    def is_ours(self, table: str) -> bool:
        return re.fullmatch(r"sparsefo_[0-9a-f]{8}_s\d+", table) is not None

    def close(self) -> None:
        """Any thread may call this, and it ends the statement that is running."""
        self.closed = True
        deadline = time.monotonic() + _SECONDS_TO_CANCEL
        while not self._busy.acquire(timeout=_POLL_SECONDS):
            self.session.cancel()
            if time.monotonic() > deadline:
                return
        try:
            self.session.close()
        finally:
            self._busy.release()

    def _name(self, word: str) -> str:
        return self._prefix + word

    def _query(self, step: SqlStep) -> str:
        if step.rounds:
            step.sql, step.rounds = step.rounds(), None
        return step.sql

    def _ready(self, sql: str) -> str:
        """The engine's own text for a query, with all its steps made."""
        if len(sql) > _LONGEST_STATEMENT:
            raise Inexact("take a formula this large")
        words = _STEP.findall(sql)
        while word := next((each for each in words if each not in self._made), None):
            self._make(self._steps[word])  # A loop in it may forget those before.
        return self.session.dialect.render(sql, self._name, self.is_wide, pretty=False)

    def _make(self, step: SqlStep) -> None:
        name = self._name(step.word)
        if step.given:
            work = partial(step.given, name)
        else:
            work = partial(self.session.create, name, self._ready(self._query(step)))
        started = time.perf_counter()
        self.watched(work)
        step.seconds = time.perf_counter() - started
        self._made[step.word] = None

    def _retried(self, work: Callable[[], _T]) -> _T:
        for _ in range(_MOST_LOSSES):
            try:
                return self._widened(work)
            except StepsLost:
                for word in reversed(list(self._made)):
                    if not self._steps[word].given:
                        self.forget(word)
        raise self.session.failure("workers were lost again and again")

    def _widened(self, work: Callable[[], _T]) -> _T:
        with suppress(Overflow):
            return work()
        if not self.is_wide:
            self.is_wide = True
            for word in reversed(list(self._made)):
                if self._steps[word].computes and not self._steps[word].given:
                    self.forget(word)
            with suppress(Overflow):
                return work()
        raise Inexact("compute with numbers this large")

    def _drain(self) -> None:
        stream, self._stream = self._stream, None
        while stream and self._watched(stream.put_by):
            pass

    def watched(self, work: Callable[[], _T]) -> _T:
        """Call the session under the limits, and turn its errors into ours."""
        self._drain()
        return self._watched(work)

    def _watched(self, work: Callable[[], _T]) -> _T:
        results: list[_T] = []
        failures: list[Exception] = []
        done, abandoned = threading.Event(), threading.Event()

        def run() -> None:
            try:
                with self._busy:
                    if self.closed or abandoned.is_set():
                        raise Error("the call has ended")
                    results.append(work())
            except Exception as error:
                failures.append(error)
            done.set()

        control = limits.current()
        control.poll()
        try:
            threading.Thread(target=run, daemon=True).start()
            while not done.wait(_POLL_SECONDS):
                control.poll()
        except BaseException:
            abandoned.set()
            deadline = time.monotonic() + _SECONDS_TO_CANCEL
            while not done.is_set() and time.monotonic() < deadline:
                self.session.cancel()
                done.wait(4 * _POLL_SECONDS)
            raise
        if not failures:
            return results[0]
        failure = self.session.understood(failures[0]) or failures[0]
        raise Inexact(refused[1]) if (refused := _REFUSED.search(str(failure))) else failure


class _Stream:
    """Batches, which go to a file if the connection is needed before they are all read."""

    def __init__(self, batches: Iterator[Batch]) -> None:
        self._batches = batches
        self._file = tempfile.SpooledTemporaryFile(1 << 20)  # noqa: SIM115
        self._waiting = self._position = 0

    def put_by(self) -> bool:
        if (batch := next(self._batches, None)) is not None:
            pickle.dump(batch, self._file)
            self._waiting += 1
        return batch is not None

    def next(self) -> Batch | None:
        if not self._waiting:
            return next(self._batches, None)
        self._file.seek(self._position)
        batch: Batch = pickle.load(self._file)
        self._waiting, self._position = self._waiting - 1, self._file.tell()
        return batch

    def close(self) -> None:
        self._file.close()
