"""The study's section on the search."""

from typing import Annotated, Literal

from pydantic import model_validator

from sunclad.model.fields import (
    AnyCase,
    Generations,
    NotNegative,
    Pan,
    Population,
    Positive,
    Rotation,
    Section,
    Seed,
    Share,
    Some,
    Tilt,
)
from sunclad.model.module import Module
from sunclad.model.panels import Mounting, Pattern

Objective = Annotated[
    Literal["self_sufficiency", "payback", "carbon", "npv", "lcoe", "yield", "avoided_carbon"],
    AnyCase,
]


class Search(Section):
    """What `optimize` looks for, and where."""

    surfaces: Some[Annotated[Literal["roofs", "walls"], AnyCase]] = ("roofs", "walls")
    """Where panels may go. Roofs follow `[roofs]`."""
    patterns: Some[Annotated[Pattern, AnyCase]] = ("grid", "fitted")
    """Those to try on walls, if extended."""
    battery: bool = True
    """Whether to search the battery's size too, among `battery.capacity_kwh` if that is given."""
    objectives: Some[Objective] = ("self_sufficiency", "payback", "carbon")
    """What to improve."""
    weights: tuple[NotNegative, ...] | None = None
    """One for each objective, to choose a design from the front."""
    choice: Annotated[Literal["npv", "equal_weights"], AnyCase] = "npv"
    """How a design is chosen where there are no weights."""
    order: Annotated[Literal["together", "in_turn", "thesis"], AnyCase] = "together"
    """All sides at once; the sunniest first; or that with only each side's part of the day."""
    extended: bool = True
    """Also vary the pattern, offset, cut-off, count, mounting and module, in finer steps."""
    tilt: Some[Tilt] | None = None
    """The values to try. Default: 0 to 90 by 10, or by 5 if extended."""
    pan: Some[Pan] | None = None
    """Default: -90 to 90 by 30, or by 15 if extended."""
    rotation: Some[Rotation] | None = None
    """Default: 0 to 135 by 45."""
    gap_h: Some[NotNegative] | None = None
    """Default: 0 to 2.5 by 0.5, or by 0.25 if extended."""
    gap_v: Some[NotNegative] | None = None
    """Default: 0 to 3.5 by 0.5, or by 0.1 if extended."""
    mountings: Some[Annotated[Mounting, AnyCase]] = ("rack", "flush")
    """Those to try, if extended."""
    modules: tuple[Module, ...] = ()
    """Further modules to try, if extended: tables like `[module]`, each with its own name."""
    max_cost: Positive | None = None
    """The budget."""
    max_kwp: Positive | None = None
    """The greatest rated power."""
    max_payback_years: Positive | None = None
    """The longest payback."""
    population: Population = 20
    """NSGA-II's designs in each generation."""
    generations: Generations = 80
    """For each side."""
    crossover: Share = 0.89
    """The chance that two parents are crossed."""
    seed: Seed = 1
    """The same seed gives the same result."""

    @model_validator(mode="after")
    def _weights_fit(self) -> "Search":
        if len(set(self.objectives)) < len(self.objectives):
            raise ValueError("objectives names one twice; remove the second")
        if self.weights and (len(self.weights) != len(self.objectives) or not any(self.weights)):
            raise ValueError(
                f"give one weight for each of {', '.join(self.objectives)}, not all of them zero"
            )
        return self
