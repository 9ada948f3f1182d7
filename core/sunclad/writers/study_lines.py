"""The lines of a study that the page of a model offers."""

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from sunclad.model.scene import Role
from sunclad.study.schema import Building, Context


class RoleKey(NamedTuple):
    """The key of the study that gives a part some role."""

    label: str
    table: str
    key: str


ROLE_KEYS: Mapping[Role, RoleKey] = {
    "building": RoleKey("Clad it", "building", "pv_layers"),
    "window": RoleKey("Window", "building", "window_layers"),
    "fixture": RoleKey("No panels", "building", "fixture_layers"),
    "context": RoleKey("Context", "context", "layers"),
    "ground": RoleKey("Ground", "context", "ground_layers"),
    "tree": RoleKey("Tree", "context", "tree_layers"),
}


def toml_text(text: str) -> str:
    """Quote any text for TOML, keeping inch marks and backslashes as they are where it can."""
    if re.search(r'["\\]', text) and not re.search(r"['\x00-\x1f\x7f]", text):
        return f"'{text}'"
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")


def keys_data(building: Building, context: Context) -> dict[str, Any]:
    """Return each key with the names that it holds, which a new line must keep."""
    tables = {"building": building, "context": context}
    keys = [*ROLE_KEYS.items(), ("facades", RoleKey("", "building", "facades"))]
    return {
        role: each._asdict()
        | {"names": list(map(toml_text, getattr(tables[each.table], each.key) or ()))}
        for role, each in keys
    }
