"""The building of a study: its model, or its scan and photos."""

from dataclasses import replace
from pathlib import Path

from sunclad.model.errors import InputError
from sunclad.model.extras import require_extra
from sunclad.model.result import INACTIVE_LAYER
from sunclad.model.scene import ModelFile, Part, Scene
from sunclad.readers.formats import read_model
from sunclad.readers.names import on_layer
from sunclad.study.schema import Study


def read_building(study: Study) -> tuple[Path, ModelFile]:
    """Return the building's file and its content, less any layers of the user's own panels."""
    model, scan = study.building.model, study.scan.mesh
    if model and scan:
        raise InputError("The study names both building.model and scan.mesh. Remove one of them.")
    if scan:
        return scan, _simplified(scan, study)
    if model is None:
        raise InputError('The study names no building. Add model = "..." under [building].')
    whole, own_panels = read_model(model), study.panels
    layers = own_panels.layers or () if own_panels.model in {None, model} else ()
    layers = (*layers, INACTIVE_LAYER) if layers else ()
    parts = [part for part in whole.parts if not any(on_layer(part, name) for name in layers)]
    return model, replace(whole, parts=tuple(parts))


def with_photos(scene: Scene, study: Study) -> Scene:
    if not study.photos:
        return scene
    require_extra("photo")
    from sunclad.site.photos import project_photos

    return project_photos(scene, study.photos)


def _simplified(path: Path, study: Study) -> ModelFile:
    """Return the scan as if it had been a model, in its own units and with its own up axis."""
    from sunclad.site.scans import simplify_scan

    found = simplify_scan(path, study.scan, study.building.units, study.building.up)
    frame, plan = found.frame, found.plan
    parts = (
        Part("building", frame.to_user(found.building), "building"),
        Part("context", frame.to_user(found.context), "context"),
    )
    return ModelFile(
        parts, frame.units, frame.up, plan.north, plan.location, warnings=found.warnings
    )
