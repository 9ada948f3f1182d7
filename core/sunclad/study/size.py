"""The study's sections on sizing and storage."""

from collections.abc import Mapping
from typing import Any

from sunclad.study.fields import Section


class Size(Section):
    """What `size` chooses from."""


class Battery(Section):
    """Storage."""


PRESETS: Mapping[str, Mapping[str, Mapping[str, Any]]] = {}
