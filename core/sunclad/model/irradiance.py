"""The light on a set of panels, in a form far smaller than panels times hours."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sunclad.model.arrays import Floats, Integers
from sunclad.model.weather import HOURS_PER_YEAR

SUNSHINE_W_M2 = 120
"""The WMO's threshold, of direct normal irradiance."""


@dataclass(frozen=True, eq=False)
class Daylight:
    """The year's light: a beam from a few sun positions, and diffuse light in a few patterns."""

    hours: Integers
    """(h,) the hours of the year that have any light."""
    dni: Floats
    """(h,) W/m²"""
    sun_index: Integers
    """(h,) each hour's sun position."""
    suns: Floats
    """(s, 3) unit vectors."""
    basis: Floats
    """(k, h): diffuse irradiance is a weighted sum of these rows."""

    @functools.cached_property
    def basis_sums(self) -> Floats:
        return np.asarray(self.basis.sum(axis=1))

    @functools.cached_property
    def dull_sums(self) -> Floats:
        """(k,) the same, but fading out the hours of sunshine and with them the sun's halo."""
        return np.asarray(self.basis @ np.exp(-self.dni / SUNSHINE_W_M2), np.float32)

    @functools.cached_property
    def dni_by_sun(self) -> Floats:
        """(s,) Wh/m² a year from each sun position."""
        return np.bincount(self.sun_index, self.dni, len(self.suns)).astype(np.float32)

    @functools.cached_property
    def basis_per_dni(self) -> Floats:
        return self.per_dni(self.basis)

    def per_dni(self, hourly: Floats) -> Floats:
        """Return (k, s): how much of (k, h) values comes with each W/m² from each sun."""
        rows = np.vstack([self.dni, hourly]).astype(float) * self.dni
        sums = np.array([np.bincount(self.sun_index, row, len(self.suns)) for row in rows])
        return np.asarray(sums[1:] / np.maximum(sums[0], 1e-6), np.float32)

    def whole_year(self, hourly: Floats) -> Floats:
        """Spread (..., h) values over 8,760 hours, with zeros at night."""
        year = np.zeros((*hourly.shape[:-1], HOURS_PER_YEAR), hourly.dtype)
        year[..., self.hours] = hourly
        return year


@dataclass(frozen=True, eq=False)
class Irradiance:
    """The light on n panels.

    The beam comes in layers. The first is stopped by solid things only. Where there are trees, it
    holds the share that passes through leaves, and a second layer holds the rest.
    """

    daylight: Daylight
    normals: Floats
    """(n, 3)"""
    beam_share: Floats
    """(layers, n, s) the share of the unshaded beam that arrives."""
    sunlit: Integers
    """(layers, n, s or more) one bit for each sample point that the layer reaches."""
    diffuse: Floats
    """(n, k) weights of the basis: sky, ground and reflections together."""
    diffuse_spread: Floats
    """(n, 30) the Wh/m² by which each sample exceeds its panel's mean, in ``dull_sums``."""

    def __len__(self) -> int:
        return len(self.diffuse)

    def subset(self, rows: Integers) -> "Irradiance":
        beam = self.beam_share.take(rows, axis=1), self.sunlit.take(rows, axis=1)
        diffuse = self.diffuse[rows], self.diffuse_spread[rows]
        return Irradiance(self.daylight, self.normals[rows], *beam, *diffuse)

    def poa_global(self) -> Floats:
        """Return (n, 8760) W/m²."""
        light = self.daylight
        beam = self._beam()[:, light.sun_index] * light.dni
        return light.whole_year(beam + np.maximum(self.diffuse @ light.basis, 0))

    def annual_kwh_m2(self) -> Floats:
        """Return (n,) incident irradiation."""
        light = self.daylight
        wh_m2 = self._beam() @ light.dni_by_sun + self.diffuse @ light.basis_sums
        return np.asarray(np.maximum(wh_m2, 0) / 1000)

    def _beam(self) -> Floats:
        cos_incidence = np.maximum(self.normals @ self.daylight.suns.T, 0)
        return np.asarray(self.beam_share.sum(axis=0) * cos_incidence, np.float32)


def concatenated(parts: Sequence[Irradiance]) -> Irradiance:
    """Return the light on several groups of panels as that on one."""
    return Irradiance(
        parts[0].daylight,
        np.concatenate([part.normals for part in parts]),
        np.concatenate([part.beam_share for part in parts], axis=1),
        np.concatenate([part.sunlit for part in parts], axis=1),
        np.concatenate([part.diffuse for part in parts]),
        np.concatenate([part.diffuse_spread for part in parts]),
    )
