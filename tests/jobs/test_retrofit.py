import itertools
import json

import cv2
import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw

import sunclad
from benchmarks import retrofit, scenes
from sunclad.capture.photo.classes import CLASS_COLOURS, OBSTACLE, WALL, WINDOW
from sunclad.capture.photo.perspective import propose_corners
from sunclad.capture.photo.segmentation import PALETTE, painted_classes
from sunclad.capture.photo.wall_shapes import wall_shapes
from sunclad.demand.storeys import storey_model
from sunclad.site.building import with_photos
from sunclad.site.load import load_site
from tests.helpers import turned

# On the south wall of a box of 20 x 12 x 9 m: left, bottom, right and top.
WINDOWS = [(x, z, x + 1.6, z + 1.4) for x, z in itertools.product((8, 12, 16), (1.2, 6.2))]
TREE = (1, 0, 5, 6)


def seen(points):
    """A pinhole camera to the south-east of the box, looking up at it."""
    eye = np.array([30.0, -24, 1.7])
    ahead = np.array([14, 2, 4.5]) - eye
    right = np.cross(ahead, (0, 0, 1))
    axes = np.array([right, np.cross(ahead, right), ahead])
    local = (np.array(points, float) - eye) @ (axes.T / np.linalg.norm(axes, axis=1))
    return (1500 * local[:, :2] / local[:, 2:] + (700, 450)).tolist()


def south(left, bottom, right, top):
    return seen([(left, 0, top), (right, 0, top), (right, 0, bottom), (left, 0, bottom)])


def east(left, bottom, right, top):
    return seen([(20, left, top), (20, right, top), (20, right, bottom), (20, left, bottom)])


def paint(path, *, east_wall=False):
    shapes = [("wall", south(0, 0, 20, 9)), ("obstacle", south(*TREE))]
    shapes += [("window", south(*window)) for window in WINDOWS]
    if east_wall:
        shapes += [("wall", east(0, 0, 12, 9)), ("window", east(3, 3, 7, 5))]
    image = Image.new("RGB", (4200, 2700))
    for name, corners in shapes:
        ImageDraw.Draw(image).polygon([(3 * x, 3 * y) for x, y in corners], CLASS_COLOURS[name])
    image.resize((1400, 900), Image.Resampling.NEAREST).save(path)
    return path


@pytest.fixture(scope="module")
def project():
    scene = scenes.with_surfaces(scenes.Scene(scenes.box(0, 0, 20, 12, 9)))

    def run(*photos):
        study = sunclad.make_study({"site": {"weather": scenes.GOLDEN}, "photos": list(photos)})
        surveyed = with_photos(scene, study)
        return surveyed, {facade.side: facade for facade in surveyed.facades}

    return run


def assert_boxes(shape, expected, tolerance_m=0.1):
    found = sorted(shapely.bounds(shapely.get_parts(shape)).tolist(), key=lambda b: b[0] + b[1] / 9)
    assert np.array(found) == pytest.approx(np.array(expected), abs=tolerance_m)


def test_proposed_corners_put_the_windows_where_they_are(project, tmp_path):
    scene, walls = project({"mask": paint(tmp_path / "mask.png"), "facades": "south"})
    assert_boxes(walls["south"].openings, WINDOWS, 0.15)
    assert_boxes(walls["south"].unusable, [TREE], 0.25)
    assert any("corners are taken to be" in warning for warning in scene.warnings)


def test_proposed_corners_keep_the_perspective_where_the_photo_or_a_hedge_cuts_the_wall(tmp_path):
    classes = painted_classes(paint(tmp_path / "mask.png"))[:, 300:]
    hedge = np.tri(*classes.shape, -480, dtype=bool)
    classes = np.where(hedge, OBSTACLE, classes).astype(np.uint8)
    corners = propose_corners(PALETTE[classes], classes) + np.array([300, 0])
    to_wall = cv2.getPerspectiveTransform(
        np.float32(south(0, 0, 20, 9)), np.float32([(0, 9), (20, 9), (20, 0), (0, 0)])
    )
    (left, top), *others = cv2.perspectiveTransform(corners[None], to_wall)[0]
    assert 0.5 < left < 8
    assert [top, *np.ravel(others)] == pytest.approx([9, 20, 9, 20, 0, left, 0], abs=0.15)


def test_proposed_corners_stop_before_a_side_wall(tmp_path):
    classes = painted_classes(paint(tmp_path / "mask.png", east_wall=True))
    corners = propose_corners(PALETTE[classes], classes)
    assert corners == pytest.approx(np.array(south(0, 0, 20, 9)), abs=6)


def test_one_photo_goes_round_a_corner(project, tmp_path):
    a, b = south(0, 0, 20, 9), east(0, 0, 12, 9)
    mask = paint(tmp_path / "mask.png", east_wall=True)
    corners = [a[0], a[1], b[1], b[2], a[2], a[3]]
    _, walls = project({"mask": mask, "facades": ["south", "east"], "corners": corners})
    assert_boxes(walls["south"].openings, WINDOWS)
    assert_boxes(walls["east"].openings, [(3, 3, 7, 5)])


def test_two_photos_share_a_wall_and_what_neither_shows_is_unknown(project, tmp_path):
    common = {"mask": paint(tmp_path / "mask.png"), "facades": "south-1"}
    left, right = (
        common | {"corners": south(*part), "region_m": part}
        for part in ((0, 0, 12.5, 9), (12, 0, 20, 9))
    )
    assert project(left)[1]["south"].unusable.area == pytest.approx(24 + 7.5 * 9, rel=0.03)
    assert project(left | {"unknown": "wall"})[1]["south"].unusable.is_empty
    whole = project(left, right)[1]["south"]
    assert_boxes(whole.openings, WINDOWS)
    assert whole.unusable.area == pytest.approx(24, rel=0.06)


@pytest.mark.parametrize(("colour", "doubted"), [("blue", True), ("red", True), ("white", False)])
def test_a_mask_that_leaves_no_wall_is_questioned(project, tmp_path, colour, doubted):
    Image.new("RGB", (1400, 900), colour).save(tmp_path / "mask.png")
    photo = {"mask": tmp_path / "mask.png", "facades": "south", "corners": south(0, 0, 20, 9)}
    warnings = project(photo)[0].warnings
    assert any("of south-1 is taken for openings" in warning for warning in warnings) == doubted


def test_ragged_windows_become_one_row_of_rectangles():
    rng, classes = np.random.default_rng(0), np.full((200, 600), WALL, np.uint8)
    for left, sill in zip(range(40, 560, 110), (60, 63, 58, 61, 59), strict=True):
        for column in range(left, left + 60):
            classes[sill + rng.integers(-3, 4) : sill + 56 + rng.integers(-3, 4), column] = WINDOW
    classes[150:153, 300:303] = WINDOW
    windows = shapely.get_parts(wall_shapes(classes, 0.025).openings)
    assert shapely.get_num_coordinates(windows).tolist() == [5] * 5
    assert np.unique(shapely.bounds(windows)[:, 1]) == pytest.approx([1.5], abs=0.05)


@pytest.mark.parametrize(
    ("order", "message"),
    [((0, 1, 3, 2), "crossed"), ((0, 3, 2, 1), "anticlockwise"), ((1, 2, 3, 0), "top left")],
)
def test_corners_out_of_order_are_refused(project, tmp_path, order, message):
    Image.new("RGB", (1400, 900), "white").save(tmp_path / "mask.png")
    corners = [south(0, 0, 20, 9)[index] for index in order]
    with pytest.raises(sunclad.InputError, match=rf"mask\.png: the corners .*{message}"):
        project({"mask": tmp_path / "mask.png", "facades": "south", "corners": corners})


def test_a_scan_a_footprint_and_a_mask_give_an_optimised_facade(tmp_path):
    box = retrofit.BUILDINGS["box"]
    retrofit.write_mesh(tmp_path / "scan.ply", retrofit.scan_of(box, spacing=0.8))
    site = shapely.transform(retrofit.footprint_of(box), lambda xy: retrofit.placed(xy, 10))
    retrofit.write_footprint(tmp_path / "plan.geojson", site)
    paint(tmp_path / "mask.png")
    (tmp_path / "study.toml").write_text(
        f"""
        site.weather = '{scenes.GOLDEN}'
        building = {{facades = "south", storey_height_m = 9}}
        scan = {{mesh = "scan.ply", footprint = "plan.geojson"}}
        search = {{population = 6, generations = 2}}
        [[photos]]
        mask = "mask.png"
        facades = "south"
        corners = {south(0, 0, 20, 9)}
        """,
        encoding="utf-8",
    )
    study = sunclad.load_study(tmp_path / "study.toml")
    rooms, _ = storey_model(load_site(study).scene, study.building)
    assert rooms.exterior_aperture_area == pytest.approx(6 * 1.6 * 1.4, rel=0.05)

    result = sunclad.optimize(study)
    sunclad.save_result(result, tmp_path / "results")
    assert (tmp_path / "results" / "photo-1.jpg").is_file()
    saved = json.loads((tmp_path / "results" / "result.json").read_text("utf-8"))
    assert saved["totals"]["panel_count"] >= 5
    assert saved["totals"]["demand_kwh"] > 5000
    taken = shapely.union_all([shapely.box(*bounds) for bounds in (*WINDOWS, TREE)]).buffer(-0.05)
    for panel in saved["panels"]:
        corners = turned(np.array(panel["corners"]) - (1000, 2000, 0), -10)
        assert corners[:, 1].max() < 0
        assert not shapely.MultiPoint(corners[:, ::2]).convex_hull.intersects(taken)
