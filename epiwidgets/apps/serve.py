"""Serving the app with Voila, on this machine only."""

import atexit
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from epiwidgets.core.errors import InputError
from epiwidgets.files.study import Study

HOST = "127.0.0.1"
STUDY_VARIABLE = "EPIWIDGETS_STUDY"
_HERE = Path(__file__).parent


def _check_free(port: int) -> None:
    with socket.socket() as probe:
        if os.name != "nt":  # as the server will, so that a port just released counts as free
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except (OSError, OverflowError) as error:
            raise InputError(
                f"Cannot serve on port {port} ({error}). Try another --port."
            ) from None


def serve(port: int | None, browser: bool, study: Study | None = None) -> None:
    """Serve until interrupted. Without a port, take the first free one from 8866."""
    if port is not None:
        _check_free(port)
    # Our template, and a kernel on this very Python, come before any that the user has.
    paths = [str(_HERE / "jupyter"), os.environ.get("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))
    from voila.app import Voila

    # Compile while the first visitor is still on Compare, which needs no compiled code.
    warm_up = subprocess.Popen(
        [sys.executable, "-m", "epiwidgets.models.warm_up"], stdin=subprocess.DEVNULL
    )
    atexit.register(warm_up.terminate)

    # Kernels start in the notebook's folder, and Voila may serve files from it: keep it bare.
    with tempfile.TemporaryDirectory(prefix="epiwidgets-") as folder:
        notebook = Path(folder, "app.ipynb")
        notebook.write_bytes((_HERE / "app.ipynb").read_bytes())
        if study is not None:
            os.environ[STUDY_VARIABLE] = str(Path(folder, "study.json"))
            study.save(os.environ[STUDY_VARIABLE])
        Voila.launch_instance(
            [
                str(notebook),
                f"--Voila.ip={HOST}",
                f"--port={8866 if port is None else port}",
                f"--Voila.open_browser={browser}",
                "--template=epiwidgets",
            ]
        )
