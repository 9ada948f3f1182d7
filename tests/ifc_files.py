"""Builds small IFC files. Lengths are given in metres, whatever the file's units."""

import math

import ifcopenshell
import ifcopenshell.guid

from sunclad.model.scene import METRES_PER_UNIT


class IfcFile:
    def __init__(self, schema="IFC4", units="m", north=None, origin=(0, 0, 0)):
        self.ifc, self._scale = ifcopenshell.file(schema=schema), METRES_PER_UNIT[units]
        new = self.ifc.create_entity
        unit = new("IfcSIUnit", None, "LENGTHUNIT", "MILLI" if units == "mm" else None, "METRE")
        if units == "ft":
            foot = new("IfcMeasureWithUnit", new("IfcLengthMeasure", 0.3048), unit)
            length = new("IfcDimensionalExponents", 1, 0, 0, 0, 0, 0, 0)
            unit = new("IfcConversionBasedUnit", length, "LENGTHUNIT", "FOOT", foot)
        self.context = new("IfcGeometricRepresentationContext", None, "Model", 3, 1e-5, self._at())
        if north is not None:
            angle = math.radians(north)
            self.context.TrueNorth = new("IfcDirection", (-math.sin(angle), math.cos(angle)))
        project = self._rooted("IfcProject", RepresentationContexts=[self.context])
        project.UnitsInContext = new("IfcUnitAssignment", [unit])
        self.site = self.add("IfcSite", "Plot", within=project, at=origin)
        self.building = self.add("IfcBuilding", None, within=self.site)
        self.storey = self.add("IfcBuildingStorey", "Ground floor", within=self.building)

    def _rooted(self, kind, **values):
        return self.ifc.create_entity(kind, GlobalId=ifcopenshell.guid.new(), **values)

    def _point(self, *metres):
        return self.ifc.createIfcCartesianPoint([value / self._scale for value in metres])

    def _at(self, point=(0, 0, 0)):
        return self.ifc.createIfcAxis2Placement3D(self._point(*point))

    def add(self, kind, name, box=None, within=None, style=None, at=(0, 0, 0)):
        """``box`` is a corner and a size, and ``style`` a name and a transparency."""
        product = self._rooted(kind, Name=name)
        outer = getattr(within or self.storey, "ObjectPlacement", None)
        product.ObjectPlacement = self.ifc.createIfcLocalPlacement(outer, self._at(at))
        if kind == "IfcOpeningElement":
            relation = self._rooted("IfcRelVoidsElement", RelatingBuildingElement=within)
            relation.RelatedOpeningElement = product
        elif within:
            self._rooted("IfcRelAggregates", RelatingObject=within, RelatedObjects=[product])
        else:
            relation = self._rooted("IfcRelContainedInSpatialStructure", RelatedElements=[product])
            relation.RelatingStructure = self.storey
        if box:
            self.extend(product, box, style)
        return product

    def extend(self, product, box, style=None):
        new, (width, depth, height) = self.ifc.create_entity, (n / self._scale for n in box[3:])
        middle = new("IfcAxis2Placement2D", self._point(box[3] / 2, box[4] / 2))
        profile = new("IfcRectangleProfileDef", "AREA", None, middle, width, depth)
        up = new("IfcDirection", (0.0, 0.0, 1.0))
        solid = new("IfcExtrudedAreaSolid", profile, self._at(box[:3]), up, height)
        if style:
            look = new("IfcSurfaceStyleRendering", new("IfcColourRgb", None, 1, 1, 1), style[1])
            styles = [new("IfcSurfaceStyle", style[0], "BOTH", [look])]
            if self.ifc.schema == "IFC2X3":
                styles = [new("IfcPresentationStyleAssignment", styles)]
            new("IfcStyledItem", solid, styles)
        if product.Representation:
            product.Representation.Representations[0].Items += (solid,)
        else:
            shape = new("IfcShapeRepresentation", self.context, "Body", "SweptSolid", [solid])
            product.Representation = new("IfcProductDefinitionShape", None, None, [shape])

    def give_material(self, product, name):
        relation = self._rooted("IfcRelAssociatesMaterial", RelatedObjects=[product])
        relation.RelatingMaterial = self.ifc.createIfcMaterial(name)

    def write(self, path):
        path.write_text(self.ifc.to_string(), encoding="ascii")
        return path


def house(schema="IFC4", units="m"):
    """A wall of 10 by 3 m with a window of 2 by 1 m, far from the origin, and one of each kind."""
    file = IfcFile(schema, units, north=90, origin=(1000, 2000, 50))
    file.site.RefLatitude, file.site.RefLongitude = (-33, 30, 0), (151, 15, 0, 0)
    file.extend(file.site, (-5, -5, -2, 20, 20, 2))
    file.add("IfcBuildingStorey", "Roof", within=file.building, at=(0, 0, 3))
    wall = file.add("IfcWall", "Süd 壁", (0, 0, 0, 10, 0.3, 3))
    file.give_material(wall, "Brick")
    file.add("IfcOpeningElement", "Hole", (4, -1, 1, 2, 2, 1), within=wall)
    file.add("IfcWindow", "Window", (4, 0.1, 1, 2, 0.05, 1), style=("Clear", 0.75))
    file.add("IfcSlab", "Roof", (0, 0, 3, 10, 6, 0.2))
    file.add("IfcRailing", "Rail", (0, 0, 3.2, 10, 0.05, 1))
    file.add("IfcFooting", "Strip", (0, 0, -1, 10, 0.5, 1))
    file.add("IfcBuildingElementProxy", "Shed", (12, 0, 0, 2, 2, 2))
    for kind in ("IfcFurnishingElement", "IfcFlowTerminal"):
        file.add(kind, None, (1, 1, 0, 1, 1, 1))
    file.add("IfcSpace", "Room", (0, 0, 0, 10, 6, 3), within=file.storey)
    return file
