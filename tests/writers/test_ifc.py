from dataclasses import replace

import numpy as np
import pytest

import sunclad
from sunclad.model import extras
from sunclad.model.result import PanelResult
from sunclad.model.scene import METRES_PER_UNIT, Frame, Scene, no_triangles
from sunclad.readers.formats import read_model
from sunclad.writers.ifc import PROPERTY_SET, write_layout

ifcopenshell = pytest.importorskip("ifcopenshell")
geom = pytest.importorskip("ifcopenshell.geom")
validate = pytest.importorskip("ifcopenshell.validate")
relations = pytest.importorskip("ifcopenshell.util.element")

FAR = np.array([500_000, 9_000_000, 30])
L_SHAPE = np.array([(2, 0, 0), (2, 0, 1), (1, 0, 1), (1, 0, 2), (0, 0, 2), (0, 0, 0)])
SQUARE = np.array([(0, 0, 0), (2, 0, 0), (2, 0, 2), (0, 0, 2)])


def loop(points):
    return tuple(map(tuple, np.asarray(points, float).tolist()))


def faults(path):
    log = validate.json_logger()
    validate.validate(str(path), log, express_rules=True)
    return log.statements


def meshes(path):
    """Each device's points in metres, and the sum of its triangles' area vectors."""
    file, settings = ifcopenshell.open(str(path)), geom.settings()
    settings.set("use-world-coords", True)
    for device in file.by_type("IfcSolarDevice"):
        shape = geom.create_shape(settings, device)
        points = np.reshape(shape.geometry.verts, (-1, 3))
        a, b, c = points[np.reshape(shape.geometry.faces, (-1, 3))].swapaxes(0, 1)
        yield points, np.cross(b - a, c - a).sum(axis=0) / 2


def assert_same_points(found, expected):
    assert len(found) == len(expected)
    assert np.linalg.norm(found[:, None] - expected, axis=2).min(axis=0).max() < 1e-5


def test_a_result_holds_its_panels_as_valid_solar_devices(optimised, tmp_path):
    path = sunclad.save_result(optimised, tmp_path / "out") / "layout.ifc"
    assert faults(path) == []
    for panel, (points, _) in zip(optimised.panels, meshes(path), strict=True):
        assert_same_points(points, np.array(panel.corners))
    file = ifcopenshell.open(str(path))
    devices = file.by_type("IfcSolarDevice")
    assert (file.schema, {each.PredefinedType for each in devices}) == ("IFC4", {"SOLARPANEL"})
    facts = [relations.get_pset(each, PROPERTY_SET) for each in devices]
    assert [each["surface"] for each in facts] == [panel.surface for panel in optimised.panels]
    totals = optimised.totals
    assert sum(each["power_w"] for each in facts) == pytest.approx(totals["kwp"] * 1000)
    assert sum(each["energy_kwh"] for each in facts) == pytest.approx(totals["energy_kwh"], abs=0.1)
    again = sunclad.save_result(sunclad.load_result(path.parent), tmp_path / "again")
    assert (again / "layout.ifc").read_bytes() == path.read_bytes()


@pytest.mark.parametrize("units", METRES_PER_UNIT)
def test_outlines_far_away_in_any_units(optimised, tmp_path, units):
    corners, outline = (loop((each + FAR) / METRES_PER_UNIT[units]) for each in (SQUARE, L_SHAPE))
    name = "l'été \\X2\\ 壁 🌞"
    panel = PanelResult(name, corners, 90, 180, 900, 1e-7, outline)
    scene = Scene(no_triangles(), frame=Frame(units, north=30))
    write_layout(tmp_path / "a.ifc", replace(optimised, panels=(panel,), units=units, scene=scene))
    [(points, area)] = meshes(tmp_path / "a.ifc")
    assert_same_points(points, L_SHAPE + FAR)
    assert area == pytest.approx([0, -3, 0], abs=1e-4)
    file = ifcopenshell.open(str(tmp_path / "a.ifc"))
    assert relations.get_pset(file.by_type("IfcSolarDevice")[0], PROPERTY_SET, "surface") == name
    if units == "ft":
        assert faults(tmp_path / "a.ifc") == []
        model = read_model(tmp_path / "a.ifc")
        assert (model.units, model.north) == ("ft", 30)


@pytest.mark.parametrize("has_scene", [True, False])
def test_a_model_with_y_up_is_stood_upright(optimised, tmp_path, has_scene):
    """glTF's south is +Z."""
    panel = PanelResult(
        "south-1", loop([(0, 3, 5), (2, 3, 5), (2, 4, 5), (0, 4, 5)]), 90, 180, 1, 1
    )
    scene = Scene(no_triangles(), frame=Frame(up="y")) if has_scene else None
    study = {"building": {"model": "a.glb"}}
    write_layout(tmp_path / "a.ifc", replace(optimised, panels=(panel,), scene=scene, study=study))
    [(points, area)] = meshes(tmp_path / "a.ifc")
    assert_same_points(points, np.array([(0, -5, 3), (2, -5, 3), (2, -5, 4), (0, -5, 4)]))
    assert area == pytest.approx([0, -2, 0])


def test_two_layouts_share_no_guid(optimised, tmp_path):
    guids = []
    for count in (2, 3):
        write_layout(tmp_path / "a.ifc", replace(optimised, panels=optimised.panels[:count]))
        file = ifcopenshell.open(str(tmp_path / "a.ifc"))
        guids += [each.GlobalId for each in file.by_type("IfcRoot")]
    assert len(set(guids)) == len(guids)


def test_without_the_extra_there_is_no_file(optimised, tmp_path, monkeypatch):
    monkeypatch.setitem(extras._MODULES, "ifc", ("not_installed",))
    out = sunclad.save_result(optimised, tmp_path / "out")
    assert (out / "layout.3dm").exists()
    assert not (out / "layout.ifc").exists()
