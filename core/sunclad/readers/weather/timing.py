"""Where in the hour a file's sun stands, found from GHI = DNI cos(zenith) + DHI."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sunclad.geometry.sun import sun_directions
from sunclad.model.arrays import Integers
from sunclad.model.errors import InputError
from sunclad.model.weather import Weather

_USUAL_MINUTES = {0.0: "the start", 30.0: "the middle", 60.0: "the end"}
_BETTER, _FAR_BETTER = 0.75, 0.5
"""A usual minute must cut the misfit to the first share and any other to the second."""
_ROUNDING_W_M2 = 0.5
"""Files round to whole numbers. Counted into every misfit, so that none seems many times less."""
_POOR_FIT_W_M2 = 40.0


def misfit_w_m2(weather: Weather, minute: float) -> float:
    """Return the RMS error of the closure, with the sun so long after each hour's start."""
    hours = _some_daylight(weather)
    if not len(hours):
        return 0.0
    up = np.maximum(sun_directions(weather, hours + minute / 60)[:, 2], 0)
    rest = weather.ghi[hours] - weather.dhi[hours] - weather.dni[hours] * up
    return float(np.hypot(np.sqrt(np.mean(rest**2)), _ROUNDING_W_M2))


def with_sun_placed(path: Path, weather: Weather, stated_zone: float) -> Weather:
    """Keep the sun at the format's own minute, unless the irradiance clearly fits another.

    ``stated_zone`` is that of the file's stamps, for a note if it seems to be wrong.
    """
    hours = _some_daylight(weather)
    if not len(hours):
        return weather
    at_night = sun_directions(weather, hours + weather.sun_minute / 60)[:, 2] < -0.1
    if weather.ghi[hours][at_night].sum() > 0.02 * weather.ghi[hours].sum():
        raise InputError(
            f"{path}: with the longitude and time zone at its head, the file's sun shines at "
            "night. Correct them; west of Greenwich both are negative."
        )
    minute, misfit = _best_minute(weather)
    notes = []
    early, late = (misfit_w_m2(weather, weather.sun_minute + shift) for shift in (-60, 60))
    if min(early, late) < _BETTER * misfit:
        notes.append(
            f"its irradiance fits time zone {stated_zone + (1 if early < late else -1):+g} better "
            f"than the {stated_zone:+g} that it states. Check that: an hour's error moves energy "
            "between east and west."
        )
    if minute != weather.sun_minute:
        when = _USUAL_MINUTES.get(minute, f"minute {minute:g}")
        notes.append(f"its irradiance fits a sun at {when} of each hour, so that is used.")
    if misfit > _POOR_FIT_W_M2:
        notes.append(
            f"its global irradiance differs from direct plus diffuse by {misfit:.0f} W/m² "
            "(RMS). Direct and diffuse are used; prefer another file if there is one."
        )
    return replace(weather, sun_minute=minute, warnings=(*weather.warnings, *notes))


def _best_minute(weather: Weather) -> tuple[float, float]:
    """Return the minute, and its misfit."""
    best = weather.sun_minute
    misfits = {minute: misfit_w_m2(weather, minute) for minute in {best, *_USUAL_MINUTES}}
    usual = min(_USUAL_MINUTES, key=misfits.__getitem__)
    best = usual if misfits[usual] < _BETTER * misfits[best] else best
    rough = _least_of_parabola({minute: misfits[minute] for minute in _USUAL_MINUTES})
    if 0 < rough < 60 and misfit_w_m2(weather, rough) < _FAR_BETTER * misfits[best]:
        near = {minute: misfit_w_m2(weather, minute) for minute in rough + np.array([-5, 0, 5])}
        fine = round(_least_of_parabola(near), 1)
        best = fine if abs(fine - rough) < 5 else round(rough, 1)
        return best, misfit_w_m2(weather, best)
    return best, misfits[best]


def _least_of_parabola(misfits: dict[float, float]) -> float:
    """Each hour's error is nearly linear in the minute, so the mean square is a parabola."""
    a, b, _ = np.polyfit(list(misfits), np.square(list(misfits.values())), 2)
    return float(-b / (2 * a)) if a > 0 else np.nan


def _some_daylight(weather: Weather) -> Integers:
    return np.flatnonzero(weather.ghi > 0)[::3]
