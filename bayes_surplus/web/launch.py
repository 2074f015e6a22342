"""Starting the page's server."""

import socket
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
        settings = uvicorn.Config(Guard(app, port), log_level="warning", timeout_graceful_shutdown=1)
        uvicorn.Server(settings).run([listening])


def _listening(port: int | None) -> socket.socket:
    for wanted in (_USUAL_PORT, 0) if port is None else (port,):
        with suppress(OSError):
            return socket.create_server((ADDRESS, wanted))
    raise InputError(f"--port: {port} is in use or not allowed. Give another, or leave it out.")
