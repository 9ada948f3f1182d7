import functools
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

import sunclad
from benchmarks import scenes
from sunclad import InputError
from sunclad.demand.simulated import simulate_loads
from sunclad.geometry.sun import sun_directions
from sunclad.geometry.surfaces import with_surfaces
from sunclad.layout.pose import panel_axes
from sunclad.model.scene import Scene
from sunclad.readers.weather.files import read_weather
from sunclad.study.schema import Building
from tests import weather_files as files
from tests.helpers import write_obj

FORMATS = {
    "epw": files.epw,
    "tmy3": files.tmy3,
    "sam": files.sam,
    "nsrdb at half past": files.nsrdb,
    "nsrdb by half hours in UTC in a leap year": lambda: files.nsrdb("2020", "30min", 17568, 0),
    "pvgis": files.pvgis_csv,
    "pvgis with no offset": lambda: files.pvgis_csv(states_offset=False),
    "pvgis json": files.pvgis_json,
    "pvgis epw": files.pvgis_epw,
    "pvgis series": files.pvgis_series,
}
NORMALS = np.array([panel_axes(*each)[2] for each in [(30, 180), (90, 90), (90, 270), (90, 180)]])


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("weather")

    @functools.cache
    def write(name):
        path = folder / f"{name}.{'json' if 'json' in name else 'csv'}"
        path.write_text(FORMATS[name](), encoding="utf-8")
        return path

    return write


def edited(source, folder, old, new, count=1):
    text = source.read_text(encoding="utf-8")
    assert old in text
    (folder / source.name).write_text(text.replace(old, new, count), encoding="utf-8")
    return folder / source.name


def beam_kwh_m2(year):
    suns = sun_directions(year, np.arange(8760) + year.sun_minute / 60)
    return np.maximum(NORMALS @ suns.T, 0) @ year.dni / 1000


@functools.cache
def true_beam_kwh_m2():
    """By pvlib alone, at steps of 20 minutes."""
    fine = files.sky("2017-01-01 00:05", "20min", 3 * 8760)
    sun = pvlib.solarposition.ephemeris(fine.index, files.LATITUDE, files.LONGITUDE)
    zenith, azimuth = sun["apparent_zenith"], sun["azimuth"]
    return [
        pvlib.irradiance.beam_component(*plane, zenith, azimuth, fine["dni"]).sum() / 3000
        for plane in [(30, 180), (90, 90), (90, 270), (90, 180)]
    ]


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_year(written, name):
    """Ten minutes' error in the clock moves 5% of the beam between the east and west walls."""
    year, expected = scenes.weather(written(name)), scenes.weather(written("epw"))
    assert (year.latitude, year.longitude, year.time_zone) == (40.5, -108.5, -7)
    assert beam_kwh_m2(year) == pytest.approx(true_beam_kwh_m2(), rel=0.005)
    assert year.dhi.sum() == pytest.approx(expected.dhi.sum(), rel=0.002)
    instants = np.arange(24) + year.sun_minute / 60
    by_hour = year.temp_air.reshape(-1, 24).mean(axis=0) - year.temp_air.mean()
    # The air warms by up to 0.26 K in ten minutes.
    swing = 6 * np.cos(2 * np.pi * (instants - 15) / 24)
    assert by_hour == pytest.approx(swing, abs=0.35 if "no offset" in name else 0.15)
    # Only a file that does not state its sun's minute should need it found.
    assert any("fits" in note for note in year.warnings) == ("no offset" in name)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("pvgis", "moved to UTC-7, the nearest to its longitude"),
        ("pvgis json", "already taken out the sun behind its horizon"),
        ("pvgis epw", "writes an EPW's hours in UTC"),
        ("pvgis series", "of which 2017 is used"),
        ("nsrdb by half hours in UTC in a leap year", "29 February is left out"),
    ],
)
def test_what_is_assumed_is_said(written, name, words):
    year = scenes.weather(written(name))
    assert any(words in note for note in year.warnings)
    assert year.name == "40.50 N 108.50 W"


def test_a_published_tmy3_is_read_hour_by_hour():
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    table, year = pd.read_csv(path, header=1), read_weather(path)
    assert (year.name, year.sun_minute, year.warnings) == ("Greensboro Piedmont Triad Int", 30, ())
    assert np.array_equal(year.dni, table["DNI (W/m^2)"])
    made = pvlib.iotools.read_epw(io.StringIO(year.epw_text))[0]
    assert np.array_equal(made["temp_air"], table["Dry-bulb (C)"])
    assert np.array_equal(made["atmospheric_pressure"], 100 * table["Pressure (mbar)"])
    assert np.array_equal(made["opaque_sky_cover"], table["OpqCld (tenths)"])


def test_a_tmy3_with_a_note_after_its_elevation(written, tmp_path):
    path = edited(written("tmy3"), tmp_path, "\n", ',"Data Version: 3.6",,\n')
    year = read_weather(edited(path, tmp_path, "DNI (W/m^2)", "DNI (W/m^2))"))
    assert (year.latitude, year.longitude, year.time_zone) == (40.5, -108.5, -7)
    assert np.array_equal(year.dni, scenes.weather(written("tmy3")).dni)


def test_a_column_with_no_heading_that_a_user_added(written, tmp_path):
    station, heading, *rows = written("tmy3").read_text(encoding="utf-8").splitlines()
    text = "\n".join([station, f"{heading},", *(f"{row},270" for row in rows)])
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    assert np.array_equal(read_weather(tmp_path / "a.csv").dni, scenes.weather(written("tmy3")).dni)


@pytest.mark.parametrize(("name", "zone", "hours"), [("pvgis", -5.5, 1), ("epw", -6, 1)])
def test_another_time_zone_moves_the_hours_and_not_the_sun(written, name, zone, hours):
    year, moved = scenes.weather(written(name)), read_weather(written(name), zone)
    assert moved.time_zone == zone
    assert np.array_equal(moved.dni, np.roll(year.dni, hours))
    assert beam_kwh_m2(moved) == pytest.approx(beam_kwh_m2(year), rel=0.001)
    assert not any("site.time_zone" in note for note in moved.warnings)


def test_a_file_that_a_spreadsheet_has_saved_and_that_has_a_gap(written, tmp_path):
    lines = written("pvgis").read_text(encoding="utf-8").replace(",", ";").split("\n")
    noon = next(n for n, line in enumerate(lines) if line.startswith("20170615:1900"))
    lines[noon] = lines[noon][:13] + ";-9999" * 4 + ";" * 5
    text = "\r\n".join(f"{line};;" for line in ["My site", *lines]).replace(".", ",")
    (tmp_path / "a.txt").write_text(text, encoding="utf-16", newline="")
    year = read_weather(tmp_path / "a.txt")
    assert year.dni == pytest.approx(scenes.weather(written("pvgis")).dni, abs=1)
    assert any("direct normal irradiance is missing in 1 hours" in note for note in year.warnings)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("pvgis series", "Slope: 0", "Slope: 30", "a fixed slope of 0"),
        ("pvgis", "20170101:0100,", "20170101:0100,1,", "line 20: a row of 10 fields"),
        ("pvgis", "20170101:0100", "20170101:0000", "more than one row for 01 January at 00:00"),
        ("pvgis", "20170101:0100", "20171301:0100", "it is damaged"),
        ("pvgis", "Latitude", "Breite", "should give latitude"),
        ("pvgis json", '"location"', '"place"', "it is damaged"),
        ("tmy3", "-108.5", "108.5", "shines at night"),
        ("sam", "DNI", "UV", "no direct normal irradiance"),
        ("sam", "Year,", "Jahr,", "not a weather file"),
    ],
)
def test_a_faulty_file_is_refused(written, tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message):
        read_weather(edited(written(name), tmp_path, old, new))


def test_part_of_a_year_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text(files.nsrdb(step="5min", count=288), encoding="utf-8")
    with pytest.raises(InputError, match="cover 25 hours, where a year has 8,760"):
        read_weather(tmp_path / "a.csv")


def test_energyplus_runs_on_a_pvgis_year_as_on_its_epw(written):
    shed = Scene(scenes.box(0, 0, 8, 6, 3), windows=scenes.south_windows((2,), (1,)))
    found, expected = (
        simulate_loads(with_surfaces(shed), None, Building(), scenes.weather(written(name)))
        for name in ("pvgis", "epw")
    )
    assert not any("weather file has no" in warning for warning in found.warnings)
    for name in ("heating", "cooling"):
        assert getattr(found, name).sum() == pytest.approx(getattr(expected, name).sum(), rel=0.03)


def test_inspect_and_init_tell_weather_from_demand(written, tmp_path):
    facts = sunclad.inspect(written("tmy3"))
    assert (facts["kind"], facts["name"]) == ("weather", "Town. Airport")
    rows = [f"2017,{t.month},{t.day},{t.hour},2,9" for t, *_ in files.hourly_means()]
    meter = tmp_path / "meter.csv"
    meter.write_text("\n".join(["Year,Month,Day,Hour,kWh,Temperature", *rows]), encoding="utf-8")
    assert sunclad.inspect(meter, column="kWh")["kind"] == "demand"
    model = write_obj(tmp_path / "a.obj", walls=scenes.box(0, 0, 8, 6, 3))
    study, notes = sunclad.init(model, written("pvgis json"), tmp_path, units="m")
    assert "# time_zone = -7 " in study.read_text(encoding="utf-8")
    assert any("site.time_zone" in note for note in notes)
