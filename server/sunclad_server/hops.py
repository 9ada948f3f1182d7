"""The routes of Hops and Rhino.Compute."""

import asyncio
import base64
import contextlib
import json
import math
import time
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any
from urllib.parse import urlsplit

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from sunclad.model.errors import InputError, suggestion
from sunclad_server import trees
from sunclad_server.catalogue import ALIASES, FUNCTIONS
from sunclad_server.errors import MissingError, PendingError, explained
from sunclad_server.functions import answer
from sunclad_server.functions.call import Call
from sunclad_server.parameters import Function
from sunclad_server.replies import refusal, reply
from sunclad_server.service import Service
from sunclad_server.wording import for_canvas

_POLL_S = 0.2
_POLL_SHARE = 0.02
"""Of the time waited so far, so that a quick answer is not held up by the next look."""


def hops_routes(service: Service) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/")
    async def index() -> Response:
        return reply({f"/{name}": function.summary for name, function in FUNCTIONS.items()})

    @router.get("/healthcheck")
    async def healthcheck() -> Response:
        return Response("healthy", media_type="text/plain")

    @router.get("/version")
    async def versions() -> Response:
        own = version("sunclad")
        return reply({"rhino": "none", "compute": own, "git_sha": None, "sunclad": own})

    @router.post("/solve")
    async def solve(request: Request) -> Response:
        return await _solve(service, request, service.config.wait_s)

    @router.post("/grasshopper")
    async def grasshopper(request: Request) -> Response:
        # Compute's clients have no time limit, and no way to ask again.
        return await _solve(service, request, math.inf)

    @router.post("/io")
    async def io(request: Request) -> Response:
        try:
            function = _function(await _content(request))
        except InputError as error:
            return refusal(500, str(error))
        return reply(trees.description(function) | {"CacheKey": function.name})

    @router.api_route("/{name}", methods=["GET", "HEAD"])
    async def describe(name: str) -> Response:
        return reply(trees.description(_named(name)))

    return router


async def _solve(service: Service, request: Request, wait_s: float) -> Response:
    """Anything but an answer has status 500, because Hops caches every 200 by its request."""
    started, content = time.monotonic(), {}
    try:
        content = await _content(request)
        if isinstance(content.get("wait"), int | float):
            wait_s = min(wait_s, content["wait"])
        address = str(request.base_url).rstrip("/")
        recheck = None
        while True:
            try:
                if recheck is not None:
                    recheck()
                return await run_in_threadpool(_answer, service, content, address)
            except PendingError as pending:
                recheck = pending.recheck
                if pending.job:  # only the canvas's scripts say how long they wait
                    service.runner.leases.asked(pending.job, by_canvas="wait" in content)
                if time.monotonic() - started >= wait_s or await request.is_disconnected():
                    return refusal(500, str(pending), progress=pending.progress, job=pending.job)
            await asyncio.sleep(min(_POLL_S, _POLL_SHARE * (time.monotonic() - started)))
    except Exception as error:  # Hops breaks on a reply that is not JSON
        return refusal(500, _in_users_terms(explained(error), content))


def _answer(service: Service, content: Mapping[str, Any], address: str) -> Response:
    function, units = _function(content), content.get("modelunits")
    values = trees.read_values(function, content.get("values"))
    north = content.get("modelnorth")
    call = Call(
        service,
        function.name,
        values,
        units if isinstance(units, str) else None,
        round(north, 6) if isinstance(north, int | float) else None,
    )
    found = answer(call)
    if "summary" in found:
        found["summary"] = [_in_users_terms(line, content) for line in found["summary"]]
    outputs = trees.write_values(function, found, address, packed=bool(content.get("packed")))
    warnings = [_in_users_terms(text, content) for text in dict.fromkeys(call.warnings)]
    return reply({"pointer": function.name, "values": outputs, "warnings": warnings, "errors": []})


def _in_users_terms(text: str, content: Mapping[str, Any]) -> str:
    """A fault in a study file is mended in that file, so there its keys keep their names."""
    has_file = trees.names_a_study_file(content.get("values"))
    if has_file and (text.startswith("study: ") or "TOML" in text):
        return text
    return for_canvas(text)


async def _content(request: Request) -> dict[str, Any]:
    """compute-rhino3d sends no Content-Type, so the body is read whatever it says."""
    content = None
    with contextlib.suppress(ValueError, RecursionError):
        content = json.loads(await request.body())
    return trees.folded(content)


def _function(content: Mapping[str, Any]) -> Function:
    """A pointer only names a function. It is never fetched, and no definition is ever run."""
    name = ""
    with contextlib.suppress(ValueError):
        name = urlsplit(str(content.get("pointer") or "")).path
        name = name or base64.b64decode(str(content.get("algo") or "")).decode()
    if not name or len(name) > 100:
        raise InputError(
            "This server runs Sunclad's functions, not Grasshopper definitions. Name a function, "
            "such as 'layout', or send the definition to a real Rhino.Compute."
        )
    return _named(name)


def _named(path: str) -> Function:
    name = path.strip("/").lower()
    if ALIASES.get(name, name) not in FUNCTIONS:
        hint = suggestion(name, [*ALIASES, *FUNCTIONS])
        raise MissingError(f"There is no function '{name}', and no definition is fetched. {hint}")
    return FUNCTIONS[ALIASES.get(name, name)]
