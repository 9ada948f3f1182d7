"""The study's section on roofs."""

from collections.abc import Mapping
from typing import Any

from sunclad.study.fields import Section


class Roofs(Section):
    """How `roofs` finds faces and lays modules."""


PRESETS: Mapping[str, Mapping[str, Mapping[str, Any]]] = {}
