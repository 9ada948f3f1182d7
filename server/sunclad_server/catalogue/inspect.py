"""The function that shows what was understood of a building."""

from sunclad_server.catalogue.jobs import STUDY
from sunclad_server.parameters import Function, Parameter

INSPECT = Function(
    "inspect",
    "Inspect",
    "Study",
    "Show what was understood of the building: each part's role, the wall that can take panels, "
    "and the façades' ids. Building's settings are enough.",
    (STUDY,),
    (
        Parameter("roles", "Mesh", "The model, with a colour for each role."),
        Parameter("legend", "Mesh", "What the colours mean."),
        Parameter("labels", "Mesh", "The ids of façades and roofs, and other buildings' numbers."),
        Parameter("ids", "Text", "Each façade's id, for Building's facades.", many=True),
        Parameter("installable", "Mesh", "Each façade's wall that can take panels.", many=True),
        Parameter("planes", "Plane", "A plane on each façade, with Z outwards.", many=True),
        Parameter("area_m2", "Number", "Each façade's installable area.", many=True),
        Parameter("summary", "Text", "Size, units, north and areas, in words.", many=True),
        Parameter("roof_ids", "Text", "The id of each roof face with room.", many=True),
        Parameter("roofs", "Mesh", "Each roof face, less its openings and setbacks.", many=True),
    ),
)
