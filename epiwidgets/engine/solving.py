"""The one way into the solvers, and the threads that share a batch."""

import functools
import importlib
import math
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from epiwidgets.core import progress
from epiwidgets.core.errors import InputError
from epiwidgets.engine import layout as L
from epiwidgets.engine import scratch
from epiwidgets.engine.layout import Plan, Request, Stochastic, Sums, System, Tape
from epiwidgets.engine.solvers import uncompiled

_CHUNK_SECONDS = 0.03
_WORTH_THREADS = 0.003  # seconds of work
_ESTIMATE_SECONDS = 1.5e-8  # for each band and day, roughly
_WORTH_KEEPING = 2**20  # bytes, beyond which a system should be freed with its model
_CHUNK_ENTRIES = 2**18  # of the matrices that NumPy holds at once


def threads() -> int:
    """How many threads share a batch: EPIWIDGETS_THREADS, or else one per usable core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    wanted = os.environ.get("EPIWIDGETS_THREADS", "")
    return max(1, int(wanted) if wanted.isdigit() else cores or 1)


class _Patience:
    """NumPy stands in for `threshold` until it has cost as much CPU time as compiling would."""

    seconds = 8.0

    def spend(self, system: System, plan: Plan, request: Request) -> bool:
        """Compute the batch in NumPy. False, with the work unfinished, if it would take longer."""
        count, size = int(plan.shape.prod()), max(1, _CHUNK_ENTRIES // len(system.shares) ** 2)
        each = 0.0
        for first in range(0, count, size):
            if each * (count - first) >= self.seconds:
                return False
            if first:
                progress.report(first / count)
            started = time.thread_time()
            uncompiled.members(system, plan, request, first, min(first + size, count))
            spent = time.thread_time() - started
            self.seconds, each = self.seconds - spent, spent / size
        return True


class _Last(threading.local):
    """Laying out a call takes longer than a short run, so each thread keeps its last one's."""

    system: Any = None
    work: Any = None
    shapes: scratch.Shapes | None = None


patience, _last = _Patience(), _Last()


def solve(
    solver: str,
    system: System,
    plan: Plan,
    request: Request,
    extra: Stochastic | Sums | None = None,
) -> None:
    """Fill the request's output arrays with one of the `solvers`, given by its module's name.

    No member's result depends on the threads or chunks. Reproduction numbers wait for no compiler:
    until `threshold` is on disk they come from NumPy, and may differ in their last digits.
    """
    from epiwidgets.engine.records import Record  # loads Numba

    members = importlib.import_module(f"epiwidgets.engine.solvers.{solver}").members
    more, sizes = ([Record(extra)], extra.scratch) if extra else ([], {})
    shapes = scratch.shapes_of(system, plan, request.days, len(request.readings), **sizes)
    is_known = _last.system is not None and _last.system.values is system
    model = _last.system if is_known else Record(system)
    _last.system = model if system.rates.nbytes < _WORTH_KEEPING else None
    if _last.shapes != shapes:
        _last.work, _last.shapes = Record(scratch.workspace(shapes)), shapes
    shared, own = (model, Record(plan), Record(request)), _last.work
    count = int(plan.shape.prod())

    def compute(first: int, stop: int, work: Record | None = None) -> None:
        if members(*shared, work or scratch.workspace(shapes), first, stop, *more) != L.NONE:
            raise InputError(
                f"A run needed over {L.MOST_STEPS:,} steps: some rate is too fast for its "
                "length. Check for durations of seconds, or for huge factors."
            )

    if (
        solver == "threshold"
        and uncompiled.can_follow(system, plan)
        and not members.load(*shared, own, 0, 0)
        and patience.spend(system, plan, request)
    ):
        return None
    sample, workers = 1 if request.mode <= L.SUMMARY else 32, threads()
    if count <= 2 * sample:
        return compute(0, count, own)
    if request.mode == L.ESTIMATE:  # lanes idle as a chunk ends, so there are few, and no trial
        done, each = 0, _ESTIMATE_SECONDS * len(system.shares) * request.days
        turns = math.ceil(each * count / (_CHUNK_SECONDS * workers))
    else:
        compute(0, sample, own)  # this one waits for memory, so the next is timed
        done, started = 2 * sample, time.perf_counter()
        compute(sample, done, own)
        each, turns = (time.perf_counter() - started) / sample, 4
    if each * (count - done) < _WORTH_THREADS:
        return compute(done, count, own)
    size = max(1, min(int(_CHUNK_SECONDS / each), -(-(count - done) // (turns * workers))))
    # Threads start far apart, or each would clear the same pages of fresh memory.
    apart = size * -(-(count - done) // (size * workers))
    starts = sorted(range(done, count, size), key=lambda first: (first - done) % apart)
    pool = ThreadPoolExecutor(workers)
    try:
        chunks = [pool.submit(compute, first, min(first + size, count)) for first in starts]
        for finished, chunk in enumerate(chunks):
            progress.report(finished / len(chunks))
            chunk.result()
    finally:
        pool.shutdown(cancel_futures=True)


class Gradient:
    """One run in fixed steps, forwards and then backwards. Both work in place on the tape."""

    def __init__(self, system: System, plan: Plan, tape: Tape) -> None:
        from epiwidgets.engine import adjoint  # loads Numba
        from epiwidgets.engine.records import Record

        self.work = scratch.workspace(scratch.shapes_of(system, plan))
        records = [*map(Record, (system, plan, self.work, tape))]
        self.forward = functools.partial(adjoint.forward, *records)
        self.backward = functools.partial(adjoint.backward, *records)
