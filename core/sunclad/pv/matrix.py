"""Electricity from irradiance that comes as one number for each position and hour."""

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.system import Array
from sunclad.model.weather import Weather
from sunclad.pv.losses import diffuse_glass_transmission, low_light_efficiency
from sunclad.pv.power import (
    Output,
    ac_power_kw,
    by_step,
    dc_power_kw,
    kept_shares,
    rated_power_kw,
    weaken,
)
from sunclad.study.electrics import Losses


def convert_matrix(array: Array, poa_w_m2: Floats, losses: Losses, weather: Weather) -> Output:
    """Simulate one module, on an inverter of its own, at each row of (n, 8760) irradiance.

    Beam and diffuse light cannot be told apart, so the glass reflects its mean share of both, and
    no bypass diode opens.
    """
    rated_kw, glass = rated_power_kw(array), diffuse_glass_transmission(losses)
    effective = weaken(glass * poa_w_m2, low_light_efficiency(array.module, losses))
    dc_kw = dc_power_kw(array, rated_kw, poa_w_m2, effective, weather.temp_air, losses)
    kept, module_kwp = kept_shares(array, losses, weather), array.module.power_w / 1000
    ac_kw = ac_power_kw(dc_kw * kept[-1, :, None].astype(np.float32), module_kwp, losses)
    poa_wh_m2, dc_kwh, ac_kwh = (each.sum(axis=1, dtype=float) for each in (poa_w_m2, dc_kw, ac_kw))
    incident = rated_kw @ poa_wh_m2 / 1000
    weakened = rated_kw @ effective.sum(axis=1, dtype=float) / 1000
    left = [incident, *[glass * incident] * 2, weakened, dc_kwh.sum(), *kept @ dc_kwh, ac_kwh.sum()]
    return Output(
        ac_kw.sum(axis=0, dtype=float),
        poa_w_m2.sum(axis=0, dtype=float),
        {"unshaded": float(incident), **by_step(left, losses)},
        poa_wh_m2 / 1000,
        ac_kwh,
        ac_kw,
    )
