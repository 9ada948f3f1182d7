"""Small city models, written the way CityJSON's specification lays them out."""

import json

BOX_FACES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]


class CityFile:
    def __init__(self, crs=None, origin=(0, 0, 0)):
        self.objects, self.vertices = {}, []
        self.header = {
            "type": "CityJSON",
            "version": "2.0",
            "transform": {"scale": [0.001] * 3, "translate": list(origin)},
        }
        if crs:
            address = f"https://www.opengis.net/def/crs/EPSG/0/{crs}"
            self.header["metadata"] = {"referenceSystem": address}

    def ring(self, *points):
        first = len(self.vertices)
        self.vertices += [[round(1000 * value) for value in point] for point in points]
        return list(range(first, len(self.vertices)))

    def box(self, west, south, east, north, top, base=0, lod="1", kind="Solid"):
        plan = [(west, south), (east, south), (east, north), (west, north)]
        corners = self.ring(*((x, y, z) for z in (base, top) for x, y in plan))
        surfaces = [[[corners[index] for index in face]] for face in BOX_FACES]
        return {"type": kind, "lod": lod, "boundaries": [surfaces] if kind == "Solid" else surfaces}

    def add(self, name, *geometry, kind="Building", **fields):
        self.objects[name] = {"type": kind, "geometry": list(geometry), **fields}

    def write(self, path, **options):
        body = {"CityObjects": self.objects, "vertices": self.vertices}
        documents = [self.header | body]
        if path.suffix == ".jsonl":
            documents = [
                self.header | {"CityObjects": {}, "vertices": []},
                *(
                    body | {"type": "CityJSONFeature", "id": name, "CityObjects": {name: item}}
                    for name, item in self.objects.items()
                ),
            ]
        text = "".join(json.dumps(each, ensure_ascii=False) + "\n" for each in documents)
        path.write_text(text, **{"encoding": "utf-8"} | options)
        return path


def write_footprints(path, features, crs=None):
    """Write (shape, properties) pairs as GeoJSON."""
    content = {
        "type": "FeatureCollection",
        "features": [
            {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}
            for shape, properties in features
        ],
    }
    if crs:
        content["crs"] = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{crs}"}}
    path.write_text(json.dumps(content), encoding="utf-8")
    return path
