"""Uses of a building and constructions for a climate, from the ASHRAE 90.1-2019 prototypes."""

from typing import Any

from honeybee_energy.lib import constructionsets, programtypes

from sunclad.model.errors import InputError, suggestion

SHORT_NAMES = {
    "office": "MediumOffice",
    "residential": "MidriseApartment",
    "apartment": "MidriseApartment",
    "house": "2019::MidriseApartment::Apartment",
    "school": "SecondarySchool",
    "classroom": "2019::SecondarySchool::Classroom",
    "gym": "2019::SecondarySchool::Gym",
    "college": "College",
    "laboratory": "Laboratory",
    "hospital": "Hospital",
    "hotel": "SmallHotel",
    "retail": "Retail",
    "supermarket": "SuperMarket",
    "restaurant": "FullServiceRestaurant",
    "warehouse": "Warehouse",
}


def program_type(name: str) -> Any:
    """Return Honeybee's programme for a short name, a building type or a full identifier."""
    known = {
        known.casefold(): known
        for known in (*programtypes.PROGRAM_TYPES, *programtypes.BUILDING_TYPES)
    }
    identifier = (known | SHORT_NAMES).get(name.casefold())
    if identifier is None:
        offered = programtypes.PROGRAM_TYPES if "::" in name else SHORT_NAMES
        raise InputError(f"building.program = '{name}' is unknown. {suggestion(name, offered)}")
    if identifier in programtypes.BUILDING_TYPES:
        return _with_distinct_schedules(
            programtypes.building_program_type_by_identifier(identifier)
        )
    return programtypes.program_type_by_identifier(identifier)


def _with_distinct_schedules(program: Any) -> Any:
    """Honeybee gives an averaged exhaust's two schedules one name, which EnergyPlus refuses."""
    if program.exhaust is None or program.exhaust.balancing_schedule is None:
        return program
    program, exhaust = program.duplicate(), program.exhaust.duplicate()
    balancing = exhaust.balancing_schedule.duplicate()
    balancing.identifier += " Balancing"
    exhaust.balancing_schedule = balancing
    program.exhaust = exhaust
    return program


def construction_set(climate_zone: str) -> Any:
    """Return steel-framed constructions for an ASHRAE climate zone such as "5A"."""
    zone = max(int(climate_zone[0]), 1)
    return constructionsets.construction_set_by_identifier(f"2019::ClimateZone{zone}::SteelFramed")
