import zipfile
from pathlib import Path

import numpy as np
import pvlib
import pytest

from benchmarks.scenes import GOLDEN, weather
from sunclad import InputError
from sunclad.geometry.sun import sun_directions
from sunclad.readers.weather.files import read_weather
from tests.helpers import edited_epw, real


def test_values_agree_with_pvlib_hour_by_hour():
    table, place = pvlib.iotools.read_epw(GOLDEN)
    found = weather(GOLDEN)
    assert (found.latitude, found.time_zone) == (place["latitude"], place["TZ"])
    assert np.array_equal(found.dni, table["dni"])
    # The file gives temperature at each hour's end.
    ends = table["temp_air"].to_numpy()
    assert found.temp_air[1:] == pytest.approx((ends[:-1] + ends[1:]) / 2)


@pytest.mark.parametrize("minute", [0, 30, 60])
def test_the_suns_place_in_the_hour_is_found_from_closure(tmp_path, minute):
    up = np.maximum(sun_directions(weather(GOLDEN), np.arange(8760) + minute / 60)[:, 2], 0)

    def close(hour, row):
        row[13] = str(round(float(row[14]) * up[hour] + float(row[15])))

    found = read_weather(edited_epw(GOLDEN, tmp_path / "a.epw", close))
    assert found.sun_minute == minute
    assert bool(found.warnings) == (minute != 30)


def test_a_few_missing_hours_are_filled_and_many_are_refused(tmp_path):
    def losing(hours):
        return lambda hour, row: row.__setitem__(14, "9999") if hour in hours else None

    found = read_weather(edited_epw(GOLDEN, tmp_path / "few.epw", losing({4020})))
    assert found.dni[4020] == pytest.approx(found.dni[[3996, 4044]].mean(), abs=1)
    assert "missing in 1 hours" in found.warnings[0]
    with pytest.raises(InputError, match="missing in 500 hours, first on 01 January"):
        read_weather(edited_epw(GOLDEN, tmp_path / "many.epw", losing(range(500))))


def test_a_zip_and_a_leap_year_give_the_same_year(tmp_path):
    lines = GOLDEN.read_text(encoding="latin-1").splitlines()
    start = 8 + 58 * 24
    extra = [line.replace(",2,28,", ",2,29,", 1) for line in lines[start : start + 24]]
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("__MACOSX/._a.epw", "")
        archive.writestr("a.epw", "\r\n".join(lines[: start + 24] + extra + lines[start + 24 :]))
    assert np.array_equal(read_weather(tmp_path / "a.zip").ghi, weather(GOLDEN).ghi)


@pytest.mark.parametrize(("separator", "encoding"), [(";", "cp1252"), ("\t", "utf-16")])
def test_a_file_that_a_spreadsheet_has_saved(tmp_path, separator, encoding):
    lines = GOLDEN.read_text(encoding="latin-1").splitlines()
    lines[0] = "LOCATION,Göteborg,-,-,-,-,39.74,-105.18,-7.0,1829" + "," * 25
    text = "\r\n".join([*lines[:5], *lines[6:], "," * 34])
    text = text.replace(",", separator).replace(".", ",")
    (tmp_path / "a.epw").write_bytes(text.encode(encoding))
    found = read_weather(tmp_path / "a.epw")
    assert (found.name, found.latitude) == ("Göteborg", 39.74)
    assert np.array_equal(found.temp_air, weather(GOLDEN).temp_air)


def test_decimal_commas_among_commas_are_refused(tmp_path):
    path = edited_epw(GOLDEN, tmp_path / "a.epw", lambda _, row: row.__setitem__(6, "1,5"))
    with pytest.raises(InputError, match="line 9: a row of 35 fields"):
        read_weather(path)


def test_a_half_hour_zone_is_kept_and_a_wrong_zone_is_questioned(tmp_path):
    found = read_weather(edited_epw(GOLDEN, tmp_path / "a.epw", location="39.74,82.32,5.5,1829"))
    assert (found.time_zone, found.sun_minute, found.warnings) == (5.5, 30, ())
    found = read_weather(edited_epw(GOLDEN, tmp_path / "a.epw", location="39.74,-105.18,-6,1829"))
    assert "fits time zone -7 better than the -6" in found.warnings[0]


def test_a_web_address_is_not_fetched():
    with pytest.raises(InputError, match="Download the file"):
        read_weather(Path("https://example.invalid/a.epw"))


def test_a_longitude_with_the_wrong_sign_is_refused(tmp_path):
    path = edited_epw(GOLDEN, tmp_path / "a.epw", location="39.74,105.18,-7,1829")
    with pytest.raises(InputError, match="shines at night"):
        read_weather(path)


def test_part_of_a_year_is_refused(tmp_path):
    (tmp_path / "a.epw").write_bytes(b"\n".join(GOLDEN.read_bytes().split(b"\n")[:5008]))
    with pytest.raises(InputError, match="5,000 rows"):
        read_weather(tmp_path / "a.epw")


@pytest.mark.parametrize(
    ("name", "ghi_kwh_m2", "minute"),
    [
        ("CAN_AB_Edmonton.Intl.AP.711230_CWEC2016.epw", 1272.4, 30),
        ("CAN_AB_Edmonton.711230_CWEC.epw", 1252.8, 30),
        ("CAN_NU_Cambridge.Bay.AP.719250_CWEC2016.epw", 925.9, 30),
        ("CHN_Hong.Kong.SAR.450070_CityUHK.epw", 1305.8, 30),
        ("ITA_ER_Bologna-Marconi.AP.161400_TMYx.2004-2018.epw", 1546.1, 30),
        ("BRA_SC_Florianopolis.838970_INMET.epw", 1501.5, 30),
        ("mannheim.epw", 1182.9, 30),
        ("SWE_VG_Gothenburg-Landvetter.AP.025260_TMYx.2007-2021.epw", 1039.7, 60),
        ("tmy_45.000_8.000_2005_2023.epw", 1435.9, 10.6),
        ("Shanghai-Hongqiao_1956_2023_TMYx.epw", 1470.8, 0),
    ],
)
def test_published_files(name, ghi_kwh_m2, minute):
    found = read_weather(real("weather", name))
    assert (round(found.ghi.sum() / 1000, 1), found.sun_minute) == (ghi_kwh_m2, minute)


@pytest.mark.parametrize(
    "line",
    [
        "LOCATION,Town,CO,USA,TMY3,724666,39.74,-105.18,-7,1829,5B",
        "LOCATION,Town,CO,USA,TMY3,724666,39.74,-105.18,-7,1829,5",
        "LOCATION,Town,Airport,CO,USA,TMY3,0,39.74,-105.18,-7,1829",
        "LOCATION,Town,USA,39.74,-105.18,-7,1829",
    ],
)
def test_the_place_is_found_among_other_fields(tmp_path, line):
    rows = GOLDEN.read_text(encoding="latin-1").partition("\n")[2]
    (tmp_path / "a.epw").write_text(f"{line}\n{rows}", encoding="latin-1")
    found = read_weather(tmp_path / "a.epw")
    assert (found.name, found.latitude, found.elevation_m) == ("Town", 39.74, 1829)
