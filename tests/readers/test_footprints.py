import json

import numpy as np
import pyproj
import pytest
import shapely
from shapely.affinity import translate

from benchmarks.roof_scenes import write_footprints
from sunclad.model.errors import InputError
from sunclad.readers.crs import crs_name, parse_crs, place_on_map, reproject
from sunclad.readers.footprints import read_footprints
from sunclad.readers.plans import read_plan
from tests.helpers import real

COURT = shapely.box(85000, 447500, 85020, 447520).difference(
    shapely.box(85005, 447505, 85015, 447515)
)


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
def test_each_format_keeps_courtyards_ids_and_columns(tmp_path, suffix):
    shapes = [COURT, shapely.box(85030, 447500, 85040, 447510)]
    columns = {"id": ["Åby", "b"], "height": [7.5, np.nan]}
    found = read_footprints(
        write_footprints(tmp_path / f"a{suffix}", shapes, "EPSG:28992", **columns)
    )
    assert shapely.area(found.shapes).tolist() == [300, 100]
    assert found.ids == ("Åby", "b")
    assert found.attributes["height"] == (7.5, None)
    assert crs_name(found.crs) == "EPSG:28992"


def test_geojson_in_metres_with_a_bow_tie_and_a_point(tmp_path):
    bow_tie = shapely.Polygon([(1000, 0), (1010, 10), (1010, 0), (1000, 10)])
    features = [
        {"type": "Feature", "properties": {"id": 1}, "geometry": shape and shape.__geo_interface__}
        for shape in (COURT, shapely.Point(0, 0), None, bow_tie)
    ]
    path = tmp_path / "a.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-16")
    found = read_footprints(path)
    assert found.crs is None
    assert found.ids == ("1", "4")
    assert shapely.area(found.shapes).tolist() == [300, 50]
    assert len(found.warnings) == 2


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.kml"])
def test_a_broken_file_is_named(tmp_path, name):
    (tmp_path / name).write_text("not a map", encoding="utf-8")
    with pytest.raises(InputError, match=name):
        read_footprints(tmp_path / name)


@pytest.mark.parametrize(("encoding", "doubts"), [("utf-8-sig", 0), ("cp1252", 1)])
def test_a_code_page_is_not_guessed_silently(tmp_path, encoding, doubts):
    feature = {"type": "Feature", "properties": {"id": "Åby"}, "geometry": COURT.__geo_interface__}
    path = tmp_path / "a.geojson"
    path.write_text(json.dumps(feature, ensure_ascii=False), encoding)
    found = read_footprints(path)
    assert (found.ids, len(found.warnings)) == (("Åby",), doubts)


def geojson(path, features, **members):
    content = {"type": "FeatureCollection", "features": features, **members}
    path.write_text(json.dumps(content), encoding="utf-8")
    return path


def test_features_keep_their_own_ids_and_none_is_dropped(tmp_path):
    features = [
        {"type": kind, "id": number, "properties": {}, "geometry": COURT.__geo_interface__}
        for kind, number in (("Feature", 507), ("FEATURE", 12))
    ]
    assert read_footprints(geojson(tmp_path / "a.geojson", features)).ids == ("507", "12")


def test_geojsons_system_is_understood_or_refused(tmp_path):
    def read(shape=COURT, **members):
        feature = {"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__}
        return read_footprints(geojson(tmp_path / "a.geojson", [feature], **members))

    assert read(crs={"type": "EPSG", "properties": {"code": 28992}}).crs.to_epsg() == 28992
    assert read(shapely.box(4.36, 52.01, 4.3603, 52.0102)).crs.to_epsg() == 4326
    assert read(shapely.box(0, 0, 20, 12)).crs is None
    with pytest.raises(InputError, match=r"a\.geojson: 'Amersfort RD' is not a known"):
        read(crs={"type": "name", "properties": {"name": "Amersfort RD"}})


@pytest.mark.parametrize("suffix", [".shp", ".gpkg"])
def test_a_scans_footprint_is_chosen_from_a_map_in_survey_feet(tmp_path, suffix):
    east, north = 3_140_000, 1_690_000
    court = shapely.box(0, 0, 100, 50).difference(shapely.box(40, 20, 60, 30))
    shapes = [translate(shape, east, north) for shape in (shapely.box(200, 0, 240, 30), court)]
    path = write_footprints(tmp_path / f"a{suffix}", shapes, "EPSG:2232", id=["shed", "hall"])
    # A scan on the same map, as building.units = "ft" brings it to metres.
    scan = shapely.box(*np.multiply(shapes[1].bounds, 0.3048))
    plan = read_plan(path, None, scan)
    assert plan.shape.area == pytest.approx(4800 * 0.3048**2)
    assert plan.shape.bounds == pytest.approx(scan.bounds, abs=0.001)
    assert "'hall' is taken" in plan.warnings[0]
    projection = pyproj.Proj(2232)
    longitude, latitude = projection(east, north, inverse=True)
    assert plan.location == pytest.approx((latitude, longitude), abs=0.001)
    convergence = projection.get_factors(longitude, latitude).meridian_convergence
    assert plan.north == pytest.approx(convergence, abs=0.01)
    assert read_plan(path, "shed", scan).shape.area == pytest.approx(1200 * 0.3048**2)
    with pytest.raises(InputError, match=r"lies on none of them.*shed, hall"):
        read_plan(path, None, shapely.box(0, 0, 30, 30))


def test_gothenburgs_shapefile():
    found = read_footprints(real("lidar", "gothenburg", "buildings.shp"))
    assert len(set(found.ids)) == 137
    assert shapely.is_valid(found.shapes).all()


@pytest.mark.parametrize(
    ("code", "longitude", "latitude", "units"),
    [(32633, 17.8, 60, "m"), (2193, 168.8, -45, "m"), (2263, -73, 40.9, "ft")],
)
def test_true_north_agrees_with_projs_convergence(code, longitude, latitude, units):
    projection = pyproj.Proj(code)
    place = place_on_map(parse_crs(code), projection(longitude, latitude))
    convergence = projection.get_factors(longitude, latitude).meridian_convergence
    assert place.frame.north == pytest.approx(convergence, abs=0.001)
    assert (place.longitude, place.latitude) == pytest.approx((longitude, latitude), abs=1e-4)
    assert place.frame.units == units
    northwards = place.frame.to_local(np.array([*projection(longitude, latitude + 0.001), 0]))
    assert northwards == pytest.approx([0, 111.2, 0], abs=0.3)


@pytest.mark.parametrize("code", [4326, 3857])
def test_degrees_and_web_mercator_go_to_utm(code):
    shapes, crs = reproject([COURT], parse_crs(28992), parse_crs(code))
    [shape], crs = reproject(shapes, crs)
    assert crs_name(crs) == "EPSG:32631"
    assert shape.area == pytest.approx(300, rel=0.002)
