"""Many cases, in worker processes, so that a fault in native code is a finding like any other."""

import multiprocessing
import time
import traceback
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.connection import wait

from differential.drawing import BATCH, batch
from differential.judging import TIMEOUT, Judge, Outcome, judged
from differential.shrinking import shrunk

_FORKING = multiprocessing.get_context("fork")
_PATIENCE = 6
"""A worker that is silent for so many timeouts has ignored its limit, and is ended."""


@dataclass
class Tally:
    kinds: Counter = field(default_factory=Counter)
    operators: Counter = field(default_factory=Counter)
    traits: Counter = field(default_factory=Counter)
    findings: dict[int, Outcome] = field(default_factory=dict)
    """By the number of the case: all that did not agree."""

    def add(self, number, outcome, traits):
        self.kinds[outcome.kind] += 1
        self.operators.update(outcome.operators)
        self.traits.update(traits)
        if outcome.kind != "agrees":
            self.findings[number] = outcome


def results(seed, numbers, timeout=TIMEOUT):
    """The number, outcome and traits of each case, for rising numbers, in this process."""
    index = None
    for number in numbers:
        if number // BATCH != index:
            index, judges = number // BATCH, {}
            cases = enumerate(batch(seed, index), index * BATCH)
        drawn = next(case for reached, case in cases if reached == number)
        judge = judges.setdefault(drawn.dense, Judge(drawn.data, drawn.dense, timeout))
        yield number, judge.ask(drawn.question, drawn.meaning), drawn.traits


class _Worker:
    """A process that sends whatever a function yields."""

    def __init__(self, function, *arguments):
        self.pipe, other_end = _FORKING.Pipe(duplex=False)
        self.heard = time.monotonic()
        self._process = _FORKING.Process(target=self._work, args=(other_end, function, arguments))
        self._process.start()
        other_end.close()

    def _work(self, pipe, function, arguments):
        self.pipe.close()  # So that sending fails, once nobody is left to receive.
        try:
            for item in function(*arguments):
                pipe.send(item)
        except (BrokenPipeError, KeyboardInterrupt):
            pass
        except Exception as error:
            error.add_note(traceback.format_exc())
            pipe.send(error)

    def receive(self, seconds):
        """The next item, or ``ChildProcessError`` if the process is dead or silent for so long."""
        if not self.pipe.poll(seconds):
            self.close()
            raise ChildProcessError("the process did not stop at its time limit")
        try:
            item = self.pipe.recv()
        except EOFError:
            self._process.join()
            raise ChildProcessError(f"the process died, status {self._process.exitcode}") from None
        if isinstance(item, Exception):
            raise item
        self.heard = time.monotonic()
        return item

    def close(self):
        self._process.kill()
        self._process.join()
        self.pipe.close()


def results_in_workers(seed, cases, jobs, timeout=TIMEOUT):
    """Like ``results``, in any order. No outcome depends on the number of jobs."""
    pending = {}

    def start(numbers):
        if numbers:
            pending[_Worker(results, seed, numbers, timeout)] = numbers[::-1]

    for job in range(jobs):
        start([number for number in range(cases) if number // BATCH % jobs == job])
    try:
        while pending:
            ready = wait([worker.pipe for worker in pending], 1)
            silent_since = time.monotonic() - _PATIENCE * timeout
            for worker in [w for w in pending if w.pipe in ready or w.heard < silent_since]:
                number = pending[worker].pop()
                try:
                    yield worker.receive(0)
                except ChildProcessError as death:
                    yield number, Outcome("crash", str(death)), ()
                    start(pending.pop(worker)[::-1])
                else:
                    if not pending[worker]:
                        worker.close()
                        del pending[worker]
    finally:
        for worker in pending:
            worker.close()


def _apart(function, seconds):
    worker = _Worker(lambda: [function()])
    try:
        return worker.receive(seconds)
    finally:
        worker.close()


def judged_apart(case, timeout=TIMEOUT):
    try:
        return _apart(partial(judged, case, timeout), _PATIENCE * timeout)
    except ChildProcessError as death:
        return Outcome("crash", str(death))


def shrunk_apart(case, seconds, timeout=TIMEOUT):
    """In one process if that survives, and else in one for each trial."""
    try:
        shrink = partial(shrunk, case, seconds, partial(judged, timeout=timeout))
        return _apart(shrink, seconds + _PATIENCE * timeout)
    except ChildProcessError:
        return shrunk(case, seconds, partial(judged_apart, timeout=timeout))
