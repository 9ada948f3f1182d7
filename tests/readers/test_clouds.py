import numpy as np
import pytest

import sunclad
from sunclad.readers.clouds import cloud_weather, transmittivity_and_diffuse
from sunclad.study.clouds import CloudDays

EQUATOR = {"latitude": 0, "longitude": 9.4, "time_zone": 0}  # noon is at 11:30 in late March


def test_equations_1_and_2():
    days = CloudDays(**EQUATOR, clear=[14, 7], partly_cloudy=[0, 3.5], cloudy=[0, 3.5])
    transmittivity, diffuse = transmittivity_and_diffuse(days)
    assert transmittivity == pytest.approx([0.7, 0.55])
    assert diffuse == pytest.approx([0.2, 0.3875])


def test_a_clear_noon_with_the_sun_overhead():
    weather = cloud_weather(CloudDays(**EQUATOR, clear=1, partly_cloudy=0, cloudy=0))
    noon = 79 * 24 + 11
    assert weather.dni[noon] == pytest.approx(0.7 * 1377, rel=0.005)
    assert weather.ghi[noon] == pytest.approx(0.7 * 1377 * (1 + 0.2 / 0.8 / 2), rel=0.005)
    assert not weather.ghi[::24].any()
    assert np.isfinite([weather.ghi, weather.dni, weather.dhi]).all()


def test_twelve_counts_are_calendar_months():
    clear = np.array([31, 0, *[30] * 10])
    days = CloudDays(**EQUATOR, clear=[*clear], partly_cloudy=[0] * 12, cloudy=[*28 * (clear == 0)])
    noons = cloud_weather(days).dni[11::24]
    assert np.flatnonzero(noons < 600).tolist() == list(range(31, 59))


@pytest.mark.parametrize(
    ("clear", "message"), [([1], "same number of periods"), ([1, 0], "period 2 has no days")]
)
def test_faulty_counts_are_explained(clear, message):
    days = EQUATOR | {"clear": clear, "partly_cloudy": [0, 0], "cloudy": [1, 0]}
    with pytest.raises(sunclad.InputError, match=message):
        sunclad.make_study({"site": {"cloud_days": days}})
