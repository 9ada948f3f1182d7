"""Seeded fuzzing: a damaged file gives finite numbers or an InputError, and nothing else."""

import contextlib
import os
import random
import re

import numpy as np
import pandas as pd
import pytest
import shapely
import trimesh
from honeybee.model import Model
from honeybee.room import Room

from benchmarks.scenes import GOLDEN, box
from sunclad import InputError, load_study
from sunclad.readers.cityjson import read_city
from sunclad.readers.footprints import read_footprints
from sunclad.readers.formats import read_model
from sunclad.readers.models import build_scene
from sunclad.readers.plain_survey import read_ascii_grid
from sunclad.readers.point_cloud import open_cloud, read_points
from sunclad.readers.series import read_demand
from sunclad.readers.weather.files import read_weather
from sunclad.study.demand import DemandSettings
from sunclad.study.schema import Building, Context
from tests.cities import CityFile, write_footprints

ROUNDS = int(os.environ.get("SUNCLAD_FUZZ_ROUNDS", "1"))
ODD_WORDS = [
    *b"nan inf -inf 1e999 1e30 -1 0 24 60 99 9999 00 99999999999999999999 null [] {} true".split(),
    *b"\" ' , ; . : / \\ - + # = [ ~ \x00 \xff \xef\xbb\xbf Z PM".split(),
    *(word.encode() for word in ("", " ", "\n", "\t", "²", "٣", "9" * 5000)),
]
TIMES = pd.date_range("2023-03-25", periods=60, freq="h")
TABLES = {
    "iso": ("Site,A\ntime,load (kW)", "%Y-%m-%dT%H:%M:%S+01:00,1%H.5"),
    "german": ("Datum;Zeit;kWh", "%d.%m.%Y;%H:%M;1.2%H,5"),
    "energyplus": ("Date/Time,Electricity:Facility [J]", " %m/%d  %H:00:00,3%H0000"),
    "parts": ("Year,Month,Day,Hour,Minute,W", "%Y,%m,%d,%H,0,5%H"),
    "hours": ("Date,Hour,kW", "%d %b %y,%H,5%H"),
    "unix": ("time,kW", "{:.0f},5%H"),
}
POINTS = b"0.5 0.5 1 2\n9.5 0.5 2 2\n9.5 7 3 6\n0 7 -1 2\n"
SURVEYS = {
    "a.pts": b"4\n" + POINTS,
    "a.xyz": (b"//X Y Z Classification\n" + POINTS).replace(b" ", b","),
    "a.ply": b"ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\n"
    b"property float z\nproperty uchar class\nend_header\n" + POINTS,
    "a.asc": b"ncols 4\nnrows 4\nxllcorner 1\nyllcorner 2\ncellsize 1\nNODATA_value -1\n" + POINTS,
}
STUDY = rb"""version = 1
preset = "bakmohammadi2023"
[site]
weather = "data\town.epw"  # it's near
[building]
facades = ["South", 'west']
[demand]
file = "C:\\meters\\a.csv"
year = 2023
[search]
weights = [1, 2, 1]
modules = [{name = "b", power_w = 300}]
"""


def damaged(content, count, reach=None):
    """Yield copies with a few words or lines replaced, dropped, repeated or cut off."""
    head, tail = content[:reach], content[reach:] if reach else b""
    for seed in range(count * ROUNDS):
        rng = random.Random(seed)
        pieces = re.split(rb"(\W)" if seed % 4 else rb"(?<=\n)", head)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(pieces))
            pieces[at] = rng.choice([rng.choice(ODD_WORDS), rng.choice(pieces), pieces[at] * 2])
        yield b"".join(pieces[: rng.randrange(len(pieces))] if seed % 9 == 8 else [*pieces, tail])


def survivors(path, copies, read):
    results = []
    for copy in copies:
        path.write_bytes(copy)
        with contextlib.suppress(InputError):
            results.append(read(path))
    assert results
    return results


@pytest.mark.parametrize("layout", TABLES)
def test_demand(tmp_path, layout):
    head, row = TABLES[layout]
    content = "\n".join([head, *(t.strftime(row).format(t.timestamp()) for t in TIMES)]).encode()
    settings = DemandSettings(fill_year=True)
    for demand in survivors(
        tmp_path / "a.csv", damaged(content, 40), lambda path: read_demand(path, settings)
    ):
        assert demand.hourly_kwh.shape == (8760,)
        assert 0 <= demand.hourly_kwh.min() <= demand.hourly_kwh.max() < np.inf


def test_weather(tmp_path):
    lines = GOLDEN.read_bytes().split(b"\n")
    content = b"\n".join([lines[0], *lines[8:]])
    for year in survivors(tmp_path / "a.epw", damaged(content, 6, reach=300), read_weather):
        assert np.isfinite([year.ghi, year.dni, year.dhi, year.temp_air, year.albedo]).all()


@pytest.mark.parametrize("kind", ["obj", "ply", "stl", "glb", "hbjson"])
def test_models(tmp_path, kind):
    mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(box(0, 0, 10, 6, 3)))
    mesh.merge_vertices()
    path = tmp_path / f"a.{kind}"
    if kind == "hbjson":
        Model("a", [Room.from_box("room", 10, 6, 3)]).to_hbjson("a", str(tmp_path))
    else:
        options = {"ply": {"encoding": "ascii"}, "stl": {"file_type": "stl_ascii"}}
        mesh.export(path, **options.get(kind, {}))
    if kind == "obj":
        path.write_bytes(path.read_bytes() + b"g glass\nf 1 2 3 4\nf -1/1 -2 -3 -4 -5\n")

    def read(path):
        return build_scene(
            path, read_model(path), Building(), Context(), None, purpose="inspection"
        )

    for scene in survivors(path, damaged(path.read_bytes(), 25), read):
        assert np.isfinite(scene.everything).all()


@pytest.mark.parametrize("name", SURVEYS)
def test_surveys(tmp_path, name):
    def read(path):
        if path.suffix == ".asc":
            return np.nan_to_num(read_ascii_grid(path).heights, posinf=np.inf)
        return next(read_points(open_cloud(path)))[0]

    for values in survivors(tmp_path / name, damaged(SURVEYS[name], 80), read):
        assert np.isfinite(values).all()


def test_city_models(tmp_path):
    city = CityFile(7415)
    city.add("a", city.box(0, 0, 10, 6, 3))
    path = city.write(tmp_path / "a.jsonl")
    for found in survivors(path, damaged(path.read_bytes(), 150), read_city):
        assert all(np.isfinite(item.triangles).all() for item in found.objects)


def test_footprints(tmp_path):
    shapes = [(shapely.box(85000, 447000, 85010, 447008), {"id": "a", "height": 7.5})]
    path = write_footprints(tmp_path / "a.geojson", shapes, 28992)
    for found in survivors(path, damaged(path.read_bytes(), 60), read_footprints):
        assert np.isfinite(shapely.get_coordinates(found.shapes)).all()


def test_study(tmp_path):
    for study in survivors(tmp_path / "a.toml", damaged(STUDY, 300), load_study):
        assert "NaN" not in study.model_dump_json()
