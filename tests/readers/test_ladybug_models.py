"""Dragonfly models, and what Honeybee models say about their parts."""

import itertools
import json

import numpy as np
import pytest
import shapely
from dragonfly.building import Building
from dragonfly.context import ContextShade
from dragonfly.model import Model as District
from dragonfly.room2d import Room2D
from dragonfly.shadingparameter import LouversByCount, LouversByDistance, Overhang
from dragonfly.story import Story
from dragonfly.windowparameter import RepeatingWindowRatio, SimpleWindowRatio
from honeybee.model import Model
from honeybee.room import Room
from honeybee.shade import Shade
from honeybee_energy.generator.pv import PVProperties
from ladybug_geometry.geometry3d import Face3D, Point3D

import sunclad
from sunclad.geometry.triangles import normals_and_areas
from sunclad.readers.formats import read_model
from tests.helpers import real
from tests.readers.test_damage import damaged, survivors


def level(x, z):
    return Face3D([Point3D(x + dx, y, z) for dx, y in ((0, 0), (10, 0), (10, 6), (0, 6))])


def block(name, x=0, storeys=2, windows=None, shades=None):
    """10 by 6 m, with storeys of 3 m."""
    room = Room2D(f"{name}_room", level(x, 0), 3)
    room.set_outdoor_window_parameters(windows or SimpleWindowRatio(0.25))
    if shades:
        room.set_outdoor_shading_parameters(shades)
    building = Building(name, [Story(f"{name}_storey", [room], multiplier=storeys)])
    building.separate_top_bottom_floors()
    return building


def write(path, *buildings, context=()):
    model = District("district", buildings, context, tolerance=0.01)
    path.write_text(json.dumps(model.to_dict()), encoding="utf-8")
    return path


def area(parts):
    return sum(normals_and_areas(part.triangles)[1].sum() for part in parts)


def test_each_dragonfly_building_has_all_its_storeys(tmp_path):
    tree = ContextShade("canopy", [level(50, 5)])
    buildings = block("Low"), block("High", 20, 4, shades=Overhang(0.5))
    model = read_model(write(tmp_path / "a.dfjson", *buildings, context=[tree]))
    found = {(p.building, p.role, p.is_shade): area([p]) for p in model.parts}
    del found["Low", "fixture", False], found["High", "fixture", False]
    assert found == pytest.approx(
        {
            ("Low", "building", False): 32 * 6 + 60,
            ("High", "building", False): 32 * 12 + 60,
            ("Low", "window", False): 32 * 6 / 4,
            ("High", "window", False): 32 * 12 / 4,
            ("High", "fixture", True): 32 * 0.5 * 4,
            ("", "context", True): 60,
        }
    )
    assert (model.units, model.floor_levels, model.honeybee) == ("m", (0, 3, 6, 9), None)


def test_one_dragonfly_building_keeps_its_rooms(tmp_path):
    path = write(tmp_path / "a.dfjson", block("House"))
    model, facts = read_model(path), sunclad.inspect(path)
    assert (len(model.honeybee.rooms), model.warnings) == (2, ())
    assert {part.building for part in model.parts} == {"House"}
    assert [facts[f"{part}_area_m2"] for part in ("wall", "window", "roof")] == pytest.approx(
        [192, 48, 60]
    )


@pytest.mark.parametrize(
    "options",
    [
        {"storeys": 10**9},
        {"windows": RepeatingWindowRatio(0.4, 1, 1, 1e-7)},
        {"shades": LouversByCount(10**9, 0.1)},
        {"shades": LouversByDistance(1e-7, 0.1)},
    ],
    ids=["storeys", "windows", "count", "distance"],
)
def test_repeats_are_counted_before_they_are_made(tmp_path, options):
    with pytest.raises(sunclad.InputError, match=r"a\.dfjson: .*more than 200,000 faces"):
        read_model(write(tmp_path / "a.dfjson", block("House", **options)))


def test_damage(tmp_path):
    path = write(tmp_path / "a.dfjson", block("House", shades=LouversByCount(2, 0.1)))
    for model in survivors(path, damaged(path.read_bytes(), 300), read_model):
        assert all(np.isfinite(part.triangles).all() for part in model.parts)
        assert np.isfinite(model.floor_levels).all()


def test_the_published_dragonfly_model():
    """Its rooms' shared walls are marked as outdoors, so not all of the 318.4 m² is façade."""
    path = real("models", "revit_sample.dfjson")
    model = read_model(path)
    walls = [part for part in model.parts if part.role == "building"]
    assert area(walls) == pytest.approx(3427.0, abs=0.1)
    assert "no roof is offered" in model.warnings[0]
    rooms = json.loads(path.read_bytes())["buildings"][0]["unique_stories"][0]["room_2ds"]
    heights = sorted({0, *(room["floor_to_ceiling_height"] for room in rooms)})
    outside_ft2 = 0
    for low, high in itertools.pairwise(heights):
        plans = [r["floor_boundary"] for r in rooms if r["floor_to_ceiling_height"] >= high]
        whole = shapely.union_all(list(map(shapely.Polygon, plans)), grid_size=0.01)
        outside_ft2 += whole.length * (high - low)
    found_m2 = sum(facade["area_m2"] for facade in sunclad.inspect(path)["facades"])
    assert found_m2 == pytest.approx(outside_ft2 * 0.3048**2, rel=0.05)


def test_honeybee_shades_are_marked_unless_they_are_panels(tmp_path):
    roof, noted, solar, far = (Shade(f"s{z}", level(0, z), is_detached=z == 7) for z in range(4, 8))
    noted.user_data = {"energy_kwh": 100}
    solar.properties.energy.pv_properties = PVProperties("module")
    rooms, shades = [Room.from_box("room", 10, 6, 3)], [roof, noted, solar, far]
    Model("Villa", rooms, orphaned_shades=shades).to_hbjson("a", str(tmp_path))
    parts = read_model(tmp_path / "a.hbjson").parts
    assert [(p.name, p.building, p.is_shade, set(p.triangles[:, 0, 2])) for p in parts[2:]] == [
        ("attached shades", "Villa", True, {4}),
        ("attached shades", "Villa", False, {5, 6}),
        ("detached shades", "", True, {7}),
    ]
    assert all(part.reason.startswith("The file says") for part in parts)
