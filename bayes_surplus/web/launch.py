"""Starting the page's server."""

import signal
import socket
import sys
import threading
import time
import warnings
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import uvicorn

from bayes_surplus.assessment.file import read_assessment
from bayes_surplus.errors import AssessmentWarning, InputError
from bayes_surplus.web.app import make_app
from bayes_surplus.web.guard import ADDRESS, Guard

_USUAL_PORT = 8000
_POLL_SECONDS = 0.2
# How long the open tabs get to close, which removes their scratch folders.
_CLOSE_SECONDS = 1


def launch(file: Path | None, port: int | None, browser: bool, say: Callable[[str], object]) -> None:
    # The page shows these itself.
    warnings.simplefilter("ignore", AssessmentWarning)
    if file:
        read_assessment(file)
    app = make_app(file)
    with _listening(port) as listening:
        port = listening.getsockname()[1]
        say(f"The page is at http://{ADDRESS}:{port}/ and only this computer can reach it. Ctrl-C stops it.")
        if browser:
            webbrowser.open(f"http://{ADDRESS}:{port}/")
        _serve(uvicorn.Server(uvicorn.Config(Guard(app, port), log_level="warning")), listening)


def _serve(server: uvicorn.Server, listening: socket.socket) -> None:
    """Serve from another thread, so that Ctrl-C stays with the command.

    In the main thread uvicorn would take it over, and cancel each request that is slow to end, with a traceback.
    """
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    serving = threading.Thread(target=server.run, args=([listening],), daemon=True)
    serving.start()
    try:
        while serving.is_alive():
            time.sleep(_POLL_SECONDS)  # Unlike joining a thread, sleeping can be interrupted on Windows.
    finally:
        server.should_exit = True
        serving.join(_CLOSE_SECONDS)


def _listening(port: int | None) -> socket.socket:
    for wanted in (_USUAL_PORT, 0) if port is None else (port,):
        with suppress(OSError):
            return socket.create_server((ADDRESS, wanted))
    raise InputError(f"--port: {port} is in use or not allowed. Give another, or leave it out.")
