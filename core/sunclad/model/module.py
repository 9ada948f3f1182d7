"""A PV module, as a study describes it."""

from typing import Annotated, Any

from pydantic import Field, model_validator
from pydantic.functional_validators import ModelWrapValidatorHandler

from sunclad.model.fields import File, Number, Positive, Section

_GENERIC_OPEN_CIRCUIT_V_M2 = 37.3 / (1.722 * 1.134)
"""The generic module has 54 cells of 182 mm in series, each of 0.69 V."""
_WORKING_SHARE = 0.84
"""Of the open-circuit voltage, at maximum power: typical of today's mono-Si."""
_RATED_AT_W_M2 = 1000.0
"""The irradiance of standard test conditions."""
_EFFICIENCY_STEP = 0.001
"""Datasheets round efficiency to this, so a power that lies within it agrees."""
_HuldCoefficient = Annotated[Number, Field(ge=-0.3, le=0.3)]


class Module(Section):
    """The PV module."""

    name: str = "generic"
    """A label; or, with no size or power given, a name in pvlib's CEC table."""
    length_m: Annotated[Number, Field(ge=0.2, le=5)] = 1.722
    """The long edge."""
    width_m: Annotated[Number, Field(ge=0.2, le=5)] = 1.134
    """The short edge."""
    power_w: Positive = 410.0
    """Rated power."""
    efficiency: Annotated[Number, Field(gt=0, le=0.5)] | None = None
    """Rated power over the sunlight on its area. It sets power_w, unless the two agree."""
    temperature_coefficient: Annotated[Number, Field(ge=-0.01, le=0)] = -0.0035
    """The change in power for each kelvin, as a share."""
    half_cut: bool = True
    """Whether its cells are halved, and wired as two halves in parallel."""
    cost_factor: Positive = 1.0
    """Multiplies the installed cost, for comparing modules."""
    low_light_coefficients: tuple[_HuldCoefficient, _HuldCoefficient] = (-0.006756, -0.016444)
    """Huld's k1 and k2, for efficiency in weak light. Default: PVGIS 6's for silicon."""
    open_circuit_v: Positive | None = None
    """At 25 °C, for strings. Default: 37.3 V for the generic size, and in proportion to area."""
    max_power_v: Positive | None = None
    """The voltage at rated power. Default: 84% of the open-circuit voltage."""
    voltage_coefficient: Annotated[Number, Field(ge=-0.01, le=0)] = -0.0027
    """The change in open-circuit voltage for each kelvin, as a share."""
    file: File | None = None
    """A PVsyst .PAN file of the module. The other keys override what it gives."""
    _overruled_power_w: float | None = None

    @property
    def area_m2(self) -> float:
        return self.length_m * self.width_m

    @property
    def voltages_v(self) -> tuple[float, float]:
        """At open circuit and at rated power. What is not given follows the generic module."""
        by_area = _GENERIC_OPEN_CIRCUIT_V_M2 * self.area_m2
        open_v = self.open_circuit_v or (self.max_power_v or 0) / _WORKING_SHARE or by_area
        return open_v, self.max_power_v or _WORKING_SHARE * open_v

    @property
    def warnings(self) -> list[str]:
        """A sentence if the study gave a power and an efficiency that contradict each other."""
        if self._overruled_power_w is None:
            return []
        return [
            f"The module '{self.name}' is rated {self.power_w:.0f} W by its efficiency of "
            f"{self.efficiency:.1%}, not {self._overruled_power_w:.0f} W. To use power_w, "
            "remove efficiency."
        ]

    @model_validator(mode="wrap")
    @classmethod
    def _rated_once(cls, settings: Any, check: ModelWrapValidatorHandler["Module"]) -> "Module":
        """Turn an efficiency into ``power_w``, the only rating that yield, cost and carbon read."""
        module = check(settings)
        if module.efficiency is None:
            return module
        sunlight_w = _RATED_AT_W_M2 * module.area_m2
        stated_w = module.power_w if "power_w" in module.model_fields_set else None
        if stated_w and abs(stated_w / sunlight_w - module.efficiency) < _EFFICIENCY_STEP:
            return module
        module = check({**dict(settings), "power_w": round(module.efficiency * sunlight_w, 9)})
        module._overruled_power_w = stated_w
        return module

    @model_validator(mode="after")
    def _plausible(self) -> "Module":
        if self.width_m > self.length_m:
            raise ValueError("width_m exceeds length_m; swap them")
        if self.efficiency is None and self.power_w > 500 * self.area_m2:
            raise ValueError("power_w is over 50% of the sunlight on its area; check all three")
        if self.voltages_v[1] >= self.voltages_v[0]:
            raise ValueError("max_power_v must be below open_circuit_v; check both")
        return self
