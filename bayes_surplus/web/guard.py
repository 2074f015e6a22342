"""What the server refuses: requests from other sites or by other host names, and uploads beyond the reader's limit."""

from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import limits

ADDRESS = "127.0.0.1"


@dataclass(frozen=True)
class Guard:
    """Any site that the user visits can send requests to this computer, even under a host name of its own."""

    app: ASGIApp
    port: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def unframed(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["X-Frame-Options"] = "DENY"
            await send(message)

        if scope["type"] == "lifespan" or not (refusal := self._refusal(scope)):
            await self.app(scope, receive, unframed)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await refusal(scope, receive, send)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        hosts = {f"{name}:{self.port}".removesuffix(":80") for name in (ADDRESS, "localhost")}
        is_link = headers.get("sec-fetch-mode") == "navigate" and scope.get("method") == "GET"
        is_ours = headers.get("sec-fetch-site", "none") in ("same-origin", "none") or is_link
        if host not in hosts or headers.get("origin", f"http://{host}") != f"http://{host}" or not is_ours:
            return PlainTextResponse(f"Refused. Open http://{ADDRESS}:{self.port}/ itself.", 403)
        if "transfer-encoding" in headers:
            return PlainTextResponse("An upload must say how long it is.", 411)
        try:
            limits.check_limit("The file", int(headers.get("content-length", 0)) / 1e6, limits.FILE_MB, "MB")
        except InputError as error:
            return PlainTextResponse(str(error), 413)
        return None
