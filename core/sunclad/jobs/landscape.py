"""Terrain as the context of any job."""

from sunclad.model.scene import Scene
from sunclad.study.schema import Study


def with_terrain(scene: Scene, study: Study) -> Scene:
    return scene
