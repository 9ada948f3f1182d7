"""From Rhino geometry in a request to model files that a study can name."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import rhino3dm

from sunclad.geometry.triangles import joined
from sunclad.model.arrays import Floats
from sunclad.model.cache import digest
from sunclad.model.errors import InputError
from sunclad.model.scene import METRES_PER_UNIT
from sunclad.readers.rhino import UNIT_SYSTEMS, triangles_of
from sunclad.study.schema import Study
from sunclad.study.stages import SMALL, Keep, afresh
from sunclad.writers.rhino import mesh_of, write_layers
from sunclad_server.compute import mesh_remotely
from sunclad_server.files import Files
from sunclad_server.ladybug_tools import model_file
from sunclad_server.tasks import json_object

_DRAWN = "grasshopper-"
BUILDING_FILE = f"{_DRAWN}building.3dm"
PLANAR_M = 0.002


def metres_per_unit(model_units: str | None) -> float | None:
    """Return the size of a unit that Rhino names, or None for a document without units."""
    system = rhino3dm.UnitSystem.__members__.get(model_units or "")
    if system is None or model_units in {"None", "Unset", "CustomUnits"}:
        return None
    return float(rhino3dm.UnitSystem.UnitScale(system, rhino3dm.UnitSystem.Meters))


def is_from_canvas(file: Any) -> bool:
    return str(file).startswith("upload:") and f"/{_DRAWN}" in str(file)


def _is_encoded(item: str) -> bool:
    """Tell Rhino's geometry from Ladybug Tools' objects, which have a type, and from files."""
    return item.startswith("{") and '"type"' not in item


class Mesher:
    """Meshes planar faces itself, and curved ones through Rhino.Compute if a server is named."""

    def __init__(self, files: Files, url: str | None, key: str | None) -> None:
        self._files, self._url, self._key = files, url and url.rstrip("/") + "/", key

    def settings(
        self, roles: Mapping[str, Sequence[str]], model_units: str | None, units: str | None
    ) -> tuple[dict[str, Any], list[str]]:
        """Store the building, windows, context and trees. Returns a study's tables, and warnings.

        ``units`` overrides those of the document.
        """
        warnings: list[str] = []
        stored, scale = file_units(model_units, units, [])
        named = {r: self._named_files(r, items, stored, scale) for r, items in roles.items()}
        drawn = {role: list(filter(_is_encoded, items)) for role, items in roles.items()}
        if any(drawn.values()):
            file_units(model_units, units, warnings)
        tolerance = PLANAR_M / METRES_PER_UNIT[stored] / scale
        layers = {
            role: self._triangles(role, items, tolerance, warnings) * scale
            for role, items in drawn.items()
        }
        layers = {role: triangles for role, triangles in layers.items() if len(triangles)}
        models = named.get("building", [])
        if named.get("windows") or (
            models and (models[1:] or drawn["building"] or "windows" in roles)
        ):
            raise InputError(
                "Give the building and its windows in one form: as Rhino geometry, as Honeybee "
                "objects or as one file. Only Rhino geometry has its windows apart."
            )
        if "building" not in layers and not models and roles.keys() & {"building", "windows"}:
            raise InputError(" ".join(["The building has no faces. Give it some.", *warnings]))

        def file(name: str, *names: str) -> str:
            own = {role: layers[role] for role in names if role in layers}
            key = digest(name, stored, *own, *(triangles.tobytes() for triangles in own.values()))
            return self._files.made(key, name, lambda path: write_layers(path, own, stored))

        tables: dict[str, Any] = {"context": {}}
        if models:
            tables["building"] = {"model": models[0]}
        if "building" in layers:
            tables["context"] = {"layers": None, "tree_layers": None}
            tables["building"] = {
                "model": file(BUILDING_FILE, "building", "windows"),
                "units": units,
                "layers": ["building"],
                "window_layers": ["windows"] if "windows" in layers else None,
            }
        for key, role in (("models", "context"), ("trees", "trees")):
            own = [file(f"{_DRAWN}{role}.3dm", role)] if role in layers else []
            if files := [*own, *named.get(role, ())]:
                tables["context"][key] = files
        return tables, warnings

    def _named_files(self, role: str, items: Sequence[str], units: str, scale: float) -> list[str]:
        """Return the files among some items, and one more for any objects of Honeybee."""
        found = [item for item in items if not item.startswith("{")]
        for name in found:
            self._files.stamp(self._files.named(name))
        objects = [item for item in items if item.startswith("{") and not _is_encoded(item)]
        if objects:
            contents = [json_object(item, role) for item in objects]
            suffix, content = model_file(role, contents, units, scale)
            found.append(self._files.upload(f"{_DRAWN}{role}{suffix}", content))
        return found

    def with_meshes(self, study: Study, keep: Keep = afresh) -> Study:
        """Return the study with copies of those Rhino files whose curved faces lack meshes."""
        if not self._url:
            return study
        building, context = study.building, study.context

        def meshed(path: Path) -> Path:
            return keep(SMALL, self._meshed, path)

        if building.model:
            building = building.model_copy(update={"model": meshed(building.model)})
        for key in ("models", "trees"):
            if paths := getattr(context, key):
                context = context.model_copy(update={key: tuple(map(meshed, paths))})
        return study.model_copy(update={"building": building, "context": context})

    def _meshed(self, path: Path) -> Path:
        content = path.read_bytes() if path.suffix.lower() == ".3dm" else b""
        document = rhino3dm.File3dm.FromByteArray(content) if content else None
        if document is None:
            return path
        tolerance = PLANAR_M / (metres_per_unit(document.Settings.ModelUnitSystem.name) or 1)
        curved = [
            (item.Attributes.Id, item.Geometry)
            for item in document.Objects
            if not item.Attributes.IsInstanceDefinitionObject
            and not isinstance(item.Geometry, rhino3dm.SubD | rhino3dm.Mesh)
            and triangles_of(item.Geometry, tolerance)[1]
        ]

        def write(target: Path) -> None:
            for key, geometry in curved:
                mesh = mesh_of(mesh_remotely(geometry, str(self._url), self._key))
                document.Objects.AddMesh(mesh, document.Objects.FindId(str(key)).Attributes)
                document.Objects.Delete(key)
            if not document.Write(str(target), 7):
                raise OSError(f"{target.name} cannot be written")

        if not curved:
            return path
        return self._files.named(self._files.made(digest(path.name, content), path.name, write))

    def _triangles(
        self, role: str, items: Sequence[str], tolerance: float, warnings: list[str]
    ) -> Floats:
        return joined(
            self.triangles_of(decoded(item, place := f"{role}[{n}]"), place, tolerance, warnings)
            for n, item in enumerate(items)
        )

    def triangles_of(
        self, geometry: Any, place: str, tolerance: float, warnings: list[str]
    ) -> Floats:
        triangles, curved = triangles_of(geometry, tolerance)
        if curved and self._url:
            return mesh_remotely(geometry, self._url, self._key)
        if curved:
            warnings.append(
                f"Skipped {curved} curved face(s) of {place}. Mesh it first, or start the server "
                "with --compute-url."
            )
        elif not len(triangles):
            warnings.append(f"Skipped {place}: a {type(geometry).__name__} has no faces.")
        return triangles


def decoded(item: str, place: str) -> Any:
    try:
        geometry = rhino3dm.CommonObject.Decode(json.loads(item))
    except (ValueError, TypeError, KeyError, RuntimeError):
        geometry = None
    if geometry is None:
        raise InputError(f"{place} is not Rhino geometry. Give a mesh, Brep, extrusion or SubD.")
    return geometry


def file_units(
    model_units: str | None, units: str | None, warnings: list[str]
) -> tuple[str, float]:
    """Return the units to store geometry in, and the factor that takes it there."""
    if units is not None and units not in UNIT_SYSTEMS:
        raise InputError(f"units = '{units}': choose from {', '.join(UNIT_SYSTEMS)}.")
    known = units or next((k for k, v in UNIT_SYSTEMS.items() if v.name == model_units), None)
    metres = metres_per_unit(model_units)
    if known is None and metres is None:
        warnings.append("The geometry came without units, so metres are assumed. Set units.")
    return (known, 1.0) if known else ("m", metres or 1.0)
