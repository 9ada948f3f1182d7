import contextlib
import sqlite3

import pyproj
import pytest
import shapely

from sunclad.writers.geopackage import as_geopackage


@pytest.mark.parametrize("code", [28992, None])
def test_sqlite_reads_it_back(tmp_path, code):
    yard = shapely.box(0, 0, 10, 10).difference(shapely.box(2, 2, 4, 4))
    rows = [{"id": "Straße'); --", "count": 3, "kwp": 1.5}, {"id": "b"}]
    columns = {"id": str, "count": int, "kwp": float}
    wkt = code and pyproj.CRS(code).to_wkt()
    path = tmp_path / "b.gpkg"
    path.write_bytes(as_geopackage("buildings", [yard, shapely.Polygon()], columns, rows, wkt))
    with contextlib.closing(sqlite3.connect(path)) as database:
        first, second = database.execute("select id, count, kwp, geom from buildings")
        [[system]] = database.execute("select srs_id from gpkg_geometry_columns")
    assert first[:3] == ("Straße'); --", 3, 1.5)
    assert second == ("b", None, None, None)
    # The standard's header is 8 bytes and an envelope of four doubles.
    assert shapely.from_wkb(first[3][40:]).equals(yard)
    assert (system == 28992) == (code is not None)
