"""Ordering updates, so that one edit redraws each thing once."""

import asyncio
import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

COMPUTE, ANSWER, REDRAW, CHART, KEEP = range(5)
"""The order of work: computing, showing the answer, the controls, the charts, and the draft."""

_pending: dict[Callable[[], object], int] = {}
_depth = 0
_gesture: object = None
_is_unprompted = False
_editing = threading.RLock()  # JupyterLab can be set to handle widgets' messages on other threads


@contextlib.contextmanager
def together() -> Iterator[None]:
    """Hold back everything passed to `soon` until the outermost such block ends."""
    global _depth
    with _editing:
        _depth += 1
        try:
            yield
        finally:
            try:
                while _depth == 1 and _pending:
                    work = min(_pending, key=_pending.__getitem__)
                    del _pending[work]
                    work()
            finally:
                _depth -= 1


@contextlib.contextmanager
def part_of(drag: object) -> Iterator[None]:
    """Like `together`, for one move of the drag that goes by the name `drag`."""
    global _gesture
    with _editing:
        before, _gesture = _gesture, drag
        try:
            with together():
                yield
        finally:
            _gesture = before


def gesture() -> object:
    """The name of the drag that the current edit is part of, or None."""
    return _gesture


def unprompted(work: Callable[..., object], *arguments: Any) -> None:
    """Do `work`, which no edit has just asked for, such as showing a result that has come in."""
    global _is_unprompted
    with _editing:
        before, _is_unprompted = _is_unprompted, True
        try:
            with together():
                work(*arguments)
        finally:
            _is_unprompted = before


def is_unprompted() -> bool:
    return _is_unprompted


def soon(work: Callable[[], object], stage: int = COMPUTE) -> None:
    """Do `work` once the current edit is complete, however often it is asked for."""
    with together():
        _pending[work] = stage


def running_loop() -> asyncio.AbstractEventLoop | None:
    """The kernel's event loop; None in a plain script."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class Latest:
    """Calls `work` with the newest of a burst of events, such as a drag, and drops the rest."""

    def __init__(self, work: Callable[..., object]) -> None:
        self._work = work
        self._waiting: tuple[Any, ...] | None = None
        self._drag = object()

    def __call__(self, *arguments: Any) -> None:
        idle, self._waiting = self._waiting is None, arguments
        if (loop := running_loop()) is None:
            self._run()
        elif idle:
            loop.call_later(0.008, self._run)

    def last(self, *arguments: Any) -> None:
        """End the burst at once. Put off, its end could undo an edit that was made after it."""
        self._waiting = arguments
        self._run()
        self._drag = object()

    def _run(self) -> None:
        arguments, self._waiting = self._waiting, None
        if arguments is not None:
            with part_of(self._drag):
                self._work(*arguments)
