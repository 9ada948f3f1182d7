"""Puts the server together, and runs it."""

import contextlib
import gc
import os
import socket
from collections.abc import AsyncIterator, Callable
from importlib.metadata import version

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError

from sunclad.model.errors import InputError, SuncladError
from sunclad_server.config import Config, is_loopback
from sunclad_server.errors import BusyError, ForbiddenError, MissingError, StoreError
from sunclad_server.guard import Guard
from sunclad_server.hops import hops_routes
from sunclad_server.replies import refusal
from sunclad_server.rest import rest_routes
from sunclad_server.service import Service

_STATUS = {ForbiddenError: 403, MissingError: 404, BusyError: 429, StoreError: 507}


def make_app(config: Config) -> FastAPI:
    service = Service(config)

    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        service.store.excuse_running()

    # FastAPI's pages of documentation load scripts from other hosts, so they stay off.
    app = FastAPI(
        title="Sunclad",
        version=version("sunclad"),
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
    )
    app.add_middleware(Guard, config=config)
    app.include_router(rest_routes(service))
    app.include_router(hops_routes(service))

    @app.exception_handler(SuncladError)
    def refused(_: Request, error: SuncladError) -> Response:
        return refusal(_STATUS.get(type(error), 422), str(error))

    @app.exception_handler(RequestValidationError)
    def invalid(_: Request, error: RequestValidationError) -> Response:
        if isinstance(error.body, bytes):
            return refusal(422, "Send JSON, with the header 'Content-Type: application/json'.")
        lines = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}." for e in error.errors())
        return refusal(422, "\n".join(lines))

    return app


def serve(config: Config, announce: Callable[[str], None]) -> None:
    """Run until stopped. ``announce`` gets the address once requests can be sent."""
    if not is_loopback(config.host) and not config.api_key:
        raise InputError(
            f"--host {config.host} lets other machines in, so it needs a key. Set SUNCLAD_API_KEY "
            "to a long, random text."
        )
    with _listener(config) as listener:
        app = make_app(config)
        host = f"[{config.host}]" if ":" in config.host else config.host
        announce(f"http://{host}:{listener.getsockname()[1]}")
        settings = uvicorn.Config(
            app,
            log_level="warning",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
            # The components tell by this that a server is older than they are.
            headers=[("Sunclad-Version", version("sunclad"))],
        )
        gc.freeze()  # or a sweep through the libraries' objects now and then stalls a slider
        uvicorn.Server(settings).run([listener])


def _listener(config: Config) -> socket.socket:
    family = socket.AF_INET6 if ":" in config.host else socket.AF_INET
    # Naming the protocol lets asyncio turn off Nagle's algorithm, which delays replies by 40 ms.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((config.host, config.port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise InputError(
            f"Cannot listen on {config.host}, port {config.port}: {error.strerror}. Stop what "
            "uses it, or choose another --port."
        ) from error
    return listener
