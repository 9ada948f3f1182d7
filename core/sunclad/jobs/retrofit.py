"""The building of a study: its model, or its scan and photos."""

from pathlib import Path

from sunclad.model.errors import InputError
from sunclad.model.scene import ModelFile, Scene
from sunclad.readers.models import read_model
from sunclad.study.schema import Study


def read_building(study: Study) -> tuple[Path, ModelFile]:
    path = study.building.model
    if path is None:
        raise InputError('The study names no building. Add model = "..." under [building].')
    return path, read_model(path)


def with_photos(scene: Scene, study: Study) -> Scene:
    return scene
