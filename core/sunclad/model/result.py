"""What every job returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from sunclad.model.arrays import Floats
from sunclad.model.charts import Chart, Plan
from sunclad.model.exhibits import Exhibits, Place
from sunclad.model.scene import Scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULT_VERSION = 1

Totals = Mapping[str, float | None]
Parameters = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class PanelResult:
    """One panel, in the user's coordinates and units."""

    surface: str
    corners: tuple[tuple[float, ...], ...]
    """Four points, anticlockwise seen from the front."""
    tilt: float
    azimuth: float
    poa_kwh_m2: float
    """Annual incident irradiation, before any loss."""
    energy_kwh: float


@dataclass(frozen=True)
class FrontDesign:
    """One of the designs that no other beats in every objective."""

    id: int
    design: Parameters
    totals: Totals


@dataclass(frozen=True)
class Assumption:
    """A value that the user did not give, and where it comes from."""

    item: str
    value: str
    source: str


@dataclass(frozen=True, eq=False)
class Result:
    """One design and what it delivers. The fields are those of ``result.json``."""

    job: str
    study: Mapping[str, Any]
    """The study with every default filled in."""
    inputs: Mapping[str, str]
    """The SHA-256 of each input file, by its name in the study."""
    units: str
    design: Parameters
    totals: Totals
    losses: Mapping[str, float]
    """kWh a year: the unshaded yield, then each step as a change. They sum to ``energy_kwh``."""
    panels: tuple[PanelResult, ...] = field(repr=False)
    hourly: Mapping[str, Floats] = field(repr=False)
    """The columns of ``hourly.csv``, 8,760 values each."""
    front: tuple[FrontDesign, ...] = field(default=(), repr=False)
    search: Mapping[str, Any] = field(default_factory=lambda: {"evaluations": 1, "seconds": 0.0})
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """What only some jobs have to say, such as ``verification``."""
    figures: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """The job's own headline figures, each a label and text with units."""
    charts: tuple[Chart, ...] = field(default=(), repr=False)
    plans: tuple[Plan, ...] = field(default=(), repr=False)
    attachments: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    """The job's own files for the result folder, by name."""
    warnings: tuple[str, ...] = ()
    assumptions: tuple[Assumption, ...] = field(default=(), repr=False)
    scene: Scene | None = field(default=None, repr=False)
    """Internal: the geometry for drawings."""
    place: Place | None = field(default=None, repr=False)
    """Internal: for the sun in the report."""
    exhibits: Exhibits | None = field(default=None, repr=False)
    """Internal: the other designs and the bare façades, for the report."""

    def plot(self) -> "Figure":
        """Draw the elevations and charts on one Matplotlib figure, and return it."""
        from sunclad.writers.plot import plot_result

        return plot_result(self)

    def _repr_html_(self) -> str:
        from sunclad.writers.notebook import as_html

        return as_html(self)
