"""The year's sun and sky, reduced to about 1,000 sun positions and 48 diffuse patterns."""

from dataclasses import dataclass

import numpy as np

from sunclad.geometry.sun import sun_directions
from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.irradiance import Daylight
from sunclad.model.weather import HOURS_PER_YEAR, Weather, hour_starts
from sunclad.solar import dome, programs

_SUN_CELL = np.radians(1.3)
"""Suns this close share their shadows. The sun itself is half a degree wide."""
_LOWEST_SUN = np.sin(np.radians(0.5))
_PATTERNS = 48
_FRESH_SNOW_ALBEDO = 0.6


@dataclass(frozen=True, eq=False)
class Climate:
    """The weather as both engines see it, in the h hours that have light."""

    weather: Weather
    hours: Integers
    sun_times: Floats
    """Fractional hours of the year at which each hour's sun is placed."""
    suns: Floats
    dni: Floats
    ground_radiance: Floats
    through_leaves: Floats
    """The share of light that passes through a tree."""

    def wea(self) -> bytes:
        """Return the hours in Radiance's weather format, whose longitudes count westwards."""
        weather = self.weather
        head = (
            f"place site\nlatitude {weather.latitude}\nlongitude {-weather.longitude}\n"
            f"time_zone {-15 * weather.time_zone}\nsite_elevation {weather.elevation_m}\n"
            "weather_data_file_units 1\n"
        )
        days = hour_starts()[self.hours].astype("datetime64[D]").tolist()
        clock = np.clip(self.sun_times - self.hours // 24 * 24, 0, 23.999)
        rows = zip(days, clock, self.dni, weather.dhi[self.hours], strict=True)
        body = "".join(f"{d.month} {d.day} {t:.3f} {dni:g} {dhi:g}\n" for d, t, dni, dhi in rows)
        return (head + body).encode("ascii")

    def patch_radiance(self, *options: str) -> Floats:
        """Return (145, h) W/m²/sr of the Perez all-weather sky, from gendaymtx."""
        output = programs.run(
            "gendaymtx", ["-h", "-of", "-O1", "-c", "1", "1", "1", *options], self.wea()
        )
        matrix = np.frombuffer(output, np.float32).reshape(dome.PATCH_COUNT + 1, len(self.hours), 3)
        return np.asarray(np.maximum(np.nan_to_num(matrix[1:, :, 0].astype(float), posinf=0.0), 0))

    def sky_matrices(self) -> tuple[Floats, Floats]:
        """Return (146, h) radiance: the ground and the diffuse sky, and the sun within patches."""
        sky, dhi = self.patch_radiance("-s"), self.weather.dhi[self.hours]
        # The Perez model has no answer for some twilight hours; they get an even sky.
        sky[:, ~sky.any(axis=0)] = 1.0
        sky *= dhi / ((dome.PATCH_SOLID_ANGLES * dome.PATCH_CENTRES[:, 2]) @ sky)
        beam = self.patch_radiance("-d")
        return np.vstack([self.ground_radiance, sky]), np.vstack([np.zeros_like(dhi), beam])


@dataclass(frozen=True, eq=False)
class Sky:
    """What each direction brings. Diffuse light is given as weights of the basis."""

    daylight: Daylight
    directions: Floats
    """The suns, then the dome."""
    radiance: Floats
    """(146, k) of the ground and each patch."""
    radiance_through_leaves: Floats
    with_sun: Floats
    """(coarse directions, k): irradiance on a reflecting surface that faces it, sun included."""
    sun_through_leaves: Floats
    """(s,)"""
    mean_through_leaves: float

    def annual_kwh_m2(self) -> Floats:
        """Return the year's light from each direction, on a plane that faces it."""
        light = self.daylight
        diffuse = (self.radiance @ light.basis_sums)[dome.SKY_ROWS] * dome.SOLID_ANGLES
        return np.append(light.by_sun(light.dni), diffuse) / 1000


def make_climate(
    weather: Weather,
    albedo: float = 0.2,
    *,
    snow_albedo: bool = False,
    tree_transmittance: float = 0.0,
    bare_tree_transmittance: float | None = None,
) -> Climate:
    """Place the sun in each hour, and work out the ground's brightness and the trees' leaves."""
    hours = np.flatnonzero((weather.dni > 0) | (weather.dhi > 0))
    times = hours + weather.sun_minute / 60
    suns = sun_directions(weather, times)
    # Around sunrise and sunset, use the middle of that part of the hour in which the sun is up.
    low = np.flatnonzero(suns[:, 2] < _LOWEST_SUN)
    tries = times[low, None] + np.linspace(-0.45, 0.45, 7)
    up = sun_directions(weather, tries.ravel())[:, 2].reshape(tries.shape) > _LOWEST_SUN
    rises = up.any(axis=1)
    times[low[rises]] = (tries * up).sum(axis=1)[rises] / up.sum(axis=1)[rises]
    suns[low] = sun_directions(weather, times[low])
    dni = np.where(suns[:, 2] > 0, weather.dni[hours], 0.0)

    ground = np.full(HOURS_PER_YEAR, albedo)
    if snow_albedo:
        snowy = weather.snow_depth_cm > 0
        ground[snowy] = np.where(weather.albedo > 0, weather.albedo, _FRESH_SNOW_ALBEDO)[snowy]
    radiance = ground[hours] * (weather.dhi[hours] + dni * suns[:, 2]) / np.pi
    bare = tree_transmittance if bare_tree_transmittance is None else bare_tree_transmittance
    through = np.where(_in_leaf(weather.latitude)[hours], tree_transmittance, bare)
    return Climate(weather, hours, times, suns, dni, radiance, through)


def _in_leaf(latitude: float) -> Flags:
    month = hour_starts().astype("datetime64[M]").astype(int) % 12 + 1
    return np.asarray(((month >= 5) & (month <= 10)) == (latitude >= 0))


def make_sky(climate: Climate) -> Sky:
    """Reduce a climate for the fast engine."""
    diffuse, beam = climate.sky_matrices()
    filtered = diffuse * climate.through_leaves
    basis = _patterns(diffuse, filtered, beam)
    sun_index, suns, sun_through_leaves = _sun_positions(climate)
    with_sun = ((diffuse + beam) @ basis.T)[dome.SKY_ROWS[dome.COARSE]]
    daylight = Daylight(
        climate.hours, climate.dni.astype(np.float32), sun_index, suns, basis.astype(np.float32)
    )
    return Sky(
        daylight,
        np.asfortranarray(np.concatenate([suns, dome.DIRECTIONS])),
        (diffuse @ basis.T).astype(np.float32),
        (filtered @ basis.T).astype(np.float32),
        (with_sun * dome.COARSE_SOLID_ANGLES[:, None]).astype(np.float32),
        sun_through_leaves.astype(np.float32),
        float(np.average(climate.through_leaves, weights=(diffuse + beam).sum(axis=0) + 1e-9)),
    )


def _patterns(diffuse: Floats, filtered: Floats, beam: Floats) -> Floats:
    """Return orthonormal rows that span the sky's hourly patterns best.

    The first is constant, which makes every annual sum exact.
    """
    solid_angles = np.append(0.3, dome.PATCH_SOLID_ANGLES)[:, None]
    # The sun reaches this basis only by reflection, so it counts for less.
    rows = np.vstack([diffuse * solid_angles, filtered * solid_angles, 0.04 * beam * solid_angles])
    rows -= rows.mean(axis=1, keepdims=True)
    strongest = np.linalg.eigh(rows @ rows.T)[1][:, :-_PATTERNS:-1]
    patterns = np.vstack([np.ones(rows.shape[1]), strongest.T @ rows])
    return np.ascontiguousarray(np.linalg.qr(patterns.T)[0].T)


def _sun_positions(climate: Climate) -> tuple[Integers, Floats, Floats]:
    """Merge the suns of nearby days, but never those of leafy and bare seasons."""
    cells = np.column_stack([np.round(climate.suns / _SUN_CELL), climate.through_leaves])
    shining = climate.dni > 0
    shining[np.argmax(climate.suns[:, 2])] = True  # a year with no beam still needs one position
    unique, inverse = np.unique(cells[shining], axis=0, return_inverse=True)
    sun_index = np.zeros(len(cells), dtype=np.intp)
    sun_index[shining] = inverse.ravel()
    suns = np.zeros((len(unique), 3))
    np.add.at(suns, sun_index[shining], (climate.suns * (climate.dni[:, None] + 1e-6))[shining])
    return sun_index, suns / np.linalg.norm(suns, axis=1, keepdims=True), unique[:, 3]
