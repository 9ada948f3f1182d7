import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib
import pytest

import sunclad
from benchmarks import scenes
from sunclad import InputError
from sunclad.layout.pose import panel_axes
from sunclad.model.panels import CORNERS
from sunclad.model.weather import Horizon
from sunclad.readers.weather.horizon import read_horizon
from sunclad.site.load import load_weather
from sunclad.solar.climate import make_climate
from sunclad.solar.masks import unshaded
from sunclad.solar.sky import make_sky
from tests.helpers import edited_epw, write_obj

BEARINGS = np.arange(0, 360, 7.5)
HILLS = np.round(14.5 + 12 * np.cos(np.radians(BEARINGS - 120)), 1)
"""Highest in the east-south-east."""
POINTS = [*zip((BEARINGS - 180).tolist(), HILLS.tolist(), strict=True), (180.0, float(HILLS[0]))]
EXPORT = (
    "Latitude (deg.): 39.740\r\nLongitude (deg.): -105.180\r\n\r\n"
    "A\t\tH_hor\t\tA_sun(w)\t\tH_sun(w)\r\n"
    + "".join(f"{a}\t\t{h}\t\t-180.0\t\t0.0\r\n" for a, h in POINTS)
    + "\r\nA: Azimuth (0 = S, 90 = W, -90 = E) (degree)\r\nH_hor: Horizon height (degree)\r\n"
)
FILES = {
    "export": EXPORT,
    "export from a spreadsheet": EXPORT.replace("\t", ";").replace(".", ","),
    "json": json.dumps({"outputs": {"horizon_profile": [{"A": a, "H_hor": h} for a, h in POINTS]}}),
    "list": "\n".join(map(str, HILLS)),
    "list with decimal commas": "\n".join(map(str, HILLS)).replace(".", ","),
    "list on one line": ",".join(map(str, HILLS)),
    "pvlib": pd.Series(HILLS, pd.Index(BEARINGS, name="horizon_azimuth"))
    .rename("horizon_elevation")
    .to_csv(),
}


def written(folder, text):
    (folder / "horizon.csv").write_text(text, encoding="utf-8", newline="")
    return folder / "horizon.csv"


@pytest.fixture(scope="module")
def behind_hills():
    """Golden's hours with the sun behind the hills, and the sun, as in pvlib's example."""
    times = pd.date_range("2017-01-01 00:30", periods=8760, freq="h", tz="Etc/GMT+7")
    sun = pvlib.solarposition.get_solarposition(times, 39.74, -105.18, 1829)
    skyline = np.interp(sun["azimuth"], BEARINGS, HILLS, period=360)
    return (sun["apparent_elevation"] < skyline).to_numpy(), sun


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_skyline(tmp_path, name):
    found = read_horizon(written(tmp_path, FILES[name]))
    assert (found.azimuth, found.elevation) == (pytest.approx(BEARINGS), pytest.approx(HILLS))
    assert bool(found.warnings) == name.startswith("list")
    assert found.location == ((39.74, -105.18) if name.startswith("export") else None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,5\n90,10\n180,12\n270,3", "line 1: one height should stand here"),
        ("5\n7\nn/a\n4\n3", "line 3: one height"),
        ("5\n7\n140\n4", "a height of 140° cannot be"),
        (EXPORT.replace("\n7.5", "\nn/a"), "line 30: 4 numbers should stand here"),
        ("Hills", "4 points or more"),
        (EXPORT[: EXPORT.index("\n7.5")], "no height for 180° clockwise of bearing 180°"),
        (FILES["json"][:200], "no whole horizon_profile"),
    ],
    ids=lambda value: value[:12].strip(),
)
def test_a_faulty_horizon_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_horizon(written(tmp_path, text))


def test_the_beam_is_lost_as_pvlib_loses_it(behind_hills):
    year = replace(scenes.weather(scenes.GOLDEN), horizon=Horizon(BEARINGS, HILLS))
    climate = make_climate(year)
    hidden, sun = behind_hills
    # In the hours of sunrise and sunset, the sun is not placed at mid-hour.
    is_up = sun["apparent_elevation"].to_numpy()[climate.hours] > 1
    assert np.array_equal(climate.dni[is_up], (year.dni * ~hidden)[climate.hours][is_up])
    assert climate.dni.sum() < 0.9 * year.dni.sum()


@pytest.mark.parametrize("albedo", [0, 0.5])
def test_a_ring_of_hills_under_an_even_sky(albedo):
    """Below an elevation e, level ground sees sin² e, and a wall (e + sin e cos e) / π."""
    ring, golden = np.radians(22), scenes.weather(scenes.GOLDEN)
    # Light at midnight is taken for twilight, whose sky is even.
    dhi = 100.0 * (np.arange(8760) % 24 == 0)
    year = replace(golden, dni=0 * dhi, dhi=dhi, horizon=Horizon(BEARINGS, np.full(48, 22.0)))
    sky = make_sky(make_climate(year, albedo, sky="perez_1990"))
    found = unshaded(sky, np.array([[0, 0, 1], [1, 0, 0]])).annual_kwh_m2() / 36.5
    hills = np.array([np.sin(ring) ** 2, (ring + np.sin(ring) * np.cos(ring)) / np.pi])
    ground = albedo * np.cos(ring) ** 2
    open_sky = np.array([1, 0.5]) - hills
    assert found == pytest.approx(open_sky + ground * (1 - open_sky), abs=0.006)


@pytest.mark.parametrize("engine", ["fast", "radiance"])
def test_an_east_wall_loses_its_morning_in_both_engines(tmp_path, behind_hills, engine):
    quad = np.array([0, 0, 2]) + CORNERS @ panel_axes(90, 90)[:2]
    panels = write_obj(tmp_path / "pv.obj", pv=quad[[[0, 1, 2], [0, 2, 3]]])
    site = {"weather": scenes.GOLDEN, "horizon": written(tmp_path, EXPORT), "albedo": 0}
    # The wall behind the panel settles which way it faces.
    building = {"model": write_obj(tmp_path / "a.obj", walls=scenes.box(-5, -3, -0.1, 3, 4))}
    study = sunclad.make_study({"site": site, "building": building, "panels": {"model": panels}})
    [panel] = sunclad.simulate(study, engine=engine).panels
    (hidden, sun), year = behind_hills, scenes.weather(scenes.GOLDEN)
    beam = pvlib.irradiance.beam_component(90, 90, sun["apparent_zenith"], sun["azimuth"], year.dni)
    diffuse = panel.poa_kwh_m2 - beam[~hidden].sum() / 1000
    # Of an even sky, a wall sees what a skyline of elevation e leaves: a sum over its bearings.
    e, ahead = np.radians(HILLS), np.maximum(np.sin(np.radians(BEARINGS)), 0)
    view = np.mean(ahead * (np.pi / 2 - e - np.sin(e) * np.cos(e)))
    assert view == pytest.approx(0.27, abs=0.02)
    # The real sky is not even, but the hills hide its bright rim and much of the sun's halo.
    assert diffuse == pytest.approx(view * year.dhi.sum() / 1000, rel=0.1)


def test_weather_that_is_already_shaded_and_a_far_horizon_are_noted(tmp_path, behind_hills):
    def notes(epw, text):
        site = {"weather": epw, "horizon": written(tmp_path, text)}
        return " ".join(load_weather(sunclad.make_study({"site": site})).warnings)

    def shade(hour, row):
        row[13:15] = [row[15], "0"] if behind_hills[0][hour] else row[13:15]

    assert "shaded twice" in notes(edited_epw(scenes.GOLDEN, tmp_path / "a.epw", shade), EXPORT)
    far = notes(scenes.GOLDEN, EXPORT.replace("39.740", "45.000"))
    assert "585 km from the weather station" in far
    assert "shaded twice" not in far
    assert sunclad.inspect(tmp_path / "horizon.csv")["highest_azimuth"] == 120
