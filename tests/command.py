"""The `epiwidgets` command under test: CI points EPIWIDGETS_COMMAND at an installed wheel's."""

import os
import subprocess
import sys

_INSTALLED = os.environ.get("EPIWIDGETS_COMMAND")
COMMAND = [_INSTALLED] if _INSTALLED else [sys.executable, "-m", "epiwidgets"]


def run(*arguments, cwd):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        encoding="utf-8",
        timeout=240,
    )
