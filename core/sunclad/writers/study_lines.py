"""The lines of a study that the page of a model offers."""

import json
import re
from collections.abc import Mapping
from typing import Any

from sunclad.readers.meaning.roles import ROLE_KEYS
from sunclad.study.schema import Building, Context
from sunclad.study.walls import Point, WallPoints

_LABELS: Mapping[str, str] = {
    "building": "Clad it",
    "window": "Window",
    "fixture": "No panels",
    "context": "Context",
    "ground": "Ground",
    "tree": "Tree",
}


def toml_text(text: str) -> str:
    """Quote any text for TOML, keeping inch marks and backslashes as they are where it can."""
    if re.search(r'["\\]', text) and not re.search(r"['\x00-\x1f\x7f]", text):
        return f"'{text}'"
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")


def _toml_value(value: str | Point | WallPoints) -> str:
    if isinstance(value, WallPoints):
        keys = (f"{key} = {json.dumps(item)}" for key, item in vars(value).items() if item)
        return f"{{{', '.join(keys)}}}"
    return toml_text(value) if isinstance(value, str) else json.dumps(value)


def keys_data(building: Building, context: Context) -> dict[str, Any]:
    """Return each key with the names that it holds, which a new line must keep."""
    tables, found = {"building": building, "context": context}, {}
    for role, path in [*ROLE_KEYS.items(), ("facades", "building.facades")]:
        table, key = path.split(".")
        names = list(map(_toml_value, getattr(tables[table], key) or ()))
        found[role] = {"label": _LABELS.get(role, ""), "table": table, "key": key, "names": names}
    return found
