import numpy as np
import pyproj
import pytest
import rhino3dm
import shapely
import trimesh

from benchmarks.retrofit import (
    BUILDINGS,
    errors,
    footprint_of,
    placed,
    scan_of,
    write_footprint,
    write_mesh,
)
from benchmarks.scenes import GOLDEN
from sunclad import InputError, make_study, simplify
from sunclad.capture.scan.solid import closed_solid
from sunclad.cli.main import main
from sunclad.readers.plans import read_plan
from sunclad.site.load import load_site
from tests.helpers import real, turned

STEPS = BUILDINGS["steps"]


def plan_file(folder, volumes):
    outline = shapely.transform(footprint_of(volumes), placed)
    return write_footprint(folder / "plan.geojson", outline)


def assert_true_to(volumes, path):
    model = trimesh.load_mesh(path)
    height_m, volume = errors(model, volumes, placed)
    assert model.is_watertight
    assert model.is_winding_consistent
    assert height_m < 0.3
    assert abs(volume) < 0.03
    return model


@pytest.mark.parametrize(
    ("name", "given"), [("steps", True), ("gable", True), ("tower", False), ("court", False)]
)
def test_a_noisy_scan_with_trees_becomes_the_building(tmp_path, name, given):
    volumes = BUILDINGS[name]
    scan = write_mesh(tmp_path / "scan.ply", placed(scan_of(volumes, spacing=0.8)))
    facts = simplify(
        scan, tmp_path / "model.obj", footprint=plan_file(tmp_path, volumes) if given else None
    )
    model = assert_true_to(volumes, tmp_path / "model.obj")
    upright = np.abs(model.face_normals[:, 2])
    assert ((upright < 1e-3) | (upright > 0.8)).all()
    assert len(model.faces) < 120
    assert facts["volume_m3"] == pytest.approx(model.volume, rel=1e-3)


def test_a_y_up_scan_at_any_scale_is_aligned_with_its_footprint(tmp_path):
    loose = turned(scan_of(STEPS, spacing=0.8), -100) * 0.137 + (5, -3, 2)
    scan = write_mesh(tmp_path / "scan.ply", loose[..., [0, 2, 1]] * (1, 1, -1))
    facts = simplify(scan, tmp_path / "model.obj", footprint=plan_file(tmp_path, STEPS))
    assert facts["scale"] == pytest.approx(1 / 0.137, rel=0.01)
    assert facts["turn"] == pytest.approx(127, abs=0.5)
    assert any("Y up" in warning for warning in facts["warnings"])
    assert_true_to(STEPS, tmp_path / "model.obj")


def test_the_context_keeps_trees_and_neighbours_but_not_the_skin(tmp_path):
    scan = write_mesh(tmp_path / "scan.glb", scan_of(STEPS, 0.8)[..., [0, 2, 1]] * (1, 1, -1))
    assert main(["simplify", str(scan), "-o", str(tmp_path / "model.obj")]) == 0
    x, y, z = trimesh.load_mesh(tmp_path / "model-context.obj").triangles_center.T
    assert not ((x > 10) & (y > -5)).any()
    assert (y < -13).any()
    assert z.max() > 19


def test_a_party_wall_is_not_offered_below_the_neighbours_roof(tmp_path):
    write_mesh(tmp_path / "scan.ply", scan_of(STEPS[:2], spacing=0.8))
    write_footprint(tmp_path / "plan.geojson", footprint_of(STEPS[:1]))
    scan = {"mesh": tmp_path / "scan.ply", "footprint": tmp_path / "plan.geojson"}
    scene = load_site(make_study({"site": {"weather": GOLDEN}, "scan": scan})).scene
    [east] = [facade for facade in scene.facades if facade.side == "east"]
    # The wall is 12 m long and 15 m high, and the house next door 7 m.
    assert east.outline.area == pytest.approx(12 * 15, rel=0.02)
    assert east.free.area == pytest.approx(12 * 8, rel=0.1)


def test_roofs_that_cross_along_a_step_still_close():
    parts = {0: shapely.box(0, 0, 4, 10), 1: shapely.box(4, 0, 8, 10)}
    triangles = closed_solid(parts, np.array([[0, 0.4, 3], [0, 0, 6.0]]), 0.0)
    solid = trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles))
    assert solid.is_watertight
    assert solid.volume == pytest.approx(40 * 5 + 40 * 6)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2232", "EPSG:32613"])
def test_footprints_on_a_map_come_in_true_metres(tmp_path, crs):
    to_map = pyproj.Transformer.from_crs("+proj=aeqd +lat_0=39.7 +lon_0=-104", crs, always_xy=True)
    shape = shapely.transform(shapely.box(-10, -6, 10, 6), to_map.transform, interleaved=False)
    file = write_footprint(tmp_path / "map.geojson", shape, None if "4326" in crs else crs)
    plan = read_plan(file, None, shapely.box(0, 0, 1, 1))
    corners = turned(np.insert(shapely.get_coordinates(plan.shape), 2, 0, axis=1), -plan.north)
    assert np.ptp(corners, axis=0)[:2] == pytest.approx([20, 12], abs=0.02)


def test_a_rhino_curve_inside_another_is_a_courtyard(tmp_path):
    document = rhino3dm.File3dm()
    document.Settings.ModelUnitSystem = rhino3dm.UnitSystem.Millimeters
    ring = shapely.box(0, 0, 20_000, 12_000).exterior.coords
    document.Objects.AddPolyline([rhino3dm.Point3d(x, y, 0) for x, y in ring])
    document.Objects.AddCircle(rhino3dm.Circle(rhino3dm.Point3d(9000, 6000, 0), 3000))
    document.Write(str(tmp_path / "plan.3dm"))
    plan = read_plan(tmp_path / "plan.3dm", None, shapely.box(0, 0, 1, 1))
    assert plan.shape.area == pytest.approx(240 - 9 * np.pi, abs=0.05)
    with pytest.raises(InputError, match="no footprint 'hall'"):
        read_plan(tmp_path / "plan.3dm", "hall", shapely.box(0, 0, 1, 1))


def test_a_footprint_beside_the_scan_is_refused_without_alignment(tmp_path):
    scan = write_mesh(tmp_path / "scan.ply", scan_of(STEPS, spacing=2))
    with pytest.raises(InputError, match="no building on most of the footprint"):
        simplify(scan, tmp_path / "model.obj", footprint=plan_file(tmp_path, STEPS), align=False)


def test_a_real_scan_closes_without_its_forecourt(tmp_path):
    facts = simplify(real("meshes", "hall_building.obj"), tmp_path / "hall.obj")
    assert trimesh.load_mesh(tmp_path / "hall.obj").is_watertight
    assert 700 < facts["footprint_m2"] < 1400
