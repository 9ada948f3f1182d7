"""Honeybee's two HVAC templates, as the objects that EnergyPlus simulates.

EnergyPlus leaves this to its ExpandObjects program, which the wheel for Windows lacks.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from honeybee_energy.reader import parse_idf_string

_Object = tuple[str, ...]
"""A type, and then its fields."""

_DUAL_SETPOINT, _DUAL_CONTROL = "ThermostatSetpoint:DualSetpoint", "4"
_IDEAL_LOADS = "ZoneHVAC:IdealLoadsAirSystem"
# EnergyPlus's defaults for supply air, in kg of water for each kg. Sizing:Zone needs them stated.
_HEATING_HUMIDITY, _COOLING_HUMIDITY = "0.0156", "0.0077"


class _IdealAir(NamedTuple):
    """The fields of HVACTemplate:Zone:IdealLoadsAirSystem, in order."""

    zone: str
    thermostat: str
    availability: str
    heating_air_c: str
    cooling_air_c: str
    heating_humidity: str
    cooling_humidity: str
    heating_limit: str
    heating_flow: str
    heating_w: str
    cooling_limit: str
    cooling_flow: str
    cooling_w: str
    heating_availability: str
    cooling_availability: str
    dehumidification: str
    sensible_ratio: str
    dehumidify_percent: str
    humidification: str
    humidify_percent: str
    outdoor_air_method: str
    outdoor_air_per_person: str
    outdoor_air_per_m2: str
    outdoor_air_per_zone: str
    outdoor_air: str
    demand_control: str
    economizer: str
    heat_recovery: str
    sensible_recovery: str
    latent_recovery: str


def expanded(idf: str) -> str:
    """Replace the thermostat and ideal air templates in an IDF that Honeybee wrote."""

    def objects(template: re.Match[str]) -> str:
        fields = parse_idf_string(template[0])
        if template[1] == "Thermostat":
            name, heating_schedule, _, cooling_schedule, _ = fields
            found: list[_Object] = [(_DUAL_SETPOINT, name, heating_schedule, cooling_schedule)]
        else:
            air = _IdealAir(*fields)
            found = [*_controls(air), _sizing(air), *_equipment(air)]
        return "\n".join(",".join(each) + ";" for each in found)

    return re.sub(r"(?m)^HVACTemplate:(Thermostat|Zone:IdealLoadsAirSystem),[^;]*;", objects, idf)


def _controls(air: _IdealAir) -> Iterator[_Object]:
    # Honeybee itself writes the control of a thermostat with a cut-out, and names none here.
    if air.thermostat:
        name = f"{air.zone} Thermostat"
        yield "Schedule:Constant", f"{name} Type", "", _DUAL_CONTROL
        yield (
            *("ZoneControl:Thermostat", name, air.zone, f"{name} Type"),
            *(_DUAL_SETPOINT, air.thermostat),
        )
    # Honeybee gives both humidity setpoints, or neither.
    if air.humidification == "Humidistat":
        name = f"{air.zone} Humidistat"
        yield "Schedule:Constant", f"{name} Least", "", air.humidify_percent
        yield "Schedule:Constant", f"{name} Most", "", air.dehumidify_percent
        yield "ZoneControl:Humidistat", name, air.zone, f"{name} Least", f"{name} Most"


def _sizing(air: _IdealAir) -> _Object:
    no_bounds_on_flow = ("DesignDay", "0", "", "", "0")
    return (
        *("Sizing:Zone", air.zone),
        *("SupplyAirTemperature", air.cooling_air_c, ""),
        *("SupplyAirTemperature", air.heating_air_c, ""),
        *(_COOLING_HUMIDITY, _HEATING_HUMIDITY, air.outdoor_air, "", ""),
        *no_bounds_on_flow,  # for cooling
        *no_bounds_on_flow,  # for heating
    )


def _equipment(air: _IdealAir) -> Iterator[_Object]:
    system, listed, supply, inside, returned, outside = (
        f"{air.zone} {part}"
        for part in ("Ideal Air", "Equipment", "Supply", "Air", "Return", "Outdoor Air")
    )
    yield "ZoneHVAC:EquipmentConnections", air.zone, listed, supply, "", inside, returned
    yield "ZoneHVAC:EquipmentList", listed, "SequentialLoad", _IDEAL_LOADS, system, "1", "1"
    yield (
        *(_IDEAL_LOADS, system, air.availability, supply, "", ""),
        *(air.heating_air_c, air.cooling_air_c, _HEATING_HUMIDITY, _COOLING_HUMIDITY),
        *(air.heating_limit, air.heating_flow, air.heating_w),
        *(air.cooling_limit, air.cooling_flow, air.cooling_w),
        *(air.heating_availability, air.cooling_availability),
        *(air.dehumidification, air.sensible_ratio, air.humidification),
        *(air.outdoor_air, outside if air.outdoor_air else ""),
        *(air.demand_control, air.economizer),
        *(air.heat_recovery, air.sensible_recovery, air.latent_recovery),
    )
