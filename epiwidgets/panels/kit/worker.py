"""Work that may take a while: off the kernel's thread, with progress and a Cancel button."""

import threading
import time
from collections.abc import Callable
from typing import Any

from epiwidgets.core import progress
from epiwidgets.core.errors import InputError
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.updates import running_loop, together, unprompted
from epiwidgets.panels.kit.view import View, el

_REPORT_EVERY = 0.15
_HEAD_START = 0.15
"""Seconds that a job in the background waits, as it would hold up the messages of an edit."""


class _Job:
    def __init__(self, work: Callable[[], Any], done: Callable[[Any], object]) -> None:
        self.work, self.done = work, done
        self.finished = threading.Event()
        self.outcome: Any = None
        self.fraction, self.message, self.reported = 0.0, "", 0.0


class Worker(View):
    """Runs one job at a time; a new one cancels the last. Shows progress, or why a job failed.

    `replaces` says that what is on show is out of date until the job is done. `patience` is how
    many seconds to wait for a result before giving the page back.
    """

    def __init__(
        self, doing: str = "Computing…", replaces: bool = True, patience: float = 0.25
    ) -> None:
        super().__init__(self._status)
        self._doing, self._replaces, self._patience = doing, replaces, patience
        self._job: _Job | None = None
        self._stopped: _Job | None = None
        self.error: str | None = None
        self.took = 0.0
        """The seconds that the last finished job took."""

    def submit(self, work: Callable[[], Any], done: Callable[[Any], object]) -> None:
        """Call `done(work())`: at once if it is quick, or else later on the kernel's thread."""
        job = self._job = _Job(work, done)
        self._stopped = None
        loop = running_loop()

        def later(*call: Any) -> None:
            if loop and not loop.is_closed():
                loop.call_soon_threadsafe(unprompted, *call)

        head_start = _HEAD_START if loop and not self._patience else 0
        threading.Thread(target=self._run, args=(job, later, head_start), daemon=True).start()
        if job.finished.wait(self._patience if loop else None):
            self._finish(job)
        else:
            self.refresh()

    def _run(self, job: _Job, later: Callable[..., object], head_start: float) -> None:
        def listen(fraction: float, message: str | None) -> None:
            if job is not self._job:
                raise progress.Cancelled
            job.fraction, job.message = fraction, message or ""
            if message or time.monotonic() - job.reported > _REPORT_EVERY:
                job.reported = time.monotonic()
                later(self.refresh)

        time.sleep(head_start)
        started = time.monotonic()
        try:
            with progress.reporting(listen):
                if job is not self._job:
                    raise progress.Cancelled
                job.outcome = job.work()
            self.took = time.monotonic() - started
        except Exception as error:  # shown or raised again in _finish
            job.outcome = error
        job.finished.set()
        later(self._finish, job)

    def _finish(self, job: _Job) -> None:
        if job is not self._job:
            return
        self._job, self.error = None, None
        with together():
            self.refresh()
            if isinstance(job.outcome, InputError):
                self.error = str(job.outcome)
            elif isinstance(job.outcome, Exception):
                self.error = f"Something went wrong: {job.outcome!r}."
                raise job.outcome
            else:
                job.done(job.outcome)

    @property
    def is_busy(self) -> bool:
        return self._job is not None

    def wait(self) -> None:
        """Block until the running job, if any, has been shown."""
        while job := self._job:
            job.finished.wait()
            self._finish(job)

    def current(self, result: Any, done: str = "exported") -> Any:
        """`result`, unless the job that should have replaced it has not."""
        if self._job or self._stopped or self.error or result is None:
            raise InputError(f"The result on show is not up to date, so it was not {done}.")
        return result

    def cancel(self) -> None:
        """Stop the running job, and offer to run it again."""
        self._job, self._stopped = None, self._job
        self.refresh()

    def drop(self) -> None:
        """Stop the running job and forget any failure: its result is no longer wanted."""
        self._job = self._stopped = self.error = None
        self.refresh()

    @property
    def _stale(self) -> str:
        """The class by which the style sheet fades what a failed job should have replaced."""
        return "stale" * self._replaces

    def _status(self) -> Any:
        if job := self._job:
            bar = el("progress", value=round(job.fraction, 2), max=1, aria_label=self._doing)
            words = el("span", job.message or self._doing)
            return el("div.status", words, bar, c.button("cancel", "Cancel", self.cancel))
        if stopped := self._stopped:
            again = c.button("again", "Run again", lambda: self.submit(stopped.work, stopped.done))
            kept = ": what is shown is from before your change" * self._replaces
            return el("div.status", f"Cancelled{kept}.", again, kind=self._stale)
        if self.error:
            kept = " Anything shown is from before this change." * self._replaces
            return el("div.status.failed", self.error + kept, role="alert", kind=self._stale)
        return None
