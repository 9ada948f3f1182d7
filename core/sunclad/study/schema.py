"""Every key of the study file, with its default and its help."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from sunclad.model.fields import (
    AnyCase,
    File,
    Files,
    Generations,
    Names,
    NotNegative,
    Number,
    Pan,
    Pick,
    Population,
    Positive,
    Rotation,
    Section,
    Seed,
    Share,
    Some,
    Tilt,
    Units,
    UpAxis,
)
from sunclad.model.module import Module
from sunclad.model.panels import Mounting
from sunclad.study.capture import Photo, Scan
from sunclad.study.clouds import CloudDays
from sunclad.study.demand import DemandSettings
from sunclad.study.district import District
from sunclad.study.massing import Massing
from sunclad.study.panels import OwnPanels, Sunlight
from sunclad.study.roofs import Roofs
from sunclad.study.shades import Shades
from sunclad.study.size import Battery, Size
from sunclad.study.terrain import Terrain

STUDY_VERSION = 1


Objective = Annotated[
    Literal["self_sufficiency", "payback", "carbon", "npv", "lcoe", "yield", "avoided_carbon"],
    AnyCase,
]


class SiteSettings(Section):
    """The place."""

    weather: File | None = None
    """The EPW file."""
    cloud_days: CloudDays | None = None
    """Where there is no EPW: a table `[site.cloud_days]` of the place and its counts of days."""
    north: Rotation | None = None
    """Degrees anticlockwise from +Y to true north. Default: the Rhino file's north, or else 0."""
    albedo: Share = 0.2
    """The ground's reflectance."""
    snow_albedo: bool = False
    """In hours with snow on the ground, use the weather file's albedo, or 0.6 if it has none."""

    @model_validator(mode="after")
    def _one_sky(self) -> "SiteSettings":
        if self.weather is None and self.cloud_days is None:
            raise ValueError("'site.weather' is missing; add it, or else [site.cloud_days]")
        if self.weather is not None and self.cloud_days is not None:
            raise ValueError("weather and cloud_days are both given; remove one")
        return self


class Building(Section):
    """The building that gets the panels."""

    model: File | None = None
    """A .3dm, .ifc, .hbjson, .dfjson, gbXML (.xml), .obj, .ply, .stl or .glb file."""
    units: Units | None = None
    """Needed only where the file has none, or is wrong."""
    up: UpAxis | None = None
    """Mesh formats only. Default: y for .glb, z for the rest."""
    layers: Names | None = None
    """The layers, groups or materials of the building. Default: found from the model."""
    window_layers: Names | None = None
    """Those of its windows and doors. Default: found from the model."""
    facades: Names | None = None
    """Compass sides, or ids from `sunclad inspect`. Default: all worth cladding."""
    ground_level: Number | None = None
    """The ground's height, in model units. Default: the terrain, zero or the building's foot."""
    reflectance: Share = 0.35
    """Of its walls, windows and roofs."""
    program: str = "office"
    """Its use, where the model names none: a short name such as gym, or a Honeybee programme."""
    storey_height_m: Annotated[Number, Field(ge=2, le=30)] = 3.5
    """For the energy model, where the model has no rooms. Unless set, a file's storeys count."""
    glazing_ratio: Annotated[Number, Field(ge=0, le=0.9)] = 0.3
    """For the energy model, where the geometry has no windows."""
    thermal_effect: bool = False
    """Run EnergyPlus with and without the façade panels, and report the change in its loads."""
    select: Pick | None = None
    """Which of several buildings: its number or name from `sunclad inspect`, [x, y] or "all"."""
    pv_layers: Names | None = None
    """Further layers to clad, such as balustrades, spandrels or a roof drawn as shades."""
    fixture_layers: Names | None = None
    """Layers that belong to the building and shade it, but get no panels."""


class Context(Section):
    """What stands around it."""

    models: Files = ()
    """Files of neighbours and terrain, in the same coordinates as the building."""
    trees: Files = ()
    """Files that hold only trees."""
    layers: Names | None = None
    """The context's layers in the building's file. Default: found from the model."""
    tree_layers: Names | None = None
    """The trees' layers, in any file. Default: told from their names."""
    reflectance: Share = 0.2
    """Of neighbours, terrain and leaves."""
    tree_transmittance: Share = 0.2
    """The share of light that passes through a crown in leaf."""
    bare_tree_transmittance: Share | None = None
    """The same from November to April (May to October in the south). Default: evergreen."""
    ground_layers: Names | None = None
    """The terrain's layers, in any file. Default: found from the model."""


class Placing(Section):
    """Where panels may go."""

    margin_m: NotNegative = 0.1
    """Kept clear around windows, doors and the wall's edges."""
    min_height_m: NotNegative = 0.5
    """No panel reaches lower than this above the ground."""
    wall_gap_m: Annotated[Number, Field(ge=0.02, le=2)] = 0.05
    """From the wall to a panel's nearest corner."""
    max_standoff_m: Positive | None = None
    """From the wall to a panel's farthest corner, at most."""
    joint_m: NotNegative = 0.02
    """Between flush panels."""
    min_yield: Share = 0.0
    """Panels that yield less than this share of an unshaded twin are left out."""


class Losses(Section):
    """The steps from irradiance to electricity."""

    incidence_angle: bool = True
    """Reflection off the glass, by pvlib's physical model."""
    partial_shade: bool = True
    """Bypass diodes, by the model of Martínez-Moreno."""
    temperature: bool = True
    """Cell temperature, by Ross's model."""
    ross_rack: NotNegative = 0.026
    """Ross's coefficient in K·m²/W, for panels held off the wall."""
    ross_flush: NotNegative = 0.034
    """The same for flush cladding: 0.034 as a rainscreen, 0.054 unventilated."""
    system: Share | None = None
    """Soiling, mismatch, wiring and the like. Default: PVWatts' without its shading, 0.114."""
    snow: Annotated[Literal["auto", "tilt"], AnyCase] | Share = "auto"
    """A share; "tilt" for Edmonton's measured losses; "auto" uses those after 60 days of snow."""
    inverter_efficiency: Annotated[Number, Field(gt=0, le=1)] = 0.96
    """Nominal, for the PVWatts inverter model."""
    dc_ac_ratio: Positive = 1.2
    """Rated module power over rated inverter output."""
    inverter: bool = True
    """Without an inverter model, output is only capped at the modules' rated power."""


class Prices(Section):
    """Money, in any one currency."""

    currency: str = ""
    """Only a label."""
    buy: NotNegative | File = Field(default=0.25, union_mode="left_to_right")
    """For each kWh bought; or a CSV of 8,760 hourly prices."""
    sell: Number | File = Field(default=0.08, union_mode="left_to_right")
    """For each kWh sold; or a CSV of 8,760 hourly prices."""
    facade_cost_per_m2: Positive = 450.0
    """Installed, for each m² of module on a wall."""
    roof_cost_per_m2: Positive = 250.0
    """The same on a roof."""
    cost_per_w: Positive | None = None
    """Installed, for each rated watt. Replaces both costs by area."""
    cladding_credit_per_m2: NotNegative = 0.0
    """The cost of the cladding that flush panels replace."""
    years: Annotated[int, Field(ge=1, le=100)] = 25
    """The system's life."""
    discount_rate: Annotated[Number, Field(gt=-0.5, le=1)] = 0.03
    """A year, as a share."""
    degradation: Annotated[Number, Field(ge=0, lt=1)] = 0.005
    """Yield lost each year, as a share."""
    upkeep: Share = 0.01
    """Each year, as a share of the installed cost."""


class Carbon(Section):
    """Greenhouse gases, as CO2 equivalent."""

    embodied_kg_per_kwp: NotNegative = 1050.0
    """Of the modules and the rest of the system."""
    embodied_kg_per_m2: NotNegative | None = None
    """Replaces the figure by rated power."""
    grid_g_per_kwh: NotNegative = 400.0
    """Of the electricity that the panels displace."""


class Search(Section):
    """What `optimize` looks for, and where."""

    objectives: Some[Objective] = ("self_sufficiency", "payback", "carbon")
    """What to improve."""
    weights: tuple[NotNegative, ...] | None = None
    """One for each objective, to choose a design from the front. Default: equal."""
    order: Annotated[Literal["together", "in_turn", "thesis"], AnyCase] = "together"
    """All sides at once; the sunniest first; or that with only each side's part of the day."""
    extended: bool = True
    """Also vary the grid's offset, the cut-off, the mounting and the module, in finer steps."""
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


class Study(Section):
    """A building, its site, and every setting of the jobs that can run on them."""

    version: Literal[1] = 1
    """The format of the study file."""
    preset: Annotated[str, AnyCase] | None = None
    """A published method's constants, which the file's own keys override."""
    site: SiteSettings
    building: Building = Building()
    context: Context = Context()
    demand: DemandSettings = DemandSettings()
    layout: Placing = Placing()
    module: Module = Module()
    losses: Losses = Losses()
    prices: Prices = Prices()
    carbon: Carbon = Carbon()
    search: Search = Search()
    scan: Scan = Scan()
    photos: tuple[Photo, ...] = ()
    terrain: Terrain = Terrain()
    battery: Battery = Battery()
    size: Size = Size()
    shades: Shades = Shades()
    roofs: Roofs = Roofs()
    massing: Massing = Massing()
    district: District = District()
    panels: OwnPanels = OwnPanels()
    sunlight: Sunlight = Sunlight()

    @property
    def modules(self) -> dict[str, Module]:
        """Every module by name, the main one first."""
        return {module.name: module for module in (self.module, *self.search.modules)}

    @model_validator(mode="after")
    def _modules_differ(self) -> "Study":
        if len(self.modules) <= len(self.search.modules):
            raise ValueError("two modules have the same name; give each its own")
        return self
