"""A year of readings for the tests of tables to write out in many ways."""

import numpy as np
import pandas as pd

from sunclad.readers.series import read_demand
from sunclad.study.demand import DemandSettings

# Every hour differs from its neighbours and from other days, so that any shift shows.
KWH = np.round(np.random.default_rng(0).uniform(500, 1500, 8760), 2)
HOURS = pd.date_range("2023-01-01", periods=8760, freq="h")
ISO = HOURS.strftime("%Y-%m-%d %H:%M")
HOUR = pd.Timedelta(hours=1)


def local(times, zone="Europe/Berlin", standard="+01:00"):
    """Return what a wall clock shows at some moments of standard time."""
    return times.tz_localize(standard).tz_convert(zone).tz_localize(None)


def read(path, site_zone=None, **settings):
    return read_demand(path, DemandSettings(**settings), site_zone)


def assert_year(demand, expected=KWH, note=""):
    np.testing.assert_allclose(demand.hourly_kwh, expected)
    assert note in " ".join(demand.warnings)


def with_commas(values):
    return [str(value).replace(".", ",") for value in values]
