"""Electricity from irradiance that comes as one number for each position and hour."""

import numpy as np
import pvlib

from sunclad.model.arrays import Flags, Floats
from sunclad.model.module import Module
from sunclad.model.weather import Weather
from sunclad.pv.losses import diffuse_glass_transmission, snow_loss, system_loss
from sunclad.pv.power import inverter_kw, rated_kw_per_w_m2
from sunclad.study.schema import Losses


def convert_matrix(
    poa_w_m2: Floats, tilt: Floats, flush: Flags, module: Module, losses: Losses, weather: Weather
) -> tuple[Floats, dict[str, Floats]]:
    """Return (n, 8760) kWh of one module at each position, and its year after each loss.

    Beam and diffuse light cannot be told apart, so the glass reflects its mean share of both, and
    no bypass diode opens.
    """
    rate, steps = rated_kw_per_w_m2(module), {}

    def note(step: str, hourly: Floats, scale: float = 1.0) -> None:
        steps[step] = scale * hourly.sum(axis=1, dtype=np.float64)

    note("incident", poa_w_m2, rate)
    effective = poa_w_m2 * (diffuse_glass_transmission() if losses.incidence_angle else 1.0)
    note("incidence_angle", effective, rate)
    note("partial_shade", effective, rate)
    temp_cell: Floats | float = 25.0
    if losses.temperature:
        ross = np.where(flush, losses.ross_flush, losses.ross_rack).astype(np.float32)[:, None]
        temp_cell = pvlib.temperature.ross(poa_w_m2, weather.temp_air.astype(np.float32), k=ross)
    gamma = module.temperature_coefficient
    power_kw = pvlib.pvsystem.pvwatts_dc(effective, temp_cell, 1000 * rate, gamma)
    note("temperature", power_kw)
    power_kw *= 1 - system_loss(losses)
    note("system", power_kw)
    power_kw *= 1 - np.array([[snow_loss(losses, weather, each)] for each in tilt], np.float32)
    note("snow", power_kw)
    ac_kwh = inverter_kw(power_kw, module.power_w / 1000, losses)
    note("inverter", ac_kwh)
    return ac_kwh, steps
