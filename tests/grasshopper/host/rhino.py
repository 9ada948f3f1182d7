"""A stand-in for the parts of RhinoCommon and Grasshopper that the scripts use.

Geometry is kept as the JSON that rhino3dm made of it, so that Python 2.7 can pass it on.
"""


class _Shape(object):
    def __init__(self, text=None):
        self._text = text


class Rhino(object):
    class Geometry(object):
        class GeometryBase(_Shape):
            def ToJSON(self, options):
                return self._text

        class BrepFace(object):
            def IsPlanar(self):
                return True

        class Brep(GeometryBase):
            @property
            def Faces(self):
                return [Rhino.Geometry.BrepFace()]

        class Mesh(GeometryBase):
            pass

        class Surface(GeometryBase):
            pass

        class Box(object):
            pass

        class Point3d(object):
            pass

    class FileIO(object):
        class SerializationOptions(object):
            pass

    class Runtime(object):
        class CommonObject(object):
            @staticmethod
            def FromJSON(text):
                return Rhino.Geometry.Mesh(text)

    class RhinoApp(object):
        IsRunningHeadless = False

    class RhinoDoc(object):
        ActiveDoc = None
        ModelUnitSystem = "Meters"


class Grasshopper(object):
    class Kernel(object):
        class GH_RuntimeMessageLevel(object):  # noqa: N801
            Warning = "warning"
            Error = "error"

        class GH_Document(object):  # noqa: N801
            FilePath = None
            _scheduled = []

            @staticmethod
            def GH_ScheduleDelegate(callback):
                return callback

            def ScheduleSolution(self, delay, callback):
                self._scheduled.append(callback)

        class GH_Component(object):  # noqa: N801
            InstanceGuid = None
            Message = ""
            RunCount = 1

            def __init__(self, document):
                self._document, self._messages, self._expired = document, [], True

            def AddRuntimeMessage(self, level, text):
                self._messages.append([level, text])

            def ExpireSolution(self, recompute):
                self._expired = True

            def OnPingDocument(self):
                return self._document
