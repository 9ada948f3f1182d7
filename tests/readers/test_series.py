import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from sunclad import InputError
from sunclad.readers.series import read_meter
from sunclad.study.demand import DemandSettings
from tests.helpers import real
from tests.readers.meters import HOUR, HOURS, ISO, KWH, assert_year, read, with_commas


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.000",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%y/%m/%d %H:%M",
        "%d.%m.%Y %H.%M",
        "%a %d-%b-%Y %I %p",
        '"%B %d, %Y %H:%M"',
        "%H:%M %d/%m/%Y",
        "%Y%m%d:%H%M",
        "%Y%m%d%H",
        "%Y年%m月%d日 %H:%M",
        "%d.%m.%Y,%H:%M",
        "%Y-%m-%d",
    ],
)
def test_stamps_in_any_spelling_and_a_year_from_may(write, spelling):
    times = pd.date_range("2022-05-01", periods=8760, freq="h")
    stamps = [time.strftime(spelling) for time in times.to_pydatetime()]
    path = write(stamps, np.roll(KWH, -120 * 24), head="")
    assert_year(read(path), note="from 2022-05-01 to 2023-04-30")


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        ("time", [np.round(44927 + np.arange(8760) / 24, 6)]),
        ("time", [1672531200 + 3600 * np.arange(8760)]),
        ("Year,Month,Day,Hour", [HOURS.year, HOURS.month, HOURS.day, HOURS.hour + 1]),
        ("Date,Hour", [HOURS.date, HOURS.hour]),
        ("Date,Time", [HOURS.date, (HOURS.hour + 1) * 100]),
        ("Date,Time", [HOURS.date, [f"{h:02}:00-{h + 1:02}:00" for h in HOURS.hour]]),
        ("Date,Time", [np.where(HOURS.hour, "", HOURS.strftime("%x")), HOURS.strftime("%H:%M")]),
        ("Date/Time", [[f" {t:%m/%d}  {t.hour + 1:02}:00:00" for t in HOURS]]),
        ("from,to", [ISO, HOURS + HOUR]),
        ("time", [HOURS + HOUR]),
        ("time", [HOURS + HOUR / 2]),
        ("time", [HOURS + HOUR - pd.Timedelta(minutes=1)]),
        ("row", [range(1, 8761)]),
    ],
)
def test_other_ways_to_give_the_time(write, head, columns):
    assert_year(read(write(*columns, KWH, head=f"{head},kWh")))


def test_a_row_for_each_day(write):
    head = "date," + ",".join(f"{hour % 24:02}:00" for hour in range(1, 25)) + ",total"
    days = KWH.reshape(365, 24)
    assert_year(read(write(HOURS.date[::24], *days.T, days.sum(axis=1), head=head)))


def test_rows_from_last_to_first(write):
    assert_year(read(write(ISO[::-1], KWH[::-1])))


@pytest.mark.parametrize(
    ("step", "heading", "each"),
    [
        (15, "Power (kW)", 1),
        (30, "energy_kwh", 0.5),
        (20, "P [W]", 1e3),
        (60, "Use [J]", 3.6e6),
        (60, "Use (K Wh)", 1),
        (60, "Megawatt hours", 1e-3),
    ],
)
def test_steps_and_units(write, step, heading, each):
    times = pd.date_range("2023-01-01", periods=8760 * 60 // step, freq=f"{step}min")
    path = write(times, np.repeat(KWH, 60 // step) * each, head=f"time,{heading}")
    assert_year(read(path))


def test_kw_or_kwh_is_asked_for_below_an_hour(write):
    path = write(np.repeat(KWH, 12), head="")
    with pytest.raises(InputError, match=r"differ 12-fold. Set demand\.unit"):
        read(path)
    assert_year(read(path, unit="kW"), note="steps of 5 minutes")


def test_a_german_spreadsheet(write):
    values = [f"{value:,.2f}".translate(str.maketrans(",.", ".,")) for value in KWH]
    head = "Zähler;4711\nErstellt;01.02.2024 10:00\n\nZeit;Wirkarbeit\n;MWh"
    path = write(ISO, values, head=head, sep=";", foot="Summe;8.760.000,00", encoding="utf-16")
    assert_year(read(path), KWH * 1000)


def test_bare_values_with_decimal_commas_and_an_unlabelled_total(write):
    assert_year(read(write(with_commas([*KWH, KWH.sum()]), head="")), note="kWh is assumed")


def test_a_mark_that_could_part_thousands_is_asked_for(write):
    path = write(ISO, [f'"{value:,.0f}"' for value in KWH])
    with pytest.raises(InputError, match=r"Set demand\.decimal"):
        read(path)
    assert_year(read(path, decimal="point"), np.round(KWH))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Meter")
    sheet.append(["Town hall"])
    sheet.append(["Date", "Time", "kW"])
    for time, value in zip(HOURS, KWH, strict=True):
        sheet.append([time.date(), datetime.timedelta(hours=time.hour + 1), value])
    sheet.append(["Total", None, KWH.sum()])
    book.save(tmp_path / "a.xlsx")
    assert_year(read(tmp_path / "a.xlsx"))
    book.active["A30"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"demand\.sheet to 'Sheet' or 'Meter'"):
        read(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="Did you mean 'Meter'"):
        read(tmp_path / "a.xlsx", sheet="metre")


def test_the_column_is_asked_for_unless_one_heading_tells(write):
    path = write(ISO, KWH * 2, KWH, head="time,Hall A (kWh),Hall B (kWh)")
    with pytest.raises(InputError, match=r"demand\.column to one of 'Hall A \(kWh\)', 'Hall B"):
        read(path)
    assert_year(read(path, column="hall b"))
    assert_year(read(path, column=3))
    path = write(ISO, KWH * 2, KWH, head="time,Gas use (kWh),Electricity use (kWh)")
    assert_year(read(path), note="'Electricity use (kWh)' is used")


def test_day_or_month_first_is_asked_for(write):
    path = write(HOURS[:240].strftime("%d/%m/%Y %H:%M"), KWH[:240])
    with pytest.raises(InputError, match=r"02 January or 01 February. Set demand\.date_order"):
        read(path)
    with pytest.raises(InputError, match="240 of 8,760 hours, from 01 January to 10 January"):
        read(path, date_order="day_first")


@pytest.mark.parametrize(
    ("zone", "standard", "spelling", "lag"),
    [
        ("Europe/Berlin", "+01:00", "%F %R", 0),
        ("Europe/Berlin", "+01:00", "%F %R", 1),
        ("Europe/London", "+00:00", "%F %R", 0),
        ("America/Denver", "-07:00", "%F %R", 1),
        ("Australia/Adelaide", "+09:30", "%F %R", 0),
        ("Australia/Adelaide", "+09:30", "%F %R%z", 0),
    ],
)
def test_summer_time_is_taken_out(write, zone, standard, spelling, lag):
    stamps = (HOURS + lag * HOUR).tz_localize(standard).tz_convert(zone).strftime(spelling)
    # A southern year starts in summer time, at 01:00, which would pass for an hour's end.
    assert_year(read(write(stamps, KWH), stamps="start" if "Australia" in zone else None))


def test_summer_time_that_does_not_show_can_be_stated(write):
    path = write(ISO, KWH)
    assert_year(read(path), note="set demand.time_zone")
    found = read(path, time_zone="europe/rome").hourly_kwh
    assert (found[500], found[4000]) == (KWH[500], KWH[4001])


def test_utc_is_moved_to_the_sites_time_even_by_half_an_hour(write):
    path = write(HOURS.strftime("%FT%RZ"), KWH)
    assert_year(read(path, -7), np.roll(KWH, -7), note="UTC-7")
    assert read(path, 5.5).hourly_kwh[106] == pytest.approx(KWH[100:102].mean())


def test_the_latest_whole_year_is_used_and_a_leap_day_is_left_out(write):
    times = pd.date_range("2023-01-01", "2025-03-01", freq="h", inclusive="left")
    values = [*KWH * 2, *KWH[:1416], *[7] * 24, *KWH[1416:], *KWH[:1416] * 3]
    path = write(times, values)
    assert_year(read(path), note="2024-01-01 to 2024-12-31 is used")
    assert_year(read(path, year=2023), KWH * 2)
    with pytest.raises(InputError, match="1,416 of 8,760 hours"):
        read(path, year=2025)
    assert_year(read(write(values[8760 : 8760 + 8784], head="")), note="29 February")


def test_gaps_are_filled_from_nearby_hours_and_weeks(write):
    cells = KWH.astype(str)
    cells[[100, 200, 300]], cells[1000:1024] = ["", "n/a", "-999"], "#N/A"
    kept = np.arange(8760) != 400
    expected = KWH.copy()
    for hour in (100, 200, 300, 400):
        expected[hour] = KWH[[hour - 1, hour + 1]].mean()
    expected[1000:1024] = (KWH[832:856] + KWH[1168:1192]) / 2
    assert_year(read(write(ISO[kept], cells[kept])), expected, "28 hour(s) have no reading")


def test_part_of_a_year_is_refused_unless_it_is_asked_for(write):
    path = write(ISO[:840], np.tile(KWH[:168], 5))
    with pytest.raises(InputError, match="only part of a year: 840 of"):
        read(path)
    assert_year(read(path, fill_year=True), np.resize(KWH[:168], 8760), "only 10% of the year")


def test_zeros_and_spikes_are_kept_and_pointed_out(write):
    values = np.concatenate([np.zeros(72), [999999], KWH[73:]])
    demand = read(write(ISO, values))
    assert_year(demand, values, "zero all day on 3 day(s)")
    assert_year(demand, values, "999,999 on line 74")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ([KWH[:8000]], "8,000 readings from line 2"),
        ([ISO, KWH - 501], r"line \d+: demand is negative"),
        ([ISO, KWH * 1e6], r"Check demand\.column and demand\.unit"),
        ([ISO, with_commas(KWH)], "line 2: it has 3 cells below 2 headings"),
        ([ISO, KWH, KWH], "give every column a heading"),
        ([ISO, ["about 3", *KWH[1:]]], "line 2: 'about 3' is not a number"),
        ([[*ISO[:50], "soon", *ISO[51:]], KWH], "line 52: 'soon' is not a date"),
        ([[*ISO[:50], "2023-02-30 00:00", *ISO[51:]], KWH], "line 52: there is no such date"),
        ([HOURS.date[::24], KWH[:365]], "1,440 minutes apart"),
        ([[*ISO, *ISO], [*KWH, *KWH * 2]], "Keep one meter's rows"),
        ([HOURS.strftime("%F %I:%M"), KWH], "AM and PM"),
        ([HOURS.strftime("day %j of %Y at %H"), KWH], "is not understood as a time"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(write, columns, message):
    with pytest.raises(InputError, match=message):
        read(write(*columns, head="time,kWh" if len(columns) > 1 else "kWh"))


@pytest.mark.parametrize(
    ("name", "settings", "kwh", "peak_kw"),
    [
        ("openei_primary_school_boston", {}, 838_832, 331.2),
        ("sam_sample_load", {}, 10_829, 4.3),
        ("bdg1_university_lab", {}, 670_938, 132.25),
        ("bdg2_two_offices", {"column": "Panther_office_Hannah"}, 52_378, 27.8),
        ("bdg2_two_offices", {"column": "Panther_office_Danica"}, 43_809, 15.3),
        ("lastgang_2012_15min", {"unit": "kW"}, 1_398_844, 337.8),
        ("green_button_15min", {"fill_year": True}, 2_379.6, 13.1),
        ("eplusmtr", {"fill_year": True}, 611.9, 31.9),
    ],
)
def test_published_files(name, settings, kwh, peak_kw):
    path = real("loads", f"{name}.csv")
    found = read_meter(path, DemandSettings(**settings))
    assert found.read_kwh == pytest.approx(kwh, abs=0.5)
    assert found.peak_kw == pytest.approx(peak_kw, abs=0.05)
    for setting in settings:
        with pytest.raises(InputError, match=rf"demand\.{setting}"):
            read(path)
