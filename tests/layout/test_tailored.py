import itertools

import numpy as np
import pytest
import shapely
from shapely import Polygon

import sunclad
from benchmarks import scenes
from benchmarks.tailored import coverage, demo_site, model_site
from sunclad.geometry.rays import Obstacles
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import joined, prism
from sunclad.layout.own_panels import pierced, without_clashes
from sunclad.layout.tailored import tailor
from sunclad.layout.tailored.cells import cell_areas_m2, standard_cells, whole_cells
from sunclad.layout.wall import prepare_walls
from sunclad.model.module import Module
from sunclad.model.panels import Layout
from sunclad.model.scene import Scene, Surface, no_triangles
from sunclad.model.system import joined_arrays, with_modules
from sunclad.simulation.performance import simulate_system
from sunclad.study.placing import Placing
from sunclad.study.tailored import Tailored
from tests.helpers import real

SOUTH = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


def walls_of(outline, openings=(), bays=(), fixtures=None, **placing):
    """Return a south façade whose u and v are the scene's x and z."""
    glass = shapely.union_all([Polygon(), *openings])
    surface = Surface("south-1", np.zeros(3), SOUTH, outline, glass, outline, bays=tuple(bays))
    scene = Scene(no_triangles(), fixtures=no_triangles() if fixtures is None else fixtures)
    return prepare_walls(scene, [surface], Placing(**{"min_height_m": 0} | placing), 2.1)


def drawn(arrays, kind="panels"):
    groups = filter(None, (getattr(array, kind) for array in arrays.values()))
    shapes = [
        Polygon(each.outline_of(row)[:, [0, 2]]) for each in groups for row in range(len(each))
    ]
    return np.array(shapes, dtype=object)


def sizes_of(arrays):
    return {tuple(size) for array in arrays.values() for size in array.panels.sizes_m.tolist()}


def curtain_wall(widths_m, height_m=1.2, storeys=3):
    stops = np.cumsum([0, *widths_m])
    bays = [
        shapely.box(left + 0.03, 3.6 * storey, right - 0.03, 3.6 * storey + height_m)
        for left, right in itertools.pairwise(stops)
        for storey in range(storeys)
    ]
    return walls_of(shapely.box(0, 0, stops[-1], 3.6 * storeys), bays=bays, margin_m=0), bays


def random_wall(rng):
    """A wall with a gable or sloping ground, windows in or out of line, and things on it."""
    width, height = rng.uniform(5, 25), rng.uniform(4, 12)
    ridge, rise = rng.choice([0, 0.15, 3]), rng.choice([0, 0.2, 2])
    top = [(width, height), (width * rng.uniform(0.3, 0.7), height + ridge), (0, height)]
    outline, jitter = Polygon([(0, 0), (width, rise), *top]), rng.choice([0, 0.003, 0.05, 0.6])
    openings = []
    for u in np.arange(1, width - 2, rng.uniform(2.5, 4)):
        for v in np.arange(1, height - 2, 3.1):
            left, sill = np.array([u, v]) + rng.uniform(-jitter, jitter, 2)
            window = shapely.box(left, sill, left + 1.4, sill + 1.5)
            openings.append(window.centroid.buffer(0.6) if rng.random() < 0.1 else window)
    fins = [
        shapely.box(u, v, u + rng.choice([0.001, 0.3]), v + 1.5)
        for u, v in rng.uniform(0, [width, height], (rng.integers(3), 2))
    ]
    solids = [scenes.box(a, -0.4, c, 0, d, b) for a, b, c, d in shapely.bounds(fins).reshape(-1, 4)]
    placing = {"margin_m": rng.choice([0, 0.1]), "joint_m": rng.choice([0, 0.01, 0.02, 0.05])}
    return walls_of(outline, openings, fixtures=joined(solids), **placing), fins


@pytest.mark.parametrize(
    ("module", "cells"),
    [
        (Module(), (18, 6)),
        (Module(length_m=1.65, width_m=0.992, power_w=280, half_cut=False), (10, 6)),
        (Module(length_m=2.384, width_m=1.303, power_w=660), (22, 6)),
        (Module(length_m=1.48, width_m=0.67, power_w=160, half_cut=False), (9, 4)),
    ],
)
def test_a_sheet_of_the_standard_size_has_the_data_sheets_cells_and_power(module, cells):
    assert tuple(standard_cells(module)) == cells
    size_m = np.array([module.length_m, module.width_m])
    assert cell_areas_m2(size_m, module) == pytest.approx(module.area_m2)


def test_whole_cells_by_hand():
    # Half cells are 94 mm along and 184 mm across, within a border of 15 mm.
    sizes_m = np.array([[1.9, 1.27], [1.27, 1.9], [1.721, 1.133], [0.5, 0.4], [2.0, 0.2]])
    assert whole_cells(sizes_m, Module()).tolist() == [19 * 6, 19 * 6, 17 * 5, 5 * 2, 0]


@pytest.mark.parametrize("seed", range(30))
def test_any_wall_gets_makeable_panels_that_fill_it_and_keep_clear(seed):
    rng = np.random.default_rng(seed)
    ([wall], fins), limits = random_wall(rng), Tailored(max_sizes=int(rng.choice([1, 4, 12])))
    arrays = tailor([wall], Module(), limits)
    every = np.append(drawn(arrays), drawn(arrays, "inactive"))
    assert shapely.is_valid(every).all()
    assert shapely.within(every, wall.installable.buffer(0.002, join_style="mitre")).all()
    assert not shapely.intersects(every[:, None], np.array(fins, dtype=object)).any()
    one, other = shapely.STRtree(every).query(every, "dwithin", 0.06)
    assert (
        shapely.distance(every[one], every[other])[one < other].min() > wall.placing.joint_m - 2e-3
    )
    assert shapely.area(every).sum() == pytest.approx(shapely.union_all(every).area)
    assert shapely.area(every).sum() > 0.8 * wall.installable.area
    assert not shapely.is_empty(shapely.buffer(every, -0.03)).any()
    assert len(sizes_of(arrays)) <= limits.max_sizes
    for length_m, width_m in sizes_of(arrays):
        assert 0.3 <= width_m <= min(length_m, 2)
        assert length_m <= 3
    assert np.array_equal(
        tailor([wall], Module(), limits)[wall].panels.corners, arrays[wall].panels.corners
    )


def test_joints_run_through_on_jambs_sills_heads_and_floors():
    windows = [shapely.box(u, v, u + 1.8, v + 1.4) for u in (1.3, 4.7, 8.1) for v in (1, 4.6, 8.2)]
    walls = walls_of(shapely.box(0, 0, 11.2, 10.8), windows, margin_m=0)
    arrays = tailor(walls, Module(), Tailored(), floor_levels_m=(0, 3.6, 7.2))
    left, bottom, right, top = shapely.bounds(drawn(arrays)).T
    for u in (1.3, 3.1, 4.7, 6.5, 8.1, 9.9):
        assert not ((left < u - 0.021) & (right > u + 0.021)).any()
    for v in (1, 2.4, 3.6, 4.6, 6, 7.2, 8.2, 9.6):
        assert not ((bottom < v - 0.021) & (top > v + 0.021)).any()
    assert shapely.area(drawn(arrays)).sum() > 0.95 * walls[0].installable.area


@pytest.mark.parametrize("widths_m", [[1.5] * 6, [0.7, 1.35, 2.9, 1.35, 2.2, 0.9]])
def test_each_spandrel_gets_one_module(widths_m):
    walls, bays = curtain_wall(widths_m)
    modules = drawn(tailor(walls, Module(), Tailored(), floor_levels_m=(0.6, 4.2)))
    assert len(modules) == len(bays)
    for bay in bays:
        assert shapely.area(shapely.intersection(modules, bay)).max() > 0.99 * bay.area


def test_a_spandrel_too_large_for_one_sheet_is_split_evenly():
    arrays = tailor(curtain_wall([4.08] * 2)[0], Module(), Tailored())
    assert sizes_of(arrays) == {(2.0, 1.2)}
    assert [len(array) for array in arrays.values()] == [2] * 6


def test_a_band_between_ribbons_of_glass_is_jointed_at_the_mullions():
    panes = [
        shapely.box(u + 0.03, v, u + 1.47, v + 2.4) for u in np.arange(0, 9, 1.5) for v in (0, 3.6)
    ]
    modules = drawn(tailor(walls_of(shapely.box(0, 0, 9, 6), panes), Module(), Tailored()))
    assert np.sort(shapely.bounds(modules)[:, 0])[1:] == pytest.approx(
        np.arange(1.51, 9, 1.5), abs=0.05
    )


def test_a_bay_that_loses_its_module_keeps_an_inactive_panel():
    walls, bays = curtain_wall([1.5] * 4)
    pieces = list(tailor(walls, Module(), Tailored()).values())
    kept = with_modules([each.subset(np.array([row < 5])) for row, each in enumerate(pieces)])
    whole = joined_arrays(kept)
    assert (len(kept), len(whole), len(whole.inactive)) == (5, 5, len(bays) - 5)


def test_the_estimate_of_tailored_walls_agrees_with_the_full_simulation():
    prepared, layout = (
        scenes.prepared(scenes.close_trees()),
        Layout(pattern="tailored", mounting="flush"),
    )
    cladding = prepared.cladding
    exact = simulate_system(cladding.simulator, cladding.system({"south": layout}), prepared.market)
    estimate_kwh = cladding.production("south", layout).hourly_kwh.sum()
    assert estimate_kwh == pytest.approx(exact.totals["energy_kwh"], rel=0.02)


def test_the_limit_on_sizes_holds_for_all_walls_together():
    walls, bays = curtain_wall([0.7, 1.0, 1.4, 1.9, 2.5])
    covered_m2 = []
    for most in (1, 3, 5):
        arrays = tailor(walls, Module(), Tailored(max_sizes=most))
        assert len(sizes_of(arrays)) == most
        covered_m2.append(shapely.area(drawn(arrays)).sum())
        # A spandrel that no size fits is still closed, by an inactive panel.
        clad_m2 = covered_m2[-1] + shapely.area(drawn(arrays, "inactive")).sum()
        assert clad_m2 > 0.97 * shapely.area(bays).sum()
    assert covered_m2 == sorted(set(covered_m2))


def test_a_wall_that_can_take_nothing_stays_bare():
    wall = shapely.box(0, 0, 6, 4)
    assert tailor([], Module(), Tailored()) == {}
    assert tailor(walls_of(shapely.box(0, 0, 6, 0.45)), Module(), Tailored()) == {}
    assert tailor(walls_of(wall, max_standoff_m=0.03), Module(), Tailored()) == {}


@pytest.mark.parametrize("radius_m", [6, 15])
def test_a_round_wall_gets_facets_that_follow_it(radius_m):
    scene = with_surfaces(Scene(prism(shapely.Point(0, 0).buffer(radius_m, 24), 0, 7)))
    [wall] = prepare_walls(scene, scene.facades, Placing(), 2.1)
    panels = tailor([wall], Module(), Tailored())[wall].panels
    assert panels.areas_m2.sum() > 0.9 * wall.installable.area
    off_wall_m = np.linalg.norm(panels.corners[..., :2], axis=-1) - radius_m
    # The gap, a facet's sag, and 3 cm for the smooth wall that is fitted to the model.
    assert 0.04 < off_wall_m.min() < off_wall_m.max() < 0.05 + 0.04 + 0.03
    assert not len(pierced(panels, Obstacles(scene.building))[0])
    assert without_clashes([panels])[0].all()


def test_limits_out_of_order_are_refused():
    with pytest.raises(sunclad.InputError, match="max_width_m exceeds max_length_m"):
        sunclad.make_study({"site": {"weather": scenes.GOLDEN}, "tailored": {"max_length_m": 1.5}})


def test_modules_cover_85_percent_of_the_demo(tmp_path):
    assert coverage(demo_site(tmp_path)).active > 0.85


def test_modules_cover_85_percent_of_the_house():
    assert coverage(model_site(real("hbjson", "single_family_home.hbjson"))).active > 0.85
