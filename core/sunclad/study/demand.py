"""The study's section on demand."""

from sunclad.study.fields import File, Positive, Section


class DemandSettings(Section):
    """The building's electricity demand."""

    file: File | None = None
    """A CSV of measured demand. Omit it to simulate demand with EnergyPlus."""
    column: str | None = None
    """The column to read, where the file has several."""
    electric_heating: bool = True
    """Whether simulated heating runs on electricity."""
    heating_cop: Positive = 3.0
    """Heat delivered for each unit of electricity."""
    cooling_cop: Positive = 3.5
    """Heat removed for each unit of electricity."""
