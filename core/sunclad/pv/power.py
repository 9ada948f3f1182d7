"""From the light on an array to its hourly electricity, one loss at a time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pvlib

from sunclad.model.arrays import Floats
from sunclad.model.irradiance import Daylight, Irradiance
from sunclad.model.module import Module
from sunclad.model.panels import Mounting, Panels
from sunclad.model.weather import Weather
from sunclad.pv.diodes import usable_beam_share
from sunclad.pv.losses import (
    diffuse_glass_transmission,
    glass_transmission,
    snow_loss,
    system_loss,
)
from sunclad.study.schema import Losses

LOSS_STEPS = ("incidence_angle", "partial_shade", "temperature", "system", "snow", "inverter")


@dataclass(frozen=True, eq=False)
class Array:
    """Panels of one module and mounting, on one inverter."""

    panels: Panels
    module: Module
    mounting: Mounting = "rack"
    on_roof: bool = False


@dataclass(frozen=True, eq=False)
class Output:
    """What an array delivers in its first year."""

    light: Irradiance
    ac_kwh: Floats
    """(h,) for the whole array, in the hours of ``daylight``."""
    poa_w_m2: Floats
    """(h,) the mean over its panels."""
    steps_kwh: Mapping[str, float]
    """The year's energy from the incident light, and then what is left after each loss."""
    usable_beam: Floats
    """(n, s) irradiance that becomes current, for each W/m² of beam."""
    usable_diffuse: Floats
    """(n, k) the same for diffuse light, as weights of the basis."""
    kwh_per_w_m2: Floats
    """(h,) what one panel makes of its usable irradiance."""

    @property
    def daylight(self) -> Daylight:
        return self.light.daylight

    def panel_kwh_m2(self) -> Floats:
        """Return (n,) incident irradiation."""
        return self.light.annual_kwh_m2()

    def hourly_kwh(self) -> Floats:
        """Return (8760,) for the whole array."""
        return self.daylight.whole_year(self.ac_kwh)

    def panel_kwh(self) -> Floats:
        """Return (n,): the array's year, shared out by each panel's usable light."""
        light, rate = self.daylight, self.kwh_per_w_m2
        beam = self.usable_beam @ light.by_sun(light.dni * rate)
        each = np.maximum(beam + self.usable_diffuse @ (light.basis @ rate), 0).astype(float)
        return np.asarray(each * self.steps_kwh["inverter"] / max(each.sum(), 1e-12))

    def panel_hourly_kwh(self) -> Floats:
        """Return (n, h), shared out in the same way."""
        light = self.daylight
        diffuse = np.maximum(self.usable_diffuse @ light.basis, 0)
        return (self.usable_beam[:, light.sun_index] * light.dni + diffuse) * self.kwh_per_w_m2


def rated_kw_per_w_m2(module: Module) -> float:
    """Return one module's power for each W/m² on it, at 25 °C."""
    watts = (
        module.power_w if module.efficiency is None else module.efficiency * module.area_m2 * 1000
    )
    return watts / 1e6


def convert(array: Array, light: Irradiance, losses: Losses, weather: Weather) -> Output:
    """Apply incidence angle, partial shade, temperature, system, snow and inverter in turn.

    Each module tracks its own maximum power, as with optimisers or micro-inverters.
    """
    module, daylight, count = array.module, light.daylight, len(light)
    glass = glass_transmission(light.cos_incidence) if losses.incidence_angle else np.float32(1)
    diffuse_glass = diffuse_glass_transmission() if losses.incidence_angle else 1.0
    lit = light.beam_share.sum(axis=0) if len(light.beam_share) > 1 else light.beam_share[0]
    usable = usable_beam_share(light, half_cut=module.half_cut) if losses.partial_shade else lit
    usable = usable * (light.cos_incidence * glass)

    def hourly(by_sun: Floats) -> Floats:
        return np.asarray(by_sun.take(daylight.sun_index) * daylight.dni)

    # Means over the panels, in W/m².
    evenly = np.full(count, 1 / count, np.float32)
    by_sun = evenly @ lit * light.cos_incidence
    beam, usable_beam = hourly(by_sun), hourly(evenly @ usable)
    diffuse = np.maximum(evenly @ light.diffuse @ daylight.basis, 0)
    through_glass = diffuse_glass * diffuse
    effective = usable_beam + through_glass

    scale_kw = count * rated_kw_per_w_m2(module)
    steps = {
        "incident": scale_kw * _total(beam + diffuse),
        "incidence_angle": scale_kw * _total(hourly(by_sun * glass) + through_glass),
        "partial_shade": scale_kw * _total(effective),
    }
    temp_cell: Floats | float = 25.0
    if losses.temperature:
        # Bright panels are both hotter and more productive, so weight irradiance by yield. Each
        # panel's diffuse light is taken as a fixed multiple of the mean.
        multiple = light.annual_diffuse()
        multiple = multiple / max(multiple.mean(), np.float32(1e-6))
        incident = light.cos_incidence * evenly[0]
        beams = hourly(np.einsum("ij,ij->j", usable, lit) * incident) * daylight.dni
        mixed = hourly(multiple @ usable * evenly[0] + diffuse_glass * (multiple @ lit) * incident)
        mixed += through_glass * (multiple @ multiple * evenly[0])
        heating = (beams + mixed * diffuse) / np.maximum(effective, 1e-6)
        ross = losses.ross_flush if array.mounting == "flush" else losses.ross_rack
        temp_air = weather.temp_air.take(daylight.hours).astype(np.float32)
        temp_cell = pvlib.temperature.ross(heating, temp_air, k=ross)
    gamma = module.temperature_coefficient
    power_kw = pvlib.pvsystem.pvwatts_dc(effective, temp_cell, 1000 * scale_kw, gamma)
    steps["temperature"] = _total(power_kw)

    tilt = math.degrees(math.acos(min(array.panels.axes[2, 2], 1.0)))
    after_system, after_snow = 1 - system_loss(losses), 1 - snow_loss(losses, weather, tilt)
    steps["system"] = steps["temperature"] * after_system
    steps["snow"] = steps["system"] * after_snow
    ac_kw = inverter_kw(
        power_kw * (after_system * after_snow), count * module.power_w / 1000, losses
    )
    steps["inverter"] = _total(ac_kw)

    rate = ac_kw / np.maximum(count * effective, 1e-6)
    return Output(light, ac_kw, beam + diffuse, steps, usable, diffuse_glass * light.diffuse, rate)


def inverter_kw(dc_kw: Floats, rated_kw: float, losses: Losses) -> Floats:
    if not losses.inverter:
        return np.clip(dc_kw, 0, rated_kw)
    efficiency = losses.inverter_efficiency
    limit_kw = rated_kw / losses.dc_ac_ratio / efficiency
    return np.asarray(pvlib.inverter.pvwatts(dc_kw, limit_kw, efficiency), np.float32)


def _total(hourly: Floats) -> float:
    return float(hourly.sum(dtype=np.float64))
