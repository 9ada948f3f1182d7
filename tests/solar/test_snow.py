import numpy as np
import pytest

from benchmarks import scenes
from sunclad.readers.weather.files import read_weather
from sunclad.simulation.assumptions import assumption_warnings, light_assumptions
from sunclad.site.load import Site
from sunclad.solar.snow import ground_albedo, snow_cover
from sunclad.study.load import make_study
from tests.helpers import edited_epw, real

HOURS = np.arange(8760)
JANUARY = HOURS < 744
DEPTH, ALBEDO = 30, 32


def chicago(tmp_path, depth, albedo):
    """Read a file whose snow depth and albedo are as given, for all hours or for each."""
    depth, albedo = np.broadcast_to(depth, 8760), np.broadcast_to(albedo, 8760)

    def edit(hour, row):
        row[DEPTH], row[ALBEDO] = str(depth[hour]), str(albedo[hour])

    return read_weather(edited_epw(scenes.CHICAGO, tmp_path / "town.epw", edit))


@pytest.mark.parametrize(
    ("depth", "albedo", "expected"),
    [
        pytest.param(JANUARY * 12, np.where(JANUARY, 0.75, 0.15), 0.75, id="both given"),
        pytest.param(np.where(JANUARY, 12, 999), 999, 0.6, id="codes for missing"),
        pytest.param(JANUARY * 12, 0.999, 0.6, id="a code that looks like an albedo"),
        pytest.param(JANUARY * 12, np.where(JANUARY, 0.16, 0.1), 0.6, id="a satellite's albedo"),
        pytest.param(999, np.where(JANUARY, 0.5, 0.18), 0.5, id="albedo alone"),
        pytest.param(np.where(HOURS % 24, 999, JANUARY * 12), 0, 0.6, id="read once a day"),
        pytest.param(0, 0.4, 0.2, id="sand"),
        pytest.param(0, np.where(HOURS // 744 == 6, 0.9, 0.2), 0.2, id="a bright July"),
        pytest.param(-99, -1, 0.2, id="negative codes"),
    ],
)
def test_the_albedo_of_january_follows_the_file(tmp_path, depth, albedo, expected):
    year = chicago(tmp_path, depth, albedo)
    found = ground_albedo(year, 0.2)
    assert found[1:743] == pytest.approx(expected)
    assert found[900:-1] == pytest.approx(0.2)
    assert not any("snow" in warning for warning in year.warnings)


@pytest.mark.parametrize("depth", [88, np.where(JANUARY, 5, 99)])
def test_snow_that_lies_all_summer_is_not_believed(tmp_path, depth):
    year = chicago(tmp_path, depth, 999)
    assert not snow_cover(year).any()
    assert any("its snow depth is not used" in warning for warning in year.warnings)


def test_snow_never_darkens_white_ground(tmp_path):
    assert ground_albedo(chicago(tmp_path, JANUARY * 3, 0.5), 0.7) == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("name", "days"),
    [
        ("CAN_AB_Edmonton.711230_CWEC.epw", 148),
        ("CAN_NU_Cambridge.Bay.AP.719250_CWEC2016.epw", 256),
        ("SWE_VG_Gothenburg-Landvetter.AP.025260_TMYx.2007-2021.epw", 26),
        ("tmy_45.000_8.000_2005_2023.epw", 0),
    ],
)
def test_published_files_keep_their_days_of_snow(name, days):
    """The days are counted in the files' own column."""
    albedo = ground_albedo(scenes.weather(real("weather", name)), 0.2)
    assert np.count_nonzero(albedo == 0.6) / 24 == pytest.approx(days, abs=0.5)


def notes(year, version=2):
    study = make_study({"version": version, "site": {"weather": scenes.CHICAGO}})
    site = Site(study, year, scenes.open_wall())
    rows = [each for each in light_assumptions(site) if each.item == "site.snow_albedo"]
    return rows, [text for text in assumption_warnings(site) if "snow" in text.lower()]


def test_a_cold_winter_without_snow_is_questioned_in_version_2():
    rows, [warning] = notes(scenes.weather(scenes.CHICAGO))
    assert not rows
    assert "records no snow, though" in warning
    assert notes(scenes.weather(scenes.CHICAGO), version=1) == ([], [])
    assert notes(scenes.weather(scenes.MIAMI)) == ([], [])


def test_snow_is_among_the_assumptions(tmp_path):
    year = chicago(tmp_path, JANUARY * 12, 999)
    [row], warnings = notes(year)
    assert (row.value, warnings) == ("0.60", [])
    assert "31 days" in row.source
