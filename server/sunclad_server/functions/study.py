"""The parts of one study, from all that is wired into a job."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any

from sunclad.model.errors import InputError
from sunclad_server.catalogue.jobs import SHORTCUTS
from sunclad_server.catalogue.settings import OWN_PANELS
from sunclad_server.functions.call import Call, Values
from sunclad_server.functions.own_panels import PANELS_FILE, panels_file
from sunclad_server.functions.settings import as_keys, geometry_tables
from sunclad_server.geometry import file_units, is_from_canvas
from sunclad_server.tasks import Part, json_object, make_task, merged

_UNITLESS = {".obj", ".ply", ".stl"}
_JOINED = ("models", "trees")
"""Keys of the context that add up, since no neighbour should vanish when another is wired."""


def study_parts(call: Call) -> list[Part]:
    """Return a study file, if there is one, and then the tables to merge over it."""
    wired = call.values.get("study", ())
    files = [part for part in wired if not part.startswith("{")]
    tables = [json_object(part, "study") for part in wired if part.startswith("{")]
    tables += [geometry_tables(call), _own_panels(call), *_shortcuts(call)]
    call.warnings.extend(_given_twice(tables))
    # A building from the canvas clears the file's layers, but not another component's.
    drawn = [table for table in tables if is_from_canvas(_model(table, "building"))]
    tables = [*map(_removals, drawn), *(merged({}, t) if t in drawn else t for t in tables)]
    in_file = make_task("evaluate", files, {}, call.service.files).settings
    whole: Values = dict(in_file)
    for table in tables:
        whole = merged(whole, table)
    context = _context([in_file, *tables])
    call.warnings.extend(_doubts(call, in_file, merged(whole, context)))
    return [*files, *tables, context, _north(call, whole)]


def _shortcuts(call: Call) -> Iterator[Values]:
    for name, (section, key) in SHORTCUTS.items():
        if name in call.values:
            yield as_keys(call, section, {key: call.values[name]})


def _own_panels(call: Call) -> Values:
    if OWN_PANELS.name not in call.values:
        return {}
    if any(PANELS_FILE in part for part in call.values.get("study", ())):
        raise InputError("Give the panels' geometry either to Simulate or to Panels, not to both.")
    return {"panels": {"model": panels_file(call, call.values[OWN_PANELS.name]), "layers": None}}


def _section(tables: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    found = tables.get(name)
    return found if isinstance(found, Mapping) else {}


def _model(tables: Mapping[str, Any], section: str) -> Any:
    return _section(tables, section).get("model")


def _removals(tables: Mapping[str, Any]) -> Values:
    return {
        name: {key: own for key, own in _section(tables, name).items() if own is None}
        for name in tables
        if _section(tables, name)
    }


def _given_twice(tables: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """A list wired into a setting gives several, and all but the last would be lost unseen."""
    seen: dict[tuple[str, str], Any] = {}
    for table in tables:
        for name in table:
            for key, value in _section(table, name).items():
                if value is None or (name == "context" and key in _JOINED):
                    continue
                if seen.setdefault((name, key), value) != value:
                    yield (
                        f"{name}.{key} is given more than once, and only the last counts. To "
                        "compare values, move a slider or give each its own job."
                    )


def _doubts(call: Call, in_file: Mapping[str, Any], whole: Mapping[str, Any]) -> Iterator[str]:
    """Point out what the canvas and the files may not agree on."""
    if is_from_canvas(_model(whole, "panels")) and call.name not in {"simulate", "inspect"}:
        yield f"{call.name.title()} does not use your own panels. Wire them into Simulate."
    if not is_from_canvas(_model(whole, "building")):
        return
    units = _section(whole, "building").get("units") or file_units(call.model_units, None, [])[0]
    named = (file for key in _JOINED for file in _section(whole, "context").get(key, ()))
    unitless = [
        path.name
        for path in map(PureWindowsPath, map(str, named))
        if path.suffix.lower() in _UNITLESS
    ]
    if unitless and units != "m":
        yield (
            f"{', '.join(unitless)}: no units are named, so those of the building are taken, "
            f"{units}. If they differ, import it into Rhino and wire it in as geometry."
        )
    own = _section(in_file, "building")
    if "ground_level" in own and units != own.get("units", "m"):
        yield f"The study file's ground level is now read in {units}. Set building.ground_level."


def _context(tables: Sequence[Mapping[str, Any]]) -> Values:
    found: dict[str, list[Any]] = {}
    for table in tables:
        for key, value in _section(table, "context").items():
            if key in _JOINED:
                own = value if isinstance(value, list) else [value]
                found[key] = [*found.get(key, ()), *own] if value else []
    distinct = {key: {json.dumps(f): f for f in files} for key, files in found.items() if files}
    return {"context": {key: list(own.values()) for key, own in distinct.items()}} if found else {}


def _north(call: Call, whole: Mapping[str, Any]) -> Values:
    """What is drawn in Rhino has the document's north, as it would in a saved file."""
    subject = _model(whole, "building") or _model(whole, "panels")
    is_drawn = is_from_canvas(subject) or (call.name == "massing" and "terrain" not in whole)
    if not (call.model_north and (subject or is_drawn)) or "north" in _section(whole, "site"):
        return {}
    unused = "" if is_drawn else ", but a model's file keeps its own"
    call.warnings.append(
        f"The Rhino document turns north by {call.model_north:g}°{unused}. Set site.north to "
        "override."
    )
    return {"site": {"north": call.model_north}} if is_drawn else {}
