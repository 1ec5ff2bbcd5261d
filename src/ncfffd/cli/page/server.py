"""Serve the page to this machine's browser, and to nobody else."""

import asyncio
import logging
import os
import socket
from collections.abc import Callable
from typing import Any

from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.routing import AnyMatches, Matcher, Rule, RuleRouter
from tornado.web import Application, ErrorHandler

from ncfffd.exceptions import InputError

_LOOPBACK = "127.0.0.1"
_HTTP_PORT = 80  # which a browser leaves out of its headers


class _OwnRequests(Matcher):
    """Requests from the page itself, or from a user who opens it.

    Any site can make a browser call loopback, either directly or through a name of its own that
    it points here. The first shows in Origin or Sec-Fetch-Site, and the second in Host.
    """

    def __init__(self, hosts: list[str]) -> None:
        self.hosts = hosts

    def match(self, request: HTTPServerRequest) -> dict[str, object] | None:
        header = request.headers.get
        own_origin = f"http://{header('Host')}"
        allowed = (
            header("Host") in self.hosts
            and header("Origin", own_origin) == own_origin
            and (
                header("Sec-Fetch-Site", "none") in ("none", "same-origin")
                or header("Sec-Fetch-Dest") == "document"  # a link that was followed
            )
        )
        return {} if allowed else None


async def serve(fill: Callable[[Document], Any], port: int, ready: Callable[[str], None]) -> None:
    """Until cancelled. `fill` builds each visit's page, and `ready` is given the address."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"cannot listen on port {port}: {cause}; leave out --port") from None
    listener.setblocking(False)
    port = listener.getsockname()[1]
    hosts = [name if port == _HTTP_PORT else f"{name}:{port}" for name in (_LOOPBACK, "localhost")]
    # These outrank Bokeh's environment variables, which could name a CDN or other origins.
    settings.resources.set_value("server")
    settings.allowed_ws_origin.set_value(hosts)
    logging.getLogger("bokeh").setLevel(logging.ERROR)  # it warns of each message to a closed tab
    page = BokehTornado(fill)
    refusal = Application(
        default_handler_class=ErrorHandler, default_handler_args={"status_code": 403}
    )
    http = HTTPServer(RuleRouter([Rule(_OwnRequests(hosts), page), Rule(AnyMatches(), refusal)]))
    http.add_socket(listener)
    server = BaseServer(IOLoop.current(), page, http)
    server.start()
    try:
        ready(f"http://{hosts[0]}/")
        await asyncio.Event().wait()
    finally:
        server.stop()
