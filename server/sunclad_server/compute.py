"""Meshes curved Breps on a Rhino.Compute server.

The request is that of compute-rhino3d's ``Mesh.CreateFromBrep``. That client is not used: it has no
time-out, and keeps its address in a global.
"""

from typing import Any

import rhino3dm

from sunclad.geometry.triangles import joined
from sunclad.model.arrays import Floats
from sunclad.model.errors import SuncladError
from sunclad.readers.rhino import triangles_of

_ENDPOINT = "rhino/geometry/mesh/createfrombrep-brep"
_CONNECT_S = 10.0
_ANSWER_S = 120.0
"""An idle Rhino.Compute first has to start Rhino."""


def mesh_remotely(geometry: Any, url: str, key: str | None) -> Floats:
    """Return the triangles of a Brep, an extrusion or a surface. ``url`` ends in a slash."""
    import requests

    if isinstance(geometry, rhino3dm.Extrusion):
        geometry = geometry.ToBrep(True)
    elif isinstance(geometry, rhino3dm.Surface):
        geometry = rhino3dm.Brep.CreateFromSurface(geometry)
    try:
        reply = requests.post(
            url + _ENDPOINT,
            json=[geometry.Encode()],
            headers={"RhinoComputeKey": key} if key else {},
            timeout=(_CONNECT_S, _ANSWER_S),
        )
        reply.raise_for_status()
        meshes = map(rhino3dm.CommonObject.Decode, reply.json())
        triangles = joined(triangles_of(mesh, 0)[0] for mesh in meshes)
        if not len(triangles):
            raise ValueError("no faces came back")
    except Exception as error:  # rhino3dm checks nothing, so any kind can come
        raise SuncladError(
            f"Rhino.Compute at {url} did not mesh a curved Brep ({error}). Check --compute-url "
            "and --compute-key, or mesh the Brep first."
        ) from error
    return triangles
