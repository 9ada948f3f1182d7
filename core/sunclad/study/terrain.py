"""The study's section on terrain."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from sunclad.model.fields import AnyCase, File, Files, Number, Positive, Section


def _as_code(value: object) -> object:
    return f"EPSG:{value}" if isinstance(value, int) else value


class Terrain(Section):
    """Survey data of the landscape."""

    surface: Files = ()
    """Point clouds (.las, .laz, .ply, .xyz, .pts) or rasters (.tif, .asc). Tiles are joined."""
    footprints: File | None = None
    """A Shapefile, GeoPackage or GeoJSON file. Default: from the points' building class."""
    crs: Annotated[str, BeforeValidator(_as_code)] | None = None
    """The coordinate system of files that name none, such as "EPSG:28992"."""
    ground: Files = ()
    """Rasters of the bare ground. Default: from the ground class, or else estimated."""
    canopy: Files = ()
    """Rasters of the trees' height above the ground, for a surface that has no trees."""
    height_units: Annotated[Literal["m", "ft"], AnyCase] | None = None
    """Default: those of the files' vertical system, or else those of x and y."""
    cell_m: Annotated[Number, Field(ge=0.1, le=100)] | None = None
    """The height grid's spacing. Default: the raster's own, or what the points' density allows."""
    origin: Annotated[tuple[Number, ...], Field(min_length=2, max_length=3)] | None = None
    """Where the model's origin lies on the map: x, y and optionally z. Without z the building
    stands on the ground. Default: the model is in map coordinates."""
    reach_m: Positive = 500.0
    """Terrain farther than this from a building casts no shade on it."""
