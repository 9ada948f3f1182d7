"""The panels as IFC4 solar devices. Written directly: ifcopenshell's API is slow for thousands."""

import hashlib
import math
import string
import uuid
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np

from sunclad.model.result import INACTIVE_LAYER, InactivePanel, PanelResult, ResultData
from sunclad.model.scene import METRES_PER_UNIT, Frame
from sunclad.readers.ifc import escaped

PROPERTY_SET = "Sunclad_Panel"
_SI_PREFIXES = {"m": "$", "mm": ".MILLI.", "cm": ".CENTI.", "km": ".KILO."}
_IMPERIAL = {"in": "inch", "ft": "foot"}
_GUID_DIGITS = string.digits + string.ascii_uppercase + string.ascii_lowercase + "_$"
_PRECISION_M = 1e-5
# The date is fixed, so that the same result gives the same bytes.
_HEAD = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('ViewDefinition [ReferenceView_V1.2]'),'2;1');
FILE_NAME('layout.ifc','1970-01-01T00:00:00',(''),(''),'Sunclad {0}','Sunclad {0}','');
FILE_SCHEMA(('IFC4'));
ENDSEC;
DATA;"""
_TAIL = "ENDSEC;\nEND-ISO-10303-21;\n"


def write_layout(path: Path, result: ResultData) -> None:
    """Write each panel's front face in the model's coordinates and units, turned to have Z up."""
    frame = _frame(result)
    corners = np.array([panel.corners for panel in result.panels], float)
    file = _File(hashlib.sha256(corners.tobytes()).hexdigest())
    origin = file.add("AXIS2PLACEMENT3D", file.add("CARTESIANPOINT", "(0.,0.,0.)"), "$", "$")
    project, body = _project(file, origin, result.units, frame.north)
    site_place = file.add("LOCALPLACEMENT", "$", origin)
    site = file.add_named("SITE", "Site", "$", site_place, "$", "$", ".ELEMENT.", *"$$$$$")
    place = file.add("LOCALPLACEMENT", site_place, origin)
    building = file.add_named("BUILDING", "Building", "$", place, "$", "$", ".ELEMENT.", *"$$$")
    for whole, piece in ((project, site), (site, building)):
        file.add_named("RELAGGREGATES", None, whole, _list([piece]))
    devices = [
        _device(file, number, panel, frame.up == "y", place, body)
        for number, panel in enumerate(result.panels, start=1)
    ]
    for spare in result.inactive_panels:
        shape = _placed_shape(file, spare, frame.up == "y", place, body)
        devices.append(file.add_named("COVERING", INACTIVE_LAYER, "$", *shape, "$", ".CLADDING."))
    file.add_named("RELCONTAINEDINSPATIALSTRUCTURE", None, _list(devices), building)
    text = "\n".join([_HEAD.format(version("sunclad")), *file.lines, _TAIL])
    path.write_text(text, encoding="ascii", newline="\n")


class _File:
    """Numbered lines. Values are given as the text that stands for them, and $ for none."""

    def __init__(self, seed: str) -> None:
        self.lines: list[str] = []
        self._seed = seed

    def add(self, kind: str, *values: str) -> str:
        reference = f"#{len(self.lines) + 1}"
        self.lines.append(f"{reference}=IFC{kind}({','.join(values)});")
        return reference

    def add_named(self, kind: str, name: str | None, *values: str) -> str:
        """Add an IfcRoot. Its GUID follows from the layout, so that two layouts share none."""
        key = f"{self._seed} {kind} {name} {len(self.lines)}"
        number = uuid.uuid5(uuid.NAMESPACE_OID, key).int
        guid = "".join([_GUID_DIGITS[number >> shift & 63] for shift in range(126, -1, -6)])
        return self.add(kind, f"'{guid}'", "$", _text(name) if name else "$", "$", *values)


def _frame(result: ResultData) -> Frame:
    if result.scene is not None:
        return result.scene.frame
    # A result that was read without its drawing has only the study to go by.
    building, site = (result.study.get(name, {}) for name in ("building", "site"))
    is_glb = str(building.get("model")).lower().endswith(".glb")
    return Frame(up=building.get("up") or ("y" if is_glb else "z"), north=site.get("north") or 0.0)


def _project(file: _File, origin: str, units: str, north: float) -> tuple[str, str]:
    """Return the project, and the context of bodies."""
    length = file.add("SIUNIT", "*", ".LENGTHUNIT.", _SI_PREFIXES.get(units, "$"), ".METRE.")
    if units in _IMPERIAL:
        size = file.add("MEASUREWITHUNIT", f"IFCLENGTHMEASURE({METRES_PER_UNIT[units]})", length)
        powers = file.add("DIMENSIONALEXPONENTS", *"1000000")
        name = _text(_IMPERIAL[units])
        length = file.add("CONVERSIONBASEDUNIT", powers, ".LENGTHUNIT.", name, size)
    power = file.add("SIUNIT", "*", ".POWERUNIT.", "$", ".WATT.")
    angle = file.add("SIUNIT", "*", ".PLANEANGLEUNIT.", "$", ".RADIAN.")
    all_units = file.add("UNITASSIGNMENT", _list([length, power, angle]))
    turn = math.radians(north)
    true_north = file.add("DIRECTION", _reals([-math.sin(turn), math.cos(turn)]))
    precision = _real(_PRECISION_M / METRES_PER_UNIT[units])
    context = file.add(
        "GEOMETRICREPRESENTATIONCONTEXT", "$", "'Model'", "3", precision, origin, true_north
    )
    view = ("'Body'", "'Model'", *"****", context, "$", ".MODEL_VIEW.", "$")
    body = file.add("GEOMETRICREPRESENTATIONSUBCONTEXT", *view)
    return file.add_named("PROJECT", "PV layout", *"$$$", _list([context]), all_units), body


def _placed_shape(
    file: _File, panel: PanelResult | InactivePanel, is_y_up: bool, within: str, body: str
) -> tuple[str, str]:
    loop = np.array(panel.outline or panel.corners)
    if is_y_up:
        loop = loop[:, [0, 2, 1]] * [1, -1, 1]
    # Points count from the first corner, since viewers keep them in single precision.
    corner = file.add("CARTESIANPOINT", _reals(loop[0].tolist()))
    place = file.add("LOCALPLACEMENT", within, file.add("AXIS2PLACEMENT3D", corner, "$", "$"))
    points = file.add("CARTESIANPOINTLIST3D", _list(list(map(_reals, (loop - loop[0]).tolist()))))
    face = file.add("INDEXEDPOLYGONALFACE", _list([str(n + 1) for n in range(len(loop))]))
    faces = file.add("POLYGONALFACESET", points, ".F.", _list([face]), "$")
    shape = file.add("SHAPEREPRESENTATION", body, "'Body'", "'Tessellation'", _list([faces]))
    return place, file.add("PRODUCTDEFINITIONSHAPE", "$", "$", _list([shape]))


def _device(
    file: _File, number: int, panel: PanelResult, is_y_up: bool, within: str, body: str
) -> str:
    place, shapes = _placed_shape(file, panel, is_y_up, within, body)
    device = file.add_named(
        "SOLARDEVICE", f"panel {number}", "$", place, shapes, f"'{number}'", ".SOLARPANEL."
    )
    properties = [
        file.add("PROPERTYSINGLEVALUE", f"'{name}'", "$", value, "$")
        for name, value in _properties(panel).items()
    ]
    group = file.add_named("PROPERTYSET", PROPERTY_SET, _list(properties))
    file.add_named("RELDEFINESBYPROPERTIES", None, _list([device]), group)
    return device


def _properties(panel: PanelResult) -> dict[str, str]:
    """Named as in ``result.json``. A result of an earlier release lacks some."""
    labels = {"surface": panel.surface, "module": panel.module}
    # A label holds at most 255 letters.
    values = {name: f"IFCLABEL({_text(text[:255])})" for name, text in labels.items() if text}
    if panel.power_w is not None:
        values["power_w"] = f"IFCPOWERMEASURE({_real(panel.power_w)})"
    for name in ("energy_kwh", "poa_kwh_m2", "tilt", "azimuth"):
        values[name] = f"IFCREAL({_real(round(getattr(panel, name), 3))})"
    return values


def _list(values: Sequence[str]) -> str:
    return f"({','.join(values)})"


def _reals(values: Sequence[float]) -> str:
    return _list([_real(value) for value in values])


def _real(value: float) -> str:
    """A real must have a decimal point."""
    return f"{round(value, 9) + 0.0:.9f}".rstrip("0")


def _text(text: str) -> str:
    plain = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    return "'" + escaped(plain.replace("\\", "\\\\").replace("'", "''")) + "'"
