import csv

import numpy as np
import pvlib
import pytest
import rhino3dm
import trimesh

import sunclad
from benchmarks import scenes
from sunclad.geometry.triangles import from_quads, joined
from sunclad.layout.pose import panel_axes
from sunclad.model.panels import CORNERS
from sunclad.model.scene import tilt_and_azimuth
from sunclad.solar.climate import make_climate
from sunclad.writers.rhino import write_layers
from tests.helpers import write_obj

EFFICIENCY = 0.41 / (1.722 * 1.134)
HEXAGON = [(np.cos(turn) / 2, np.sin(turn) / 2) for turn in np.radians(range(0, 360, 60))]
ELL = [(0, 0), (1, 0), (1, 0.4), (0.4, 0.4), (0.4, 1), (0, 1)]


def face(centre, tilt=90, azimuth=180, size=(1.6, 1.0), shape=CORNERS):
    return centre + (np.array(shape) * size) @ panel_axes(tilt, azimuth)[:2]


def write_faces(path, faces, names=None):
    lines = []
    for number, points in enumerate(faces):
        lines += [f"g {names[number]}"] if names else []
        lines += [f"v {x!r} {y!r} {z!r}" for x, y, z in np.asarray(points, float).tolist()]
        lines.append("f " + " ".join(str(corner) for corner in range(-len(points), 0)))
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def in_the_open(path, **options):
    settings = {"site": {"weather": scenes.GOLDEN}, "panels": {"model": path}}
    return sunclad.simulate(sunclad.make_study(settings), **options)


def on_the_house(study_file, tmp_path, faces, **sections):
    write_faces(tmp_path / "panels.obj", faces)
    return sunclad.simulate(
        sunclad.load_study(study_file(panels={"model": "panels.obj"}, **sections))
    )


def centres(result):
    return np.array([np.mean(panel.corners, axis=0) for panel in result.panels])


def test_free_panels_keep_their_order_face_the_light_and_agree_with_pvlib(tmp_path):
    planes = [(30, 180), (90, 100), (0, 180), (60, 250), (45, 140)]
    sizes = [(1.6, 1.0), (0.5, 0.5), (2.4, 0.3), (0.9, 1.8), (1.0, 0.6)]
    faces = [face([40 * n, 0, 3], *planes[n], sizes[n])[:: (-1) ** n] for n in range(5)]
    result = in_the_open(write_faces(tmp_path / "a.obj", faces, "abaca"))
    assert centres(result) == pytest.approx(np.mean(faces, axis=1), abs=1e-5)
    assert np.array([(p.tilt, p.azimuth) for p in result.panels]) == pytest.approx(
        np.array(planes), abs=0.01
    )
    assert result.totals["kwp"] == pytest.approx(np.prod(sizes, axis=1).sum() * EFFICIENCY)
    climate = make_climate(scenes.weather(scenes.GOLDEN))
    year, hours = climate.weather, climate.hours
    for panel, plane in zip(result.panels, planes, strict=True):
        light = pvlib.irradiance.get_total_irradiance(
            *plane, *tilt_and_azimuth(climate.suns), climate.dni, year.ghi[hours], year.dhi[hours],
            dni_extra=1367, albedo=0.2, model="perez",
        )  # fmt: skip
        assert panel.poa_kwh_m2 == pytest.approx(np.nansum(light["poa_global"]) / 1000, rel=0.025)


def test_any_outline_yields_by_its_area_and_shades_by_its_shape(tmp_path):
    shapes = [CORNERS, CORNERS[:3], HEXAGON, ELL]
    faces = [face([40 * n, 0, 3], 0, size=(2, 2), shape=shape) for n, shape in enumerate(shapes)]
    # Just under the L: one in its notch, one under its corner.
    faces += [face([120 + at, at, 2.98], 0, size=(0.4, 0.4)) for at in (1.5, 0.4)]
    result = in_the_open(write_faces(tmp_path / "a.obj", faces))
    square, *others, in_notch, covered = result.panels
    areas_m2 = [2, 3 * np.sqrt(3) / 2, 2.56]
    assert [p.energy_kwh / square.energy_kwh * 4 for p in others] == pytest.approx(areas_m2, 1e-3)
    assert [square.outline, *(len(p.outline) for p in others)] == [None, 3, 6, 6]
    assert np.ptp(others[2].corners, axis=0) == pytest.approx([2, 2, 0], abs=1e-5)
    assert in_notch.poa_kwh_m2 == pytest.approx(square.poa_kwh_m2, rel=0.01)
    assert covered.tilt == 180  # the ground is brighter than the back of the L
    again = in_the_open(sunclad.save_result(result, tmp_path / "out") / "layout.3dm")
    assert [p.energy_kwh for p in again.panels] == pytest.approx(
        [p.energy_kwh for p in result.panels], 0.005
    )
    assert sunclad.load_result(tmp_path / "out").panels == result.panels


@pytest.mark.parametrize("suffix", ["stl", "ply", "glb", "obj", "3dm"])
def test_triangles_pair_up_in_any_format_even_where_panels_abut(tmp_path, suffix):
    quads = np.array([face([1.6 * x, 0, 2 + z]) for z in range(3) for x in range(4)])
    triangles, path = from_quads(quads), tmp_path / f"a.{suffix}"
    if suffix == "3dm":
        write_layers(path, {"PV": 1000 * triangles}, "mm")
    else:
        upright = triangles[..., [0, 2, 1]] * [1, 1, -1] if suffix == "glb" else triangles
        trimesh.Trimesh(**trimesh.triangles.to_kwargs(upright)).export(path)
    result = in_the_open(path)
    assert result.totals["kwp"] == pytest.approx(12 * 1.6 * EFFICIENCY, rel=1e-5)
    assert {(p.outline, round(p.tilt), round(p.azimuth)) for p in result.panels} == {
        (None, 90, 180)
    }
    assert np.diff(centres(result)[:4, 0]).min() > 0


def test_a_thin_solid_is_one_panel_and_a_cut_up_hexagon_too(tmp_path):
    hexagon = face([9, 0, 2], shape=HEXAGON)[[[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5]]]
    boxes = [scenes.box(x, 0, x + 1.6, 0.04, 3, 2) for x in (0, 2)]
    result = in_the_open(write_obj(tmp_path / "a.obj", pv=joined([*boxes, hexagon])))
    assert centres(result) == pytest.approx(
        np.array([[0.8, 0.02, 2.5], [2.8, 0.02, 2.5], [9, 0, 2]]), abs=1e-5
    )


@pytest.mark.parametrize("name", ["layout.3dm", "layout.hbjson"])
@pytest.mark.parametrize(
    ("job", "options"),
    [
        (sunclad.evaluate, {"mounting": "flush", "rotation": 90}),
        (sunclad.evaluate, {"tilt": 90, "pan": -90, "gap_h": 1}),
        (sunclad.roofs, {}),
        (sunclad.shades, {}),
    ],
)
def test_a_results_own_layout_gives_its_yield_back(study_file, tmp_path, job, options, name):
    sections = {
        "building": {"facades": ["south", "east"]},
        "site": {"north": 20},
        "shades": {"widths_m": 2, "scenarios": "tracking", "energyplus": False},
    }
    first = job(sunclad.load_study(study_file(**sections)), **options)
    sunclad.save_result(first, tmp_path / "out")
    again = sunclad.simulate(
        sunclad.load_study(study_file(panels={"model": f"out/{name}"}, **sections))
    )
    for key in ("panel_count", "kwp", "cost", "energy_kwh", "annual_revenue"):
        assert again.totals[key] == pytest.approx(first.totals[key], rel=0.001), key
    assert centres(again) == pytest.approx(centres(first), abs=1e-4)
    assert again.materials == first.materials
    assert not [warning for warning in again.warnings if warning.startswith("Panel")]


def test_panels_on_a_layer_of_the_building_are_no_part_of_it(study_file, tmp_path):
    faces = [face([6, 0, 2]), face([6, -0.5, 5.5], 40), face([6, 4, 7.4], 20), face([3, 4, 7.1], 0)]
    write_obj(
        tmp_path / "both.obj", walls=scenes.box(0, 0, 12, 8, 7), PV=from_quads(np.array(faces))
    )
    study = study_file(building={"model": "both.obj"}, panels={"layers": ["pv"]})
    result = sunclad.simulate(sunclad.load_study(study), panel_hours=True)
    assert [(p.surface, p.mounting, p.on_roof) for p in result.panels] == [
        ("south-1", "flush", False),
        ("south-1", "rack", False),
        ("roof-1", "rack", True),
        ("roof-1", "flush", True),
    ]
    assert result.totals["cost"] == pytest.approx(2 * 1.6 * (450 + 250))
    assert len(result.scene.building) == 12
    assert not [warning for warning in result.warnings if warning.startswith("Panel")]

    each = result.panel_hourly_kwh
    assert each.sum(axis=1) == pytest.approx([p.energy_kwh for p in result.panels], rel=1e-4)
    assert each.sum(axis=0) == pytest.approx(result.hourly["pv_kwh"], abs=1e-5)
    folder = sunclad.save_result(result, tmp_path / "out")
    assert sunclad.load_result(folder).panel_hourly_kwh == pytest.approx(each, abs=1e-6)
    with (folder / "panel_hourly.csv").open(encoding="utf-8") as file:
        assert next(csv.reader(file)) == ["time", "kwh_1", "kwh_2", "kwh_3", "kwh_4"]
    assert len(rhino3dm.File3dm.Read(str(folder / "layout.3dm")).Objects) == 4


def test_faulty_panels_are_named_by_number(study_file, tmp_path):
    warped = face([3, -1, 2]) + np.array([[0, 0.1, 0], [0, 0, 0], [0, 0, 0], [0, 0, 0]])
    faces = [
        face([10, -0.1, 2]),
        warped,
        face([10, -0.1, 2])[::-1],
        face([6, -3, 2]),
        face([6, -3, 2], azimuth=120),
        face([6, 4, 3]),
        face([6, 0, 6], tilt=0),
        face([6, -6, 2], size=(0.5, 0.03)),
        face([6, -9, 2], size=(9, 3)),
        face([8.4, -0.1, 2]),
    ]
    result = on_the_house(study_file, tmp_path, faces)
    assert [
        warning.split(".")[0].split(", by")[0].split(": under")[0]
        for warning in result.warnings
        if warning.startswith("Panel")
    ] == [
        "Panel 2 is warped",
        "Panels are doubled: 1 and 3",
        "Panels cross each other: 4 and 5",
        "Panels 6, 7 are buried, wholly or in part, in the building or in something else",
        "Panels 8, 9 are implausibly sized",
    ]
    first, _, double, _, _, buried, *_ = result.panels
    assert max(double.energy_kwh, buried.energy_kwh) < 0.01 * first.energy_kwh


def test_radiance_agrees_on_shaped_panels_that_shade_each_other(study_file, tmp_path):
    faces = [
        face([6, -0.6, 2.2], 30, 200, shape=HEXAGON),
        face([6, -0.6, 3.2], 10, 170, shape=CORNERS[:3]),
    ]
    write_faces(tmp_path / "panels.obj", faces)
    study = sunclad.load_study(study_file(panels={"model": "panels.obj"}))
    fast, slow = (sunclad.simulate(study, engine=name).panels for name in ("fast", "radiance"))
    assert [p.energy_kwh for p in fast] == pytest.approx([p.energy_kwh for p in slow], rel=0.02)


@pytest.mark.parametrize(
    ("panels", "message"),
    [
        ({}, "names no panels"),
        ({"layers": ["wals"]}, "Did you mean 'walls'"),
        ({"model": "house.obj"}, "Name the panels in panels.layers"),
        ({"model": "mm.obj"}, r"panel 1 is implausibly sized: a typical one is 1,600 by 1,000 m"),
    ],
)
def test_bad_input(study_file, tmp_path, panels, message):
    write_faces(tmp_path / "mm.obj", [1000 * face([6, -1, 2])])
    with pytest.raises(sunclad.InputError, match=message):
        sunclad.simulate(sunclad.load_study(study_file(panels=panels)))
