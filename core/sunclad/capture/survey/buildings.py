"""The buildings of a survey: their outlines, their points and their faces."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage
from shapely import Geometry

from sunclad.capture.survey.landscape import Landscape
from sunclad.geometry.plans import on_map, plan_of
from sunclad.model.arrays import Flags, Floats
from sunclad.model.scene import Frame, Surface

_MIN_BUILDING_M2 = 10.0
_MIN_ROOF_HEIGHT_M = 1.5
_ROUGHNESS_M = 0.1
_UNDER_FACE_M = 0.02


def detected_footprints(landscape: Landscape) -> list[Geometry]:
    """Outline the building class, or where there is none, whatever is high and smooth."""
    from rasterio import Affine, features

    grid, block = landscape.grid, np.ones((3, 3), bool)
    if landscape.building_points is None:
        built = _high_and_smooth(landscape)
    else:
        built = np.zeros(grid.shape, bool)
        built[grid.cells_at(*landscape.building_points.T[:2])] = True
    built = ndimage.binary_opening(built | ndimage.binary_closing(built, block), block)
    transform = Affine(grid.cell, 0, grid.west, 0, grid.cell, grid.south)
    found = features.shapes(built.astype(np.uint8), built, transform=transform)
    shapes = [shapely.geometry.shape(shape).simplify(grid.cell) for shape, _ in found]
    return [
        shapely.make_valid(shape, method="structure")
        for shape in shapes
        if shape.area * landscape.unit_m**2 >= _MIN_BUILDING_M2
    ]


def _high_and_smooth(landscape: Landscape) -> Flags:
    heights_m = landscape.solid * landscape.unit_m
    high = (landscape.solid - landscape.ground) * landscape.unit_m > _MIN_ROOF_HEIGHT_M
    smooth = np.abs(heights_m - ndimage.uniform_filter(heights_m, 3)) < _ROUGHNESS_M
    cores = ndimage.binary_opening(high & smooth & landscape.measured, np.ones((3, 3)))
    return np.asarray(ndimage.binary_dilation(cores, np.ones((3, 3)), iterations=2, mask=high))


def roof_points(landscape: Landscape, footprints: Sequence[Geometry]) -> list[Floats]:
    """Return the measured (n, 3) points over each footprint, on the map.

    They are the building class, or else the cells that stand clear of the ground.
    """
    found, grid, cloud = [], landscape.grid, landscape.building_points
    if cloud is not None:
        cloud = cloud[np.argsort(cloud[:, 0], kind="stable")]
        eastings = cloud[:, 0].copy()
    for footprint in footprints:
        if cloud is None:
            cells = landscape.cells_in(footprint)
            points = np.column_stack([grid.x[cells[1]], grid.y[cells[0]], landscape.solid[cells]])
            found.append(points[landscape.measured[cells]])
        else:
            start, stop = np.searchsorted(eastings, footprint.bounds[::2])
            points = cloud[start:stop]
            found.append(points[shapely.contains_xy(footprint, points[:, 0], points[:, 1])])
    return found


def stands_clear(landscape: Landscape, frame: Frame, face: Surface) -> bool:
    """Say whether a face is a roof, and not the yard or a building that has gone."""
    x, y, z = frame.to_user(face.to_scene(shapely.get_coordinates(face.outline.centroid)))[0]
    return bool((z - landscape.ground_at(x, y)) * landscape.unit_m > _MIN_ROOF_HEIGHT_M)


def with_faces(landscape: Landscape, frame: Frame, faces: Sequence[Surface]) -> Landscape:
    """Set the heights under each face to its plane, so that noise does not shade its modules."""
    solid, surface, grid = landscape.solid.copy(), landscape.surface.copy(), landscape.grid
    for face in faces:
        cells = landscape.cells_in(on_map(frame, plan_of(face)))
        level = np.column_stack([grid.x[cells[1]], grid.y[cells[0]], solid[cells]])
        above_m = face.to_plane(frame.to_local(level))[:, 2] / face.normal[2] + _UNDER_FACE_M
        is_tree = surface[cells] > solid[cells]
        solid[cells] -= above_m / landscape.unit_m
        surface[cells] = np.where(is_tree, np.maximum(surface[cells], solid[cells]), solid[cells])
    return replace(landscape, solid=solid, surface=surface)
