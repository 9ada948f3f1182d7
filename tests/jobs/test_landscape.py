import numpy as np
import pytest
import shapely

from benchmarks import scenes
from benchmarks.roof_scenes import write_cloud, write_footprints, write_raster
from sunclad.capture.survey.mesh import mesh_around
from sunclad.geometry.rays import Obstacles
from sunclad.jobs.survey_facts import describe_survey
from sunclad.model.errors import InputError
from sunclad.site.load import load_site
from sunclad.site.survey import surveyed_site
from sunclad.site.terrain import load_landscape
from sunclad.study.load import make_study
from tests.helpers import real, write_obj

WEST, SOUTH, CRS = 700_000.0, 4_400_000.0, "EPSG:32613"
Y, X = np.mgrid[:60, :80] + 0.5
SLOPE = (0.05 * X + 0.02 * Y - 6).astype(np.float32)
"""Wholly below sea level."""


def study(building=None, **terrain):
    site = {"weather": scenes.GOLDEN}
    return make_study({"site": site, "building": building or {}, "terrain": terrain})


def height_under(triangles, x, y):
    down = Obstacles(triangles).first_hit(np.array([[x, y, 500.0]]), np.array([[0, 0, -1.0]]))
    return 500 - down[0][0]


@pytest.mark.parametrize(
    ("mark", "declared"),
    [(np.nan, None), (np.nan, np.nan), (-9999, -9999), (0, 0), (-3.4e38, None), (-999, None)],
)
def test_adjoining_rasters_are_joined_and_their_gaps_filled(tmp_path, mark, declared):
    heights = SLOPE.copy()
    heights[20:24, 38:43] = mark
    tiles = [
        write_raster(
            tmp_path / f"{x}.tif", heights[:, x : x + 40], WEST + x, SOUTH, 1, CRS, declared
        )
        for x in (0, 40)
    ]
    landscape = load_landscape(study(surface=tiles))
    assert landscape.bounds == (WEST, SOUTH, WEST + 80, SOUTH + 60)
    assert (~landscape.measured).sum() == 20
    assert (landscape.surface == SLOPE)[landscape.measured].all()
    assert landscape.surface == pytest.approx(SLOPE, abs=0.1)


@pytest.mark.parametrize("mark", [-999, 9999, 32767])
def test_an_undeclared_gap_is_not_blended_into_other_cells(tmp_path, mark):
    heights = SLOPE.copy()
    heights[21:24, 39:42] = mark
    path = write_raster(tmp_path / "a.tif", heights, WEST, SOUTH, 1, CRS)
    coarse = SLOPE.reshape(30, 2, 40, 2).mean(axis=(1, 3))
    landscape = load_landscape(study(surface=path, cell_m=2))
    assert landscape.surface == pytest.approx(coarse, abs=0.1)


@pytest.mark.parametrize(
    ("crs", "height_units", "feet_each"),
    [("EPSG:2232", None, 1), ("EPSG:2232+5703", None, 1 / 0.3048), ("EPSG:2232", "m", 1 / 0.3048)],
)
def test_heights_on_a_map_in_feet(tmp_path, crs, height_units, feet_each):
    points = np.column_stack([X.ravel() + 3_140_000, Y.ravel() + 1_690_000, SLOPE.ravel()])
    path = write_cloud(tmp_path / "a.las", points, [2] * len(points), crs)
    landscape = load_landscape(study(surface=path, height_units=height_units, cell_m=0.3048))
    assert landscape.unit_m == 0.3048
    assert landscape.ground == pytest.approx(SLOPE * feet_each, abs=0.01)


def test_tiles_of_text_with_no_system_are_joined_on_the_studys(tmp_path):
    points = np.column_stack([X.ravel() + WEST, Y.ravel() + SOUTH, SLOPE.ravel()])
    tiles = [tmp_path / "west.xyz", tmp_path / "east.pts"]
    for path, half in zip(tiles, (X.ravel() < 40, X.ravel() > 40), strict=True):
        np.savetxt(path, points[half], "%.3f")
    landscape = load_landscape(study(surface=tiles, crs=32613, cell_m=1))
    assert (landscape.crs.to_epsg(), landscape.bounds) == (
        32613,
        (WEST, SOUTH, WEST + 80, SOUTH + 60),
    )
    assert landscape.surface == pytest.approx(SLOPE, abs=0.001)


def test_the_ground_is_found_under_a_building(tmp_path):
    heights = SLOPE + 7 * ((abs(X - 40) < 12) & (abs(Y - 30) < 8)).astype(np.float32)
    landscape = load_landscape(study(surface=write_raster(tmp_path / "a.tif", heights, 0, 0, 1)))
    # Under it the ground comes from the rim: up to 8 m away, on a slope of 5.4%.
    assert landscape.ground == pytest.approx(SLOPE, abs=8 * 0.054)
    assert "names no coordinate system" in landscape.warnings[0]


def test_a_raster_in_degrees_is_brought_to_metres(tmp_path):
    path = write_raster(tmp_path / "a.tif", SLOPE, -105.2, 39.7, 1e-5, "EPSG:4326")
    landscape = load_landscape(study(surface=path))
    assert landscape.crs.to_epsg() == 32613
    assert np.ptp(np.reshape(landscape.bounds, (2, 2)), axis=0) == pytest.approx(
        [68.6, 66.6], abs=2
    )
    assert np.median(landscape.surface) == pytest.approx(np.median(SLOPE), abs=0.1)


@pytest.mark.parametrize("tree_class", [5, 1, 12], ids=["vegetation", "unclassified", "overlap"])
def test_noise_is_dropped_and_trees_are_told_apart(tmp_path, tree_class):
    ground = np.column_stack([X.ravel() + WEST, Y.ravel() + SOUTH, SLOPE.ravel()])
    tree, house = (ground[np.hypot(X - x, Y - 30).ravel() < 4] + [0, 0, 9] for x in (20, 60))
    parts = {
        2: ground,
        tree_class: tree,
        6: house,
        7: ground[:1] - [0, 0, 80],
        18: ground[9:10] + np.array([0, 0, 300]),
    }
    classes = np.repeat(list(parts), [len(part) for part in parts.values()])
    path = write_cloud(tmp_path / "a.laz", np.vstack(list(parts.values())), classes, CRS)
    landscape = load_landscape(study(surface=path, cell_m=1))
    assert landscape.ground == pytest.approx(SLOPE, abs=0.01)
    assert (landscape.surface - SLOPE).max() == pytest.approx(9, abs=0.01)
    assert (landscape.solid - SLOPE)[30, [20, 60]] == pytest.approx([0, 9], abs=0.01)
    frame = landscape.place(WEST + 20, SOUTH + 30).frame
    context, trees, bare = mesh_around(landscape, frame, landscape.bounds)
    assert height_under(context, 0, 0) == pytest.approx(0, abs=0.1)
    assert height_under(bare, 0, 0) == pytest.approx(0, abs=0.1)
    assert bare[..., 2].max() < context[..., 2].max() - 5
    assert height_under(trees, 0, 0) == pytest.approx(9, abs=0.1)
    facts = describe_survey(path)
    assert (facts["kind"], facts["crs"], facts["classes"]["2"]) == ("point_cloud", CRS, 4800)
    assert facts["heights"][1] < 10


@pytest.mark.parametrize("in_map_coordinates", [False, True])
def test_terrain_becomes_a_models_context(tmp_path, in_map_coordinates):
    y, x = np.mgrid[-200:200, -200:200] + 0.5
    old_house, ridge = 20 * ((abs(x) < 6) & (abs(y) < 4)), 30 * (abs(y + 100) < 20)
    heights = (1600 + old_house + ridge).astype(np.float32)
    terrain = {
        "surface": write_raster(tmp_path / "a.tif", heights, WEST - 200, SOUTH - 200, 1, CRS),
        "origin": None if in_map_coordinates else (WEST - 6, SOUTH - 4),
    }
    shift = np.array([WEST - 6, SOUTH - 4, 1600]) * in_map_coordinates
    model = write_obj(tmp_path / "a.obj", walls=scenes.box(0, 0, 12, 8, 7) + shift)
    scene = load_site(study({"model": model, "units": "m"}, **terrain)).scene
    assert height_under(scene.context, 0.1, 0.1) == pytest.approx(0, abs=0.01)
    assert height_under(scene.context, 0.1, -100) == pytest.approx(30, abs=0.01)
    assert len(scene.context) < 0.4 * 2 * heights.size
    # 2.33° east of the zone's middle at 39.7° N, the map's north lies 1.49° east of true north.
    [south] = [facade for facade in scene.facades if facade.side == "south"]
    assert south.azimuth == pytest.approx(181.49 if in_map_coordinates else 180, abs=0.02)
    assert south.free.area == pytest.approx(84, rel=0.01)
    corner = scene.frame.to_user(scene.building.reshape(-1, 3)).min(axis=0)
    assert corner == pytest.approx(shift, abs=1e-3)


def test_data_that_do_not_overlap_show_both_extents(tmp_path):
    surface = write_raster(tmp_path / "a.tif", SLOPE, WEST, SOUTH, 1, CRS)
    far = write_footprints(tmp_path / "b.gpkg", [shapely.box(1000, 2000, 1012, 2008)], CRS)
    with pytest.raises(InputError, match=r"b.gpkg.*x 1000 to 1012.*a.tif.*x 700000 to 700080"):
        surveyed_site(study(surface=surface, footprints=far))
    ground = write_raster(tmp_path / "c.tif", SLOPE, 1000, 2000, 1, CRS)
    with pytest.raises(InputError, match=r"c.tif.*x 1000 to 1080.*a.tif.*x 700000 to 700080"):
        load_landscape(study(surface=surface, ground=ground))
    model = {"model": write_obj(tmp_path / "a.obj", walls=scenes.box(0, 0, 12, 8, 7)), "units": "m"}
    with pytest.raises(InputError, match=r"x -?0 to 12.*x 700000 to 700080.*terrain.origin"):
        load_site(study(model, surface=surface))


@pytest.mark.parametrize("name", ["a.laz", "a.las", "a.tif"])
def test_a_file_that_is_cut_short_is_named(tmp_path, name):
    path = tmp_path / name
    if name == "a.tif":
        write_raster(path, SLOPE, WEST, SOUTH, 1, CRS)
    else:
        write_cloud(path, np.random.default_rng(0).uniform(0, 50, (3000, 3)), [2] * 3000)
    path.write_bytes(path.read_bytes()[:6000])
    with pytest.raises(InputError, match=name):
        load_landscape(study(surface=path))


def test_real_rasters_are_read_cell_for_cell():
    import rasterio

    for folder, name in [("dutch_dunes", "dsm_50cm.tif"), ("gothenburg", "DSM_KRbig.tif")]:
        path = real("lidar", folder, name)
        with rasterio.open(path) as file:
            expected = file.read(1, masked=True)[::-1]
        landscape = load_landscape(study(surface=path, ground=path))
        assert np.array_equal(landscape.surface[landscape.measured], expected.compressed())
        assert np.isfinite(landscape.surface).all()
        assert describe_survey(path)["heights"][1] == pytest.approx(expected.max(), abs=0.01)


@pytest.mark.parametrize(
    ("folder", "count", "bounds", "ground_m"),
    [
        ("st_barth", 249_120, (515_000, 1_981_000, 515_100, 1_981_100), (0.7, 11.3)),
        ("ign_lidar_hd", 262_813, (770_500, 6_277_500, 770_600, 6_277_600), None),
    ],
)
def test_real_clouds_agree_with_their_descriptions(folder, count, bounds, ground_m):
    tiles = sorted(real("lidar", folder).glob("*.laz"))
    assert sum(sum(describe_survey(tile)["classes"].values()) for tile in tiles) == count
    landscape = load_landscape(study(surface=tiles))
    assert landscape.bounds == bounds
    if ground_m:
        assert (landscape.ground.min(), landscape.ground.max()) == pytest.approx(ground_m, abs=0.06)
