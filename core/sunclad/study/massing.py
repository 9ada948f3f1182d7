"""The study's section on massing."""

from collections.abc import Mapping
from typing import Any

from sunclad.study.fields import Section


class Massing(Section):
    """What `massing` places and shapes."""


PRESETS: Mapping[str, Mapping[str, Mapping[str, Any]]] = {}
