"""Façades that a study names by points."""

import numpy as np
import pytest
import shapely

import sunclad
from benchmarks import scenes
from sunclad.geometry.triangles import prism
from sunclad.jobs.facades.choice import named_facades
from sunclad.model.errors import InputError
from sunclad.site.load import load_site
from sunclad.study.load import make_study
from tests.helpers import turned, write_obj, write_study

# Two walls face south, at y = 0 and y = 6, and two face east, at x = 8 and x = 20.
ELL = prism(shapely.Polygon([(0, 0), (8, 0), (8, 6), (20, 6), (20, 16), (0, 16)]), 0, 9)
WING, BEHIND = "south-2", "south-1"
SURVEYED = np.array([2_600_000_000.0, 1_200_000_000.0, 0.0])


def picker(folder, triangles, north=0, **building):
    tables = {
        "site": {"weather": scenes.GOLDEN, "north": north},
        "building": {"model": write_obj(folder / "model.obj", walls=triangles), **building},
    }
    scene = load_site(make_study(tables)).scene

    def pick(*facades):
        study = make_study(tables | {"building": tables["building"] | {"facades": list(facades)}})
        return named_facades(study, scene)

    return pick


@pytest.fixture(scope="module")
def pick(tmp_path_factory):
    return picker(tmp_path_factory.mktemp("ell"), ELL, units="m")


def sheet(xs, y, z=4):
    return {"points": [[x, y, z] for x in xs], "normals": [[0, 1, 0]] * len(xs)}


def test_a_point_names_its_own_wall_and_not_the_side(pick):
    assert pick([4, 0, 3]) == [WING]
    assert pick([14, 5.2, 3], "North", [14, 6.3, 8]) == [BEHIND, "north"]
    assert pick(4, 0, 3) == [WING]


@pytest.mark.parametrize(
    ("point", "wall"),
    [
        ([0.02, 0, 3], WING),
        ([0, 0.02, 3], "west-1"),
        ([0.02, -0.8, 3], WING),
        ([8.1, 5.95, 3], BEHIND),
        ([8.05, 5.9, 3], "east-2"),
        ([4, 0, 9], WING),
    ],
)
def test_points_near_corners(pick, point, wall):
    assert pick(point) == [wall]


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ([0, 0, 3], "as near to south-2 as to west-1"),
        ([-3, -4, 3], r"is 5\.0 m away"),
        ([15, 3.5, 3], r"south-1, is 2\.5 m away"),
        ([4, 0.5, 9], "is on a roof"),
        ([4, 0], "a side, a façade's id or a point"),
        ([4, 0, float("nan")], "a side, a façade's id or a point"),
        ({"points": [[4, 0, 3]], "normals": []}, "a side, a façade's id or a point"),
    ],
)
def test_a_point_that_names_no_one_wall_is_refused(pick, point, message):
    with pytest.raises(InputError, match=message):
        pick(point)


def test_a_surface_names_only_the_walls_that_it_lies_along(pick):
    # It runs on behind the wing, where its points pass close to both of the wing's sides.
    assert pick(sheet([0.2, 4, 7.8, 8.2, 14, 25], 6)) == [BEHIND]
    assert pick(sheet([-1, 0.01, 4, 8.3], -0.3)) == [WING]
    with pytest.raises(InputError, match=r"along no façade.* south-2, is 3\.0 m away"):
        pick(sheet([2, 4], -3))


def test_points_are_in_the_models_coordinates_or_their_own_units(tmp_path):
    def placed(points):
        return turned(points, 30) * 1000 + SURVEYED

    pick = picker(tmp_path, placed(ELL), north=30, units="mm")
    point = placed([4, -0.2, 3])
    assert pick(point.tolist()) == [WING]
    assert pick({"points": [(point / 304.8).tolist()], "units": "ft"}) == [WING]
    normal = turned([0, 1, 0], 30).tolist()
    assert pick({"points": [point.tolist()], "normals": [normal]}) == [WING]


def test_points_all_round_a_curved_facade(tmp_path):
    pick = picker(tmp_path, prism(shapely.Point(0, 0).buffer(6, 12), 0, 8), units="m")
    for degrees in range(0, 360, 15):
        assert pick(turned([6.4, 0, 4], degrees).tolist()) == ["curved-1"]
    with pytest.raises(InputError, match=r"curved-1, is 94\.0 m away"):
        pick([100, 0, 4])


def test_a_dim_wall_is_clad_when_picked_and_the_result_keeps_the_point(tmp_path):
    np.savetxt(tmp_path / "load.csv", scenes.working_day_demand(8), fmt="%.3f")
    write_obj(tmp_path / "model.obj", walls=ELL * [1, -1, 1])
    tables = {
        "site": {"weather": scenes.GOLDEN},
        "building": {"model": "model.obj", "units": "m", "facades": [[14, -6, 3]]},
        "demand": {"file": "load.csv"},
    }
    path = write_study(tmp_path / "study.toml", tables)
    result = sunclad.evaluate(sunclad.load_study(path), mounting="flush")
    assert {panel.surface for panel in result.panels} == {"north-1"}
    np.testing.assert_allclose([panel.corners[0][1] for panel in result.panels], -6, atol=0.3)
    assert make_study(result.study).building.facades == ((14, -6, 3),)
    sunclad.inspect(path, output=tmp_path / "page.html")
