"""Writes a first study file for the user's own model."""

import json
import os
from pathlib import Path

from sunclad.layout.wall import has_room, installable
from sunclad.model.errors import InputError
from sunclad.readers.epw import read_weather
from sunclad.readers.formats import read_model
from sunclad.readers.models import build_scene
from sunclad.study.load import checked
from sunclad.study.schema import Building, Context, Placing

_TEMPLATE = """\
# Paths are relative to this file. A line that starts with # is not used.
version = 1

[site]
weather = {weather}
# north = 0                 # degrees anticlockwise from +Y to true north

[building]
model = {model}
{settings}# facades = {sides}   # or ids from `sunclad inspect`; default: all worth cladding
# program = "office"        # or residential, school, gym, hotel, retail, hospital, warehouse

[context]
# models = ["neighbours.obj"]

[demand]
# file = "load.csv"         # measured, CSV or xlsx; without it, EnergyPlus simulates the demand

[layout]
# min_height_m = 0.5
# max_standoff_m = 1.0

[prices]                    # placeholders, in any one currency: give your own
# buy = 0.25                # for each kWh
# sell = 0.08
# facade_cost_per_m2 = 450

[search]
# weights = [1, 1, 1]       # self-sufficiency, payback, carbon
# max_cost = 100000
"""


def init(
    model: str | os.PathLike[str],
    weather: str | os.PathLike[str],
    output: str | os.PathLike[str] = "study.toml",
    *,
    units: str | None = None,
    up: str | None = None,
) -> tuple[Path, list[str]]:
    """Check both files and write a commented study. Returns its path, and what was assumed."""
    path = Path(output)
    path = path if path.suffix.lower() == ".toml" else path / "study.toml"
    if path.exists():
        raise InputError(f"{path}: it exists already. Move it away, or name another with -o.")
    given = {"units": units, "up": up}
    building = checked(Building, given, "building")
    scene = build_scene(Path(model), read_model(Path(model)), building, Context(), None)
    climate = read_weather(Path(weather))
    sides = [f.side for f in scene.facades if has_room(installable(f, Placing()))]
    text = _TEMPLATE.format(
        weather=_quoted(Path(weather), path.parent),
        model=_quoted(Path(model), path.parent),
        settings="".join(f'{key} = "{value}"\n' for key, value in given.items() if value),
        sides=json.dumps(list(dict.fromkeys(sides))),
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path, [*scene.warnings, *climate.warnings]


def _quoted(file: Path, folder: Path) -> str:
    """Return a TOML string: a relative path where the file is close by, else an absolute one."""
    file, folder = file.resolve(), folder.resolve()
    nearby = file.is_relative_to(folder.parent) and folder.parent != Path(folder.anchor)
    shown = Path(os.path.relpath(file, folder)) if nearby or file.is_relative_to(folder) else file
    return json.dumps(shown.as_posix(), ensure_ascii=False)
