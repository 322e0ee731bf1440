"""Copying the lessons out of the package."""

import os
from pathlib import Path

from epiwidgets.core.errors import InputError

_INSTALLED, _IN_A_CLONE = (
    Path(__file__).with_name("notebooks"),
    Path(__file__).parents[2] / "notebooks",
)


def copy_lessons(folder: str | os.PathLike[str]) -> dict[Path, bool]:
    """Each lesson's new path, and whether it was copied: a file already there is left alone."""
    target, done = Path(folder).expanduser(), {}
    try:
        target.mkdir(parents=True, exist_ok=True)
        for lesson in sorted((_INSTALLED if _INSTALLED.is_dir() else _IN_A_CLONE).glob("*.ipynb")):
            path = target / lesson.name
            done[path] = not os.path.lexists(path)
            if done[path]:
                with path.open("xb") as file:
                    file.write(lesson.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot write to {str(target)!r}: {error.strerror}.") from None
    return done
