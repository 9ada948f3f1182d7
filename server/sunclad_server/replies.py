"""Replies that every kind of client can read."""

import json
from typing import Any

from fastapi import Response


def reply(content: Any, status: int = 200) -> Response:
    # ASCII, so that no text from a request can fail to encode.
    return Response(json.dumps(content, allow_nan=False), status, media_type="application/json")


def refusal(status: int, message: str, **more: Any) -> Response:
    """Return an error with ``detail`` for REST clients, and ``errors`` for Hops."""
    content = {"detail": message, "values": [], "errors": message.splitlines(), "warnings": []}
    return reply(content | more, status)
