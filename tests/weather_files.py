"""One made-up sky, written as each publisher would write it, without any of Sunclad's code."""

import functools
import json

import numpy as np
import pandas as pd
import pvlib

LATITUDE, LONGITUDE, ZONE = 40.5, -108.5, -7
PVGIS_OFFSET_H = 0.1761


@functools.cache
def sky(first_utc, step="h", count=8760):
    """Return the weather at some instants: bright mornings, and afternoons that cloud over."""
    times = pd.date_range(first_utc, periods=count, freq=step, tz="UTC")
    sun = pvlib.solarposition.ephemeris(times, LATITUDE, LONGITUDE)
    elevation, local = sun["apparent_elevation"], times + pd.Timedelta(hours=ZONE)
    clear = pvlib.clearsky.simplified_solis(elevation, aod700=0.15)
    hour = (local.hour + local.minute / 60).to_numpy()
    season = np.cos(2 * np.pi * (local.month.to_numpy() - 7) / 12)
    dni = clear["dni"] * (0.6 + 0.35 * np.cos(2 * np.pi * (hour - 8) / 24))
    dhi = clear["dhi"] + 0.3 * (clear["dni"] - dni) * np.sin(np.radians(elevation))
    air = 14 + 10 * season + 6 * np.cos(2 * np.pi * (hour - 15) / 24)
    ghi = dni * np.sin(np.radians(elevation)) + dhi
    return pd.DataFrame({"ghi": ghi, "dni": dni, "dhi": dhi, "air": air, "sun": elevation}).round(2)


def hourly_means(zone=ZONE):
    """Yield each local hour's start, its irradiance in the middle, and the air at its end."""
    starts = pd.date_range("2017", periods=8760, freq="h")
    light, air = (sky(starts[0] + pd.Timedelta(hours=part - zone)) for part in (0.5, 1))
    return zip(starts, light.itertuples(), air["air"], strict=True)


def epw():
    rows = [
        f"2017,{t.month},{t.day},{t.hour + 1},0,?,{air},-5,40,80000,0,0,300,"
        f"{r.ghi},{r.dni},{r.dhi},0,0,0,0,180,3"
        for t, r, air in hourly_means()
    ]
    head = f"LOCATION,Town,-,-,-,-,{LATITUDE},{LONGITUDE},{ZONE},2000"
    return "\n".join([head, "DATA PERIODS,1,1,Data,Sunday,1/1,12/31", *rows])


def tmy3():
    """Its February is of a leap year."""
    rows = [
        f"{t:%m/%d}/{1986 + t.month},{t.hour + 1:02}:00,{r.ghi},1,{r.dni},{r.dhi},{air},-5,800,3,?"
        for t, r, air in hourly_means()
    ]
    head = (
        f'725700,"TOWN, AIRPORT",CO,{ZONE:.1f},{LATITUDE},{LONGITUDE},2000\n'
        "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),GHI source,DNI (W/m^2),DHI (W/m^2),"
        "Dry-bulb (C),Dew-point (C),Pressure (mbar),Wspd (m/s),Wspd source"
    )
    return "\n".join([head, *rows])


def sam():
    rows = [
        f"1990,{t.month},{t.day},{t.hour},{r.ghi},{r.dni},{r.dhi},{air},40,800,3"
        for t, r, air in hourly_means()
    ]
    head = (
        "Location,City,Region,Country,Latitude,Longitude,Time Zone,Elevation,Source\n"
        f"1,Town,CO,USA,{LATITUDE},{LONGITUDE},{ZONE}.0,2000.5,TMY2\n"
        "Year,Month,Day,Hour,GHI,DNI,DHI,Tdry,RH,Pres,Wspd"
    )
    return "\n".join([head, *rows])


def nsrdb(first="2017-01-01 00:30", step="h", count=8760, zone=ZONE):
    table = sky(pd.Timestamp(first) - pd.Timedelta(hours=zone), step, count)
    rows = [
        f"{t.year},{t.month},{t.day},{t.hour},{t.minute},{r.dhi},{r.ghi},{r.dni},{r.air},-5,800,,"
        for t, r in zip(table.index + pd.Timedelta(hours=zone), table.itertuples(), strict=True)
    ]
    head = (
        "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation,"
        f"Local Time Zone\nNSRDB,1,-,-,-,{LATITUDE},{LONGITUDE},{zone},2000,{ZONE}\n"
        "Year,Month,Day,Hour,Minute,DHI,GHI,DNI,Temperature,Dew Point,Pressure,,"
    )
    return "\n".join([head, *rows])


def pvgis_table():
    stamps = sky(pd.Timestamp("2017"))
    light = sky(pd.Timestamp("2017") + pd.Timedelta(hours=PVGIS_OFFSET_H)).set_axis(stamps.index)
    columns = {"time(UTC)": stamps.index.strftime("%Y%m%d:%H%M"), "T2m": stamps["air"], "RH": 40.0}
    columns |= {"G(h)": light["ghi"], "Gb(n)": light["dni"], "Gd(h)": light["dhi"]}
    return pd.DataFrame(columns | {"IR(h)": 300.0, "WS10m": 3.0, "WD10m": 180.0, "SP": 80000.0})


_PVGIS_PLACE = (
    f"Latitude (decimal degrees): {LATITUDE}\nLongitude (decimal degrees): {LONGITUDE}\n"
    "Elevation (m): 2000.0\n"
)


def pvgis_csv(*, states_offset=True):
    offset = f"Irradiance Time Offset (h): {PVGIS_OFFSET_H}\n" * states_offset
    months = "month,year\n" + "".join(f"{month},2017\n" for month in range(1, 13))
    table = pvgis_table().to_csv(index=False, lineterminator="\n")
    return f"{_PVGIS_PLACE}{offset}{months}{table}\nT2m: 2-m air temperature (degree Celsius)\n"


def pvgis_json():
    location = {"latitude": LATITUDE, "longitude": LONGITUDE, "elevation": 2000}
    location["irradiance_time_offset"] = PVGIS_OFFSET_H
    inputs = {"location": location, "meteo_data": {"use_horizon": True}}
    outputs = {"months_selected": [], "tmy_hourly": pvgis_table().to_dict("records")}
    return json.dumps({"inputs": inputs, "outputs": outputs, "meta": {"inputs": {}}})


def pvgis_epw():
    rows = [
        f"2017,{t.month},{t.day},{t.hour + 1},0,?,{air},-5,40,80000,0,0,300,"
        f"{ghi},{dni},{dhi},0,0,0,0,180,3"
        for t, _, air, _, ghi, dni, dhi, *_ in pvgis_table().itertuples()
    ]
    head = (
        f"LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,{LATITUDE},{LONGITUDE},{ZONE},2000\n"
        f"COMMENTS 2,Irradiance Time Offset (h):{PVGIS_OFFSET_H - 1:.4f}"
    )
    return "\n".join([head, *rows])


def pvgis_series(slope=0):
    """Two years, of which the first is dark."""
    table = sky(pd.Timestamp("2017-01-01 00:10"))
    rows = [
        f"{year}{t:%m%d:%H%M},{lit * (ghi - dhi):.2f},{lit * dhi},0,{max(sun, 0)},{air},3,0.0"
        for year, lit in ((2015, 0), (2017, 1))
        for t, ghi, _, dhi, air, sun in table.itertuples()
    ]
    head = (
        f"{_PVGIS_PLACE}Radiation database:\tPVGIS-ERA5\n\n\nSlope: {slope} deg. \n"
        "Azimuth: 0 deg. \ntime,Gb(i),Gd(i),Gr(i),H_sun,T2m,WS10m,Int"
    )
    return "\n".join([head, *rows, "", "PVGIS (c) European Union, 2001-2025"])
