"""One request to a function."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sunclad_server.service import Service

Values = dict[str, Any]


@dataclass(frozen=True)
class Call:
    """One request. ``values`` holds only the inputs that were given."""

    service: Service
    name: str
    values: Mapping[str, Any]
    model_units: str | None
    model_north: float | None = None
    """The document's, in degrees anticlockwise from +Y."""
    warnings: list[str] = field(default_factory=list)
