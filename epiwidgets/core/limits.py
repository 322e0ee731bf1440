"""Limits on the size of a request, set well above real use."""

import contextlib
from pathlib import Path

from epiwidgets.core.errors import InputError

DAYS = 36_500
AGE_GROUPS = 200
STRATEGIES = 2_000
ASSIGNMENTS = 4_096

_ALWAYS_FITS = 50e6
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def size_in_words(size: float) -> str:
    for unit, word in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB")):
        if size >= unit:
            return f"{size / unit:,.1f} {word}"
    return f"{size / 1e3:,.0f} kB"


def free_memory() -> float:
    """Bytes that this process could still use, on this machine or in its container."""
    import psutil

    free = psutil.virtual_memory().available
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            free = min(free, int(Path(path).read_text()) - psutil.Process().memory_info().rss)
    return free


def check_memory(size: float, advice: str) -> None:
    """Refuse a result of `size` bytes that would not fit."""
    if size > _ALWAYS_FITS and size > 0.8 * (free := free_memory()):
        raise InputError(
            f"This request needs {size_in_words(size)} of memory, and {size_in_words(free)} is "
            f"free. {advice}"
        )
