"""The weather as both engines see it: each hour's sun, sky, ground and leaves."""

from dataclasses import dataclass, replace

import numpy as np

from sunclad.geometry.sun import sun_directions
from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.weather import HOURS_PER_YEAR, Weather, hour_starts
from sunclad.solar import dome, programs
from sunclad.solar.horizon import hidden_shares, is_behind
from sunclad.solar.perez import perez_radiance
from sunclad.solar.snow import ground_albedo
from sunclad.study.site import SkyModel

_LOWEST_SUN = np.sin(np.radians(0.5))


@dataclass(frozen=True, eq=False)
class Climate:
    """The h hours that have light."""

    weather: Weather
    hours: Integers
    sun_times: Floats
    """Fractional hours of the year at which each hour's sun is placed."""
    suns: Floats
    dni: Floats
    """None while the sun is behind the horizon."""
    open_dni: Floats
    """As with no horizon. This shapes the sky."""
    albedo: Floats
    through_leaves: Floats
    """The share of light that passes through a tree."""
    sky: SkyModel

    def during(self, held: Flags) -> "Climate":
        """Return the climate of some of its hours."""
        hourly = {name: each for name, each in vars(self).items() if name not in ("weather", "sky")}
        return replace(self, **{name: each[held] for name, each in hourly.items()})

    def wea(self) -> bytes:
        """Return the hours in Radiance's weather format, whose longitudes count westwards."""
        weather = self.weather
        # gendaymtx refuses a zone across the date line from its site, such as Tonga's. Only the
        # angle between the two places the sun, so the zone is given as Greenwich's.
        west = (15 * weather.time_zone - weather.longitude + 180) % 360 - 180
        head = (
            f"place site\nlatitude {weather.latitude}\nlongitude {west}\ntime_zone 0\n"
            f"site_elevation {weather.elevation_m}\nweather_data_file_units 1\n"
        )
        days = hour_starts()[self.hours].astype("datetime64[D]").tolist()
        clock = np.clip(self.sun_times - self.hours // 24 * 24, 0, 23.999)
        rows = zip(days, clock, self.open_dni, weather.dhi[self.hours], strict=True)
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
        dhi = self.weather.dhi[self.hours]
        if self.sky == "perez_1990":
            sky = perez_radiance(self.suns, self.open_dni, dhi, self.hours // 24 + 1)
        else:
            sky = self.patch_radiance("-s")
            # The model has no answer for some twilight hours; they get an even sky.
            sky[:, ~sky.any(axis=0)] = 1.0
            sky *= dhi / ((dome.PATCH_SOLID_ANGLES * dome.PATCH_CENTRES[:, 2]) @ sky)
        beam = self.patch_radiance("-d") * (self.dni > 0)
        on_ground = dhi + self.dni * self.suns[:, 2]
        if self.weather.horizon is not None:
            hidden = hidden_shares(self.weather.horizon)[:, None]
            on_ground -= dome.patch_views(np.array([[0.0, 0.0, 1.0]]))[0] @ (hidden * sky)
            # The hills that hide the sky are as bright as the ground.
            sky += hidden * (self.albedo * on_ground.clip(0) / np.pi - sky)
        ground = self.albedo * on_ground.clip(0) / np.pi
        return np.vstack([ground, sky]), np.vstack([np.zeros_like(dhi), beam])


def make_climate(
    weather: Weather,
    albedo: float = 0.2,
    *,
    sky: SkyModel = "all_weather",
    snow_albedo: bool = False,
    tree_transmittance: float = 0.0,
    bare_tree_transmittance: float | None = None,
) -> Climate:
    """Place the sun in each hour, and work out the ground's albedo and the trees' leaves."""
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
    open_dni = np.where(suns[:, 2] > 0, weather.dni[hours], 0.0)
    dni = np.where(is_behind(weather.horizon, suns), 0.0, open_dni)

    ground = ground_albedo(weather, albedo) if snow_albedo else np.full(HOURS_PER_YEAR, albedo)
    bare = tree_transmittance if bare_tree_transmittance is None else bare_tree_transmittance
    through = np.where(_in_leaf(weather.latitude)[hours], tree_transmittance, bare)
    return Climate(weather, hours, times, suns, dni, open_dni, ground[hours], through, sky)


def _in_leaf(latitude: float) -> Flags:
    month = hour_starts().astype("datetime64[M]").astype(int) % 12 + 1
    return np.asarray(((month >= 5) & (month <= 10)) == (latitude >= 0))
