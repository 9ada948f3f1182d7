"""The light on a set of panels, in a form far smaller than panels times hours."""

import functools
from dataclasses import dataclass

import numpy as np

from sunclad.model.arrays import Floats, Integers
from sunclad.model.weather import HOURS_PER_YEAR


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

    def by_sun(self, hourly: Floats) -> Floats:
        """Sum (h,) values for each sun position."""
        return np.bincount(self.sun_index, hourly, len(self.suns)).astype(np.float32)

    def whole_year(self, hourly: Floats) -> Floats:
        """Spread (..., h) values over 8,760 hours, with zeros at night."""
        year = np.zeros((*hourly.shape[:-1], HOURS_PER_YEAR), hourly.dtype)
        year[..., self.hours] = hourly
        return year


@dataclass(frozen=True, eq=False)
class Irradiance:
    """The light on n panels of one orientation.

    The beam comes in layers. The first is stopped by solid things only. Where there are trees, it
    holds the share that passes through leaves, and a second layer holds the rest.
    """

    daylight: Daylight
    cos_incidence: Floats
    """(s,) zero for a sun behind the panels."""
    beam_share: Floats
    """(layers, n, s) the share of the unshaded beam that arrives."""
    sunlit: Integers
    """(layers, n, s or more) one bit for each sample point that the layer reaches."""
    diffuse: Floats
    """(n, k) weights of the basis: sky, ground and reflections together."""

    def __len__(self) -> int:
        return len(self.diffuse)

    def poa_global(self) -> Floats:
        """Return (n, 8760) W/m². The search never needs this much."""
        light = self.daylight
        beam = (self.beam_share.sum(axis=0) * self.cos_incidence)[:, light.sun_index] * light.dni
        return light.whole_year(beam + np.maximum(self.diffuse @ light.basis, 0))

    def annual_diffuse(self) -> Floats:
        """Return (n,) diffuse irradiation, in Wh/m²."""
        return self.diffuse @ self.daylight.basis_sums

    def annual_kwh_m2(self) -> Floats:
        """Return (n,) incident irradiation."""
        light = self.daylight
        beam = self.beam_share.sum(axis=0) @ (self.cos_incidence * light.by_sun(light.dni))
        return np.asarray(np.maximum(beam + self.annual_diffuse(), 0) / 1000)
