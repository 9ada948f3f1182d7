"""The layers of a Rhino file, and the materials that they and their objects carry."""

from typing import Any

import rhino3dm

from sunclad.readers.materials import SurfaceMaterial, rhino_material


class Layers:
    """A document's layers, by their index."""

    def __init__(self, document: Any) -> None:
        self._by_index = {layer.Index: layer for layer in document.Layers}
        self._by_id = {layer.Id: layer for layer in self._by_index.values()}
        self._materials = dict(enumerate(map(rhino_material, document.Materials)))

    def _ancestry(self, index: int) -> list[Any]:
        chain: list[Any] = []
        layer = self._by_index.get(index)
        while layer is not None and len(chain) <= len(self._by_id):
            chain.insert(0, layer)
            layer = self._by_id.get(layer.ParentLayerId)
        return chain

    def name(self, index: int) -> str:
        return "::".join(layer.Name for layer in self._ancestry(index)) or "Default"

    def visible(self, index: int) -> bool:
        return all(layer.Visible for layer in self._ancestry(index))

    def material(self, attributes: Any) -> SurfaceMaterial | None:
        """Return an object's material, or None if it takes that of the block's instance."""
        source, sources = attributes.MaterialSource, rhino3dm.ObjectMaterialSource
        if source == sources.MaterialFromParent and attributes.IsInstanceDefinitionObject:
            return None
        if source == sources.MaterialFromObject:
            index = attributes.MaterialIndex
        else:
            layer = self._by_index.get(attributes.LayerIndex)
            index = -1 if layer is None else layer.RenderMaterialIndex
        return self._materials.get(index, SurfaceMaterial())
