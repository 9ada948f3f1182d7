"""A function's inputs and outputs, and how they follow from options and study sections."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from sunclad.jobs.operations import Option

Kind = Literal[
    "Number", "Integer", "Boolean", "Text", "Geometry", "Mesh", "Point", "Plane", "Curve",
    "File", "Value", "Link", "Place", "Hours", "Angle",
]  # fmt: skip
"""The first row is Hops's own. A File is a path; a Value may be a number, a word, a path or JSON;
a Link is the address of a job's file; a Place is a name, a point or a surface. On the canvas, Hours
also take a Ladybug collection or a year of numbers, and an Angle also takes a vector."""

_IN_HOPS = {"Angle": "Number"} | dict.fromkeys(("File", "Value", "Link", "Place", "Hours"), "Text")
_BY_TYPE: Mapping[type, Kind] = {float: "Number", int: "Integer", bool: "Boolean", Path: "File"}
_BY_SCHEMA: Mapping[str, Kind] = {
    "number": "Number",
    "integer": "Integer",
    "boolean": "Boolean",
    "string": "Text",
    "path": "File",
}


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind
    help: str
    many: bool = False
    required: bool = False
    default: Any = None
    """Sent by Hops when nothing is wired. A setting has none, or it would override a preset."""
    shortcut: bool = False
    """Left off the canvas, where another component gives it."""
    when_placed: Any = None
    """What a new script component sends when nothing is wired. Saved ones stay as they are."""
    tree: bool = False
    """Its value is a list for each branch, by its path, with None where an item is null."""

    @property
    def access(self) -> Literal["item", "list", "tree"]:
        return "tree" if self.tree else "list" if self.many or self.kind == "Hours" else "item"

    @property
    def hops_type(self) -> str:
        return _IN_HOPS.get(self.kind, self.kind)


@dataclass(frozen=True)
class Function:
    """One Hops function, and one component."""

    name: str
    title: str
    group: Literal["Study", "Methods", "Run", "Results", "Setup"]
    summary: str
    inputs: tuple[Parameter, ...]
    outputs: tuple[Parameter, ...]
    slow: bool = False
    """Its component has a ``_run`` input."""
    everyday: bool = True
    """Its component is in the tab's first tier."""
    own_script: str | None = None
    """If its component works without the server: the script whose ``run`` takes the inputs."""


def from_option(option: Option, *, required: bool = False) -> Parameter:
    text = option.help + (f" One of: {', '.join(option.choices)}." if option.choices else "")
    text += "" if option.default is None else f" Default: {option.default}."
    kind: Kind = "Value" if option.kind is dict else _BY_TYPE.get(option.kind, "Text")
    return Parameter(option.name, kind, text, option.many, required, option.default)


def from_section(section: type[BaseModel]) -> tuple[Parameter, ...]:
    """Return one input for each key, the required ones first."""
    schema = section.model_json_schema()
    keys = (
        _from_key(name, key, name in schema.get("required", ()))
        for name, key in schema["properties"].items()
    )
    return tuple(sorted(keys, key=lambda parameter: not parameter.required))


def _from_key(name: str, key: Mapping[str, Any], required: bool) -> Parameter:
    forms = _forms(key)
    many = any(form.get("type") == "array" for form in forms)
    forms = [
        inner
        for form in forms
        for listed in (form.get("prefixItems") or [form.get("items", form)])
        for inner in _forms(listed)
    ]
    kinds = {_BY_SCHEMA.get(form.get("format", form.get("type")), "Value") for form in forms}
    text = " ".join(key.get("description", "").split())
    if len(forms) == 1 and "enum" in forms[0]:
        text += f" One of: {', '.join(map(str, forms[0]['enum']))}."
    if (default := key.get("default")) not in (None, "", []):
        text += (
            f" Default: {', '.join(map(str, default)) if isinstance(default, list) else default}."
        )
    return Parameter(name, kinds.pop() if len(kinds) == 1 else "Value", text, many, required)


def _forms(schema: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    return [form for form in schema.get("anyOf", [schema]) if form.get("type") != "null"]
