"""From the objects of Ladybug Tools, as their ``to_dict`` gives them, to files for a study."""

import contextlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from sunclad.model.errors import InputError
from sunclad.model.scene import METRES_PER_UNIT
from sunclad.readers.rhino import UNIT_SYSTEMS

_TOLERANCE_M = 0.01
"""Honeybee's own default."""
_HOURLY = {"HourlyContinuous", "HourlyContinuousImmutable"}
_YEAR_LENGTHS = {8760, 8784}
"""Of a bare list. A longer one is more likely two lists than shorter steps."""


def model_file(
    role: str, objects: Sequence[Mapping[str, Any]], units: str, scale: float
) -> tuple[str, bytes]:
    """Return the suffix and the content of one model that holds Rooms, Faces or Shades.

    Those are ``scale`` times too small for ``units``. A whole Model has units of its own.
    """
    if any(each.get("type") == "Model" for each in objects):
        if len(objects) > 1:
            raise InputError(f"{role} takes one Model alone. Put everything into that Model.")
        return ".dfjson" if "buildings" in objects[0] else ".hbjson", json.dumps(
            objects[0]
        ).encode()
    from honeybee.dictutil import dict_to_object  # Honeybee takes seconds to load
    from honeybee.model import Model
    from honeybee.shademesh import ShadeMesh

    with _explaining(f"{role} takes Honeybee's Rooms, Faces and Shades, or a Model"):
        model = Model.from_objects(
            "Grasshopper",
            [
                ShadeMesh.from_dict(o) if o["type"] == "ShadeMesh" else dict_to_object(o)
                for o in objects
            ],
            UNIT_SYSTEMS[units].name,
            _TOLERANCE_M / METRES_PER_UNIT[units],
        )
    if scale != 1:
        model.scale(scale)
    return ".hbjson", json.dumps(model.to_dict()).encode()


def demand_table(name: str, items: Sequence[Any]) -> bytes:
    """Return a CSV file of a year of numbers, or of the sum of some collections."""
    if not _are_collections(items):
        return _table("kWh", _year_of_numbers(name, items))
    each_kwh = [_kwh(name, _collection(name, item)) for item in items]
    if len({len(kwh) for kwh in each_kwh}) > 1:
        raise InputError(
            f"{name}: its collections differ in length. Give them one period and step."
        )
    return _table("kWh", np.sum(each_kwh, axis=0).tolist())


def price_table(name: str, items: Sequence[Any]) -> bytes:
    """Return a CSV file of a year of prices. A collection's unit, such as EUR/MWh, heads it."""
    from ladybug.datatype.generic import GenericType

    if not _are_collections(items):
        return _table("price per kWh", _year_of_numbers(name, items))
    if len(items) > 1:
        raise InputError(f"{name} takes one collection of prices, not {len(items)}.")
    collection = _collection(name, items[0])
    header = collection.header
    if not isinstance(header.data_type, GenericType):
        raise InputError(
            f"{name}: this collection holds {header.data_type}, not prices. Give its values "
            "alone, or construct a data type with a unit such as EUR/kWh."
        )
    return _table(f"price ({header.unit})", collection.values)


def _are_collections(items: Sequence[Any]) -> bool:
    return all(isinstance(item, Mapping) for item in items)


def _year_of_numbers(name: str, items: Sequence[Any]) -> Sequence[float]:
    if len(items) not in _YEAR_LENGTHS or not all(type(item) in {int, float} for item in items):
        raise InputError(
            f"{name} has {len(items):,} item(s). Give a file, a Ladybug collection or a number for "
            "each of the year's 8,760 hours."
        )
    return items


def _collection(name: str, content: Mapping[str, Any]) -> Any:
    from ladybug.datacollection import HourlyContinuousCollection

    cure = "Give a Ladybug collection with every hour of a year"
    if content.get("type") not in _HOURLY:
        raise InputError(f"{name} has an object of the kind {content.get('type')}. {cure}.")
    with _explaining(f"{name}: {cure}"):
        collection = HourlyContinuousCollection.from_dict({**content, "type": "HourlyContinuous"})
        np.asarray(collection.values, float)
    if not (period := collection.header.analysis_period).is_annual:
        raise InputError(f"{name} covers only {period}. {cure}.")
    return collection


def _kwh(name: str, collection: Any) -> Any:
    """Return the energy of each step."""
    header = collection.header
    if "kWh" in header.data_type.units:
        return np.array(collection.to_unit("kWh").values)
    if "kW" in header.data_type.units:
        return np.array(collection.to_unit("kW").values) / header.analysis_period.timestep
    raise InputError(
        f"{name}: this collection holds {header.data_type} in {header.unit}. Give energy or power, "
        "for the whole building and not for each square metre."
    )


def _table(heading: str, values: Sequence[float]) -> bytes:
    quoted = " ".join(heading.replace('"', " ").split())
    # Fixed decimals, since the reader asks whether 1.234 is a thousand.
    lines = [f'"{quoted}"', *(f"{value:.9f}" for value in values)]
    return "\n".join(lines).encode(errors="replace")


@contextlib.contextmanager
def _explaining(advice: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Ladybug Tools raises every kind
        raise InputError(f"{advice}. This cannot be read: {error}") from error
