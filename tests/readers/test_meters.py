"""What utilities' own exports do: registers, changing steps, running totals and counted hours."""

import numpy as np
import pandas as pd
import pytest

from sunclad import InputError
from tests.readers.meters import HOUR, HOURS, ISO, KWH, assert_year, local, read

LOCAL = local(HOURS)
DAYS = KWH.reshape(365, 24)
IS_DAY = (HOURS.hour >= 7) & (HOURS.hour < 22)


def interleaved(*columns):
    return np.column_stack([np.broadcast_to(column, 8760) for column in columns]).ravel()


@pytest.mark.parametrize(
    "head",
    [
        "time_utc,kWh",
        "HourUTC,kWh",
        "datetimeutc,kWh",
        "UTC_TIMESTAMP,kWh",
        "Date (GMT),kWh",
        "time (UTC+00:00),kWh",
        "All times are in UTC\ntime,kWh",
        "Time zone,UTC\ntime,kWh",
        "utctime,kWh",
        "Times are in Coordinated Universal Time\ntime,kWh",
    ],
)
def test_utc_in_any_heading_or_the_title(write, head):
    assert_year(read(write(ISO, KWH, head=head), -7), np.roll(KWH, -7))


@pytest.mark.parametrize(("heading", "cell"), [("zone", "UTC"), ("utc_offset", "+00:00")])
def test_utc_in_a_column_of_its_own(write, heading, cell):
    path = write(ISO, [cell] * 8760, KWH, head=f"time,{heading},kWh")
    assert_year(read(path, -7), np.roll(KWH, -7))


@pytest.mark.parametrize(
    "head", ["Created 2024-01-02 10:00 UTC\ntime,kWh", "time (GMT/BST),kWh", "outcome time,kWh"]
)
def test_what_only_looks_like_utc(write, head):
    assert_year(read(write(ISO, KWH, head=head), -7))


def test_a_gap_in_utc_is_no_change_of_the_clocks(write):
    kept = HOURS != "2023-03-26 02:00"
    found = read(write(ISO[kept], KWH[kept], head="time_utc,kWh"), -7).hourly_kwh
    assert found[4000] == KWH[4007]


def test_undated_readings_can_be_said_to_be_in_utc(write):
    assert_year(read(write(KWH, head="kWh"), 2, time_zone="UTC"), np.roll(KWH, 2))


@pytest.mark.parametrize(
    ("head", "cells", "each"),
    [
        ("time,value,unit", ["Wh"], 1e3),
        ("time,value,type", ["Active Import Interval (MW)"], 1e-3),
        ("time,ConsumptionWh", [], 1e3),
        ("time,LOAD_MWH", [], 1e-3),
        ("time,power_w", [], 1e3),
        ("time,p_w_avg", [], 1e3),
        ("Compteur,Unite\n4711,W\nHorodate,Valeur", [], 1e3),
        ("Load of 2023 in Wh\ntime,value", [], 1e3),
        ("Wing W with a supply of 2 MW\ntime,value", [], 1),
        ("time,value,validated", ["J"], 1),
    ],
)
def test_units_wherever_they_stand(write, head, cells, each):
    assert_year(read(write(ISO, KWH * each, *([cell] * 8760 for cell in cells), head=head)))


@pytest.mark.parametrize(
    ("bought", "sold"),
    [
        ("Active Import", "Active Export"),
        ("Netzbezug", "Einspeisung"),
        ("Consommation", "Injection"),
        ("1-1:1.29.0", "1-1:2.29.0"),
        ("Delivered", "Received"),
        ("Main", "Generation"),
        ("A+", "A-"),
    ],
)
def test_imports_are_taken_from_mixed_registers(write, bought, sold):
    columns = [np.repeat(LOCAL, 2), interleaved(sold, bought), interleaved(-KWH / 3, KWH)]
    path = write(["10000000001"] * 17520, *columns, head="meter,time,register,kWh")
    assert_year(read(path), note=f"it is read for '{bought}'")


def test_registers_in_blocks_and_with_their_own_units(write):
    kinds = np.repeat(["Import", "Reactive import", "Export"], 8760)
    units = np.repeat(["Wh", "kvarh", "kWh"], 8760)
    values = np.concatenate([KWH * 1000, KWH, KWH])
    assert_year(read(write(np.tile(ISO, 3), kinds, values, units, head="time,kind,value,unit")))


def test_day_and_night_registers_are_joined(write):
    values = interleaved(KWH * IS_DAY, KWH * ~IS_DAY, KWH)
    registers = interleaved("Afname Dag", "Afname Nacht", "Injectie")
    assert_year(read(write(np.repeat(ISO, 3), registers, values, head="time,register,kWh")))


def test_columns_of_imports_are_added_only_if_they_take_turns(write):
    day, night, head = KWH * IS_DAY, KWH * ~IS_DAY, "end,Import T1 kWh,Import T2 kWh,Export T1 kWh"
    ends = HOURS + HOUR
    assert_year(read(write(ends, day, night, KWH, head=head)), note="T1 kWh' plus 'Import T2")
    assert_year(read(write(ends, *np.cumsum([day, night, KWH], axis=1).round(2), head=head)))
    with pytest.raises(InputError, match=r"demand\.column"):
        read(write(ends, day, KWH, KWH, head=head))


def test_registers_that_words_do_not_tell_are_asked_for(write):
    values = interleaved(KWH * IS_DAY, KWH * ~IS_DAY)
    path = write(np.repeat(ISO, 2), interleaved("X+", "X-"), values, head="time,flow,kWh")
    with pytest.raises(InputError, match=r"demand\.rows to one of 'X\+', 'X-'"):
        read(path)
    assert_year(read(path, rows="X+"), KWH * IS_DAY)
    path = write(np.repeat(ISO, 2), interleaved("HT", "NT"), values, head="time,tariff,kWh")
    assert_year(read(path, rows="ht, nt"))


def test_two_meters_are_never_merged_in_silence(write):
    meters = interleaved("Consumption A", "Consumption B")
    path = write(np.repeat(ISO, 2), meters, interleaved(KWH, KWH * 2), head="time,meter,kWh")
    with pytest.raises(InputError, match=r"Set demand\.rows"):
        read(path)
    assert_year(read(path, rows="b"), KWH * 2)


def test_a_tariff_beside_each_reading_is_no_register(write):
    tariffs = np.where(IS_DAY, "peak", "off-peak")
    assert_year(read(write(HOURS.date, tariffs, KWH, head="date,tariff,kWh")))


@pytest.mark.parametrize("unit", ["kW", "kWh"])
@pytest.mark.parametrize("marks", ["start", "end"])
def test_steps_that_change_during_the_year(write, unit, marks):
    steps = np.select([HOURS.month < 4, HOURS.month < 10], [30, 60], 15)
    minutes = np.repeat(steps, 60 // steps)
    ends = HOURS[0] + pd.to_timedelta(minutes.cumsum(), unit="min")
    stamps = ends if marks == "end" else ends - pd.to_timedelta(minutes, unit="min")
    values = np.repeat(KWH, 60 // steps) * (minutes / 60 if unit == "kWh" else 1)
    path = write(local(stamps), values, head=f"time,{unit}")
    assert_year(read(path), note="from 30 to 60 minutes")


@pytest.mark.parametrize("period", [HOURS.year, HOURS.month, HOURS.day_of_year])
@pytest.mark.parametrize("stamps", [LOCAL, HOURS + HOUR])
def test_running_totals_that_start_again(write, period, stamps):
    totals = pd.Series(KWH).groupby(period).cumsum().round(2)
    assert_year(read(write(stamps, totals)), note="running total")


def test_a_daily_total_that_was_already_running(write):
    totals = DAYS.cumsum(axis=1).ravel().round(2)
    np.testing.assert_allclose(read(write(ISO[12:], totals[12:])).hourly_kwh[13:], KWH[13:])


def test_a_dial_is_read_at_the_moment_of_its_stamp(write):
    dial = np.round(7e6 + np.cumsum([0, *KWH]), 2)
    dial[3000] = 0  # the logger lost the meter
    expected = KWH.copy()
    expected[2999:3001] = KWH[2999:3001].mean()
    assert_year(read(write(pd.date_range(HOURS[0], periods=8761, freq="h"), dial)), expected)


def test_a_total_can_be_stated_or_denied(write):
    path = write(ISO, HOURS.hour + 1)
    assert_year(read(path), HOURS.hour + 1, "demand.running_total")
    assert_year(read(path, running_total=True), np.ones(8760))
    path = write(ISO, DAYS.cumsum(axis=1).ravel(), head="time,kW")
    with pytest.raises(InputError, match="kW cannot add up"):
        read(path)
    assert_year(read(path, running_total=False), DAYS.cumsum(axis=1).ravel())


@pytest.mark.parametrize(
    ("zone", "standard"), [("Europe/Madrid", "+01:00"), ("America/Chicago", "-06:00")]
)
@pytest.mark.parametrize(("heading", "parts"), [("Hora", 1), ("SettlementPeriod", 2), (None, 1)])
def test_intervals_counted_through_days_of_23_and_25_hours(write, zone, standard, heading, parts):
    times = pd.date_range(HOURS[0], periods=8760 * parts, freq=HOUR / parts)
    dates = pd.Series(local(times, zone, standard).date)
    counts = [dates.groupby(dates).cumcount() + 1] if heading else []
    head = ",".join(filter(None, ["date", heading, "kW"]))
    assert_year(read(write(dates, *counts, np.repeat(KWH, parts), head=head)))


def test_a_row_for_each_day_with_a_25th_hour(write):
    days = pd.Series(KWH).groupby(LOCAL.date).agg(lambda day: ";".join(map(str, day)))
    head = "Fecha;" + ";".join(f"H{hour}" for hour in range(1, 26))
    assert_year(read(write(days.index, days, head=head, sep=";")))


def test_hours_that_follow_the_clock_and_skip_one(write):
    assert_year(read(write(LOCAL.date, LOCAL.hour + 1, KWH, head="Date,Hour Ending,kWh")))


@pytest.mark.parametrize("label", ["{:02}-{:02}", "{:02} - {:02}", "H{1}", "{1}"])
def test_hours_are_told_by_their_numbers_under_any_heading(write, label):
    hours = [label.format(hour, hour + 1) for hour in LOCAL.hour]
    assert_year(read(write(LOCAL.date[::-1], hours[::-1], KWH[::-1], head="날짜,시간,kWh")))


def test_a_range_of_hours_after_the_date(write):
    assert_year(
        read(write(LOCAL.strftime("%Y-%m-%d Kl. %H-") + (LOCAL + HOUR).strftime("%H"), KWH))
    )


def test_nem12_adds_its_import_channels(write):
    def channel(suffix, unit, days):
        halves = np.repeat(days / 2, 2, axis=1)
        return [f"200,4102000000,E1E2B1,1,{suffix},N1,7,{unit},30,"] + [
            f"300,{date:%Y%m%d},{','.join(map(str, day))},A,,,20240102030405,"
            for date, day in zip(HOURS[::24], halves, strict=True)
        ]

    lines = [*channel("E1", "kWh", DAYS - 1), *channel("B1", "kWh", DAYS)]
    lines += channel("E2", "WH", np.full((365, 24), 1000))
    assert_year(read(write(lines, head="100,NEM12,202401020304,MDP,RET", foot="900")))
    lines[5] = lines[5][:60]
    with pytest.raises(InputError, match="line 6: this NEM12 record is damaged"):
        read(write(lines, head=""))
