"""The study's section on PV sunshades."""

from collections.abc import Mapping
from typing import Any

from sunclad.study.fields import Section


class Shades(Section):
    """What `shades` tries."""


PRESETS: Mapping[str, Mapping[str, Mapping[str, Any]]] = {}
