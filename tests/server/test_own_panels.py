"""A canvas's own panels, from a tree of geometry to a tree of yields."""

import json
import shutil

import numpy as np
import pytest
import rhino3dm

import sunclad
from benchmarks import scenes
from sunclad.model.errors import InputError
from sunclad.writers.rhino import mesh_of
from sunclad_server.config import Config
from sunclad_server.errors import PendingError
from sunclad_server.functions import answer
from sunclad_server.functions.call import Call
from sunclad_server.functions.jobs import result_of
from sunclad_server.service import Service
from tests.helpers import write_obj


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    shutil.copy(scenes.GOLDEN, folder / "site.epw")
    return Service(Config(folders=(folder,), data=folder / "data"))


def ask(service, name="simulate", units="Meters", north=None, **values):
    """Return a function's outputs, with its warnings and its result."""
    if "geometry" in values:
        values["geometry"] = {
            path: [item and json.dumps(item.Encode()) for item in items]
            for path, items in values["geometry"].items()
        }
    values |= {"weather": "site.epw"} if name == "simulate" else {}
    while True:
        try:
            found = answer(call := Call(service, name, values, units, north))
        except PendingError:
            continue
        whole = result_of(Call(service, name, found, units)) if "result" in found else None
        return found | {"warnings": " ".join(call.warnings), "whole": whole}


def quad(x, width=1.6, twist=0.0):
    return np.array([(x, 0, 2), (x + width, 0, 2), (x + width, twist, 3), (x, 0, 3)], float)


def mesh(*faces):
    return mesh_of(np.array(faces))


def surface(corners):
    rails = [
        rhino3dm.LineCurve(*(rhino3dm.Point3d(*corners[n]) for n in ends))
        for ends in ((0, 1), (3, 2))
    ]
    return rhino3dm.Brep.CreateFromSurface(rhino3dm.NurbsSurface.CreateRuledSurface(*rails))


def box(x, thickness=0.04, width=1.6, height=1.0):
    bounds = rhino3dm.BoundingBox(x, -thickness / 2, 2, x + width, thickness / 2, 2 + height)
    return rhino3dm.Brep.CreateFromBoundingBox(bounds)


def warped_box():
    """As Grasshopper's Surface Box makes on a curved tower."""
    front, back = quad(0, twist=0.08), quad(-0.005, 1.61, twist=0.08) + np.array([0, 0.04, 0])
    rims = [[front[n - 1], back[n - 1], back[n], front[n]] for n in range(4)]
    return mesh(front, back[::-1], *rims)


def disc():
    circle = rhino3dm.Circle(rhino3dm.Point3d(0, 0, 3), 0.5)
    return rhino3dm.Cylinder(circle, 0.03).ToBrep(True, True)


def bent(radius, chord=1.6):
    sag = radius - np.sqrt(radius**2 - chord**2 / 4)
    plan = ((0, 0), (chord / 2, -sag), (chord, 0))
    rails = [rhino3dm.Arc(*(rhino3dm.Point3d(x, y, z) for x, y in plan)) for z in (2, 3)]
    return rhino3dm.NurbsSurface.CreateRuledSurface(*(arc.ToNurbsCurve() for arc in rails))


def slab(*corners):
    edge = rhino3dm.PolylineCurve([rhino3dm.Point3d(x, y, 3) for x, y in (*corners, corners[0])])
    return rhino3dm.Extrusion.Create(edge, 0.04, True)


def trimmed(*corners):
    edge = rhino3dm.PolylineCurve([rhino3dm.Point3d(x, 0, z) for x, z in (*corners, corners[0])])
    plane = rhino3dm.Plane(rhino3dm.Point3d(0, 0, 0), rhino3dm.Vector3d(0, -1, 0))
    return rhino3dm.Brep.CreateTrimmedPlane(plane, edge)


@pytest.mark.parametrize("way", ["directly", "through Panels"])
def test_yields_come_back_in_the_tree_that_the_panels_came_in(service, way):
    tree = {
        "{2;1}": [box(0, width=1.0), None, mesh(quad(3, 2.0), quad(6, 0.5))],
        "{0}": [],
        "{1;0;4}": [None, surface(quad(9, 1.5))],
    }
    if way == "directly":
        found = ask(service, geometry=tree)
    else:
        found = ask(service, study=[ask(service, "panels", geometry=tree)["settings"]])
    per_m = found["energy_kwh"] / 5  # they stand in one plane, so each yields by its width
    widths = {
        path: [kwh and round(kwh / per_m, 2) for kwh in own]
        for path, own in found["panel_kwh"].items()
    }
    assert list(widths.items()) == [
        ("{2;1}", [1.0, None, 2.0, 0.5]),
        ("{0}", []),
        ("{1;0;4}", [None, 1.5]),
    ]


def test_panels_from_a_file_are_one_branch_and_yield_the_same(service):
    quads = np.array([quad(0), quad(3, 0.8)])
    write_obj(service.files.folders[0] / "own.obj", pv=scenes.from_quads(quads))
    tables = {"site": {"weather": "site.epw"}, "panels": {"model": "own.obj"}}
    expected = sunclad.simulate(sunclad.make_study(tables, service.files.folders[0]))
    each_kwh = [panel.energy_kwh for panel in expected.panels]
    for given in ({"study": [json.dumps(tables)]}, {"geometry": {"{0}": [mesh(*quads)]}}):
        assert ask(service, **given)["panel_kwh"] == {"{0}": pytest.approx(each_kwh, rel=1e-5)}


def test_two_triangles_stay_two_panels_if_they_are_two_items(service):
    halves = quad(0)[[[0, 1, 2], [0, 2, 3]]]
    apart = ask(service, geometry={"{0}": list(map(mesh, halves))})
    whole = ask(service, geometry={"{0}": [mesh(*halves)]})
    assert (apart["panel_count"], whole["panel_count"]) == (2, 1)
    assert apart["kwp"] == pytest.approx(whole["kwp"])


@pytest.mark.parametrize(
    ("shape", "area_m2", "warp"),
    [
        (box(0), 1.6, ""),
        (box(0, height=0.11), 0.176, ""),
        (mesh(*scenes.box(0, 0, 1.6, 0.04, 3, 2)), 1.6, ""),
        (surface(quad(0, twist=0.08)), 1.6, "20 mm"),
        (mesh(quad(0, twist=0.08)), 1.6, "20 mm"),
        (warped_box(), 1.6, "20 mm"),
        (rhino3dm.Brep.CreateFromMesh(warped_box(), True), 1.605, "20 mm"),
        (slab((0, 2), (2, 2), (1, 2.5), (1, 4)), 1.25, ""),
        (slab((0, 2), (3, 2), (5, 2.5), (2, 2.5)), 1.5, ""),
        (disc(), 0.785, ""),
        (bent(10), 1.6, "16 mm"),
        (trimmed((0, 2), (2, 2), (2, 3), (1, 3), (1, 4), (0, 4)), 3.0, ""),
        (trimmed((0, 2), (2, 2), (1, 2.5), (1, 4)), 1.25, ""),
    ],
)
def test_what_is_drawn_as_one_panel_is_one(service, shape, area_m2, warp):
    found, module = ask(service, geometry={"{3}": [None, shape]}), sunclad.model.module.Module()
    assert found["panel_count"] == 1
    assert found["kwp"] == pytest.approx(area_m2 * module.power_w / module.area_m2 / 1e3, rel=0.01)
    assert (f"Panel {{3}}[1] is warped, by up to {warp}" in found["warnings"]) == bool(warp)


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (surface(quad(0, twist=0.6)), "too curved"),
        (bent(1), "too curved"),
        (rhino3dm.Sphere(rhino3dm.Point3d(0, 0, 5), 1).ToBrep(), "too curved"),
        (rhino3dm.LineCurve(rhino3dm.Point3d(0, 0, 0), rhino3dm.Point3d(1, 0, 0)), "no area"),
        (mesh(quad(0, width=0)), "no area"),
        (box(0, thickness=0.5), "too thick"),
    ],
)
def test_a_bad_item_is_named_by_its_branch_and_index(service, shape, words):
    with pytest.raises(InputError, match=rf"geometry \{{0;2\}}\[2\] .*{words}"):
        ask(service, geometry={"{0;1}": [box(5)], "{0;2}": [box(8), None, shape]})


def test_geometry_by_both_ways_is_refused(service):
    settings = ask(service, "panels", geometry={"{0}": [box(0)]})["settings"]
    with pytest.raises(InputError, match="not to both"):
        ask(service, study=[settings], geometry={"{0}": [box(3)]})


def test_the_documents_north_and_units_hold_without_a_building(service):
    plain = ask(service, geometry={"{0}": [mesh(quad(0))]})["whole"].panels[0]
    tree = {"{0}": [mesh(1000 * quad(0))]}
    [turned] = ask(service, units="Millimeters", north=30.0, geometry=tree)["whole"].panels
    assert (plain.azimuth, turned.azimuth) == pytest.approx((180, 210))
    assert turned.power_w == pytest.approx(plain.power_w)
