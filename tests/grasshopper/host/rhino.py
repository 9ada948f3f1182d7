"""A stand-in for the parts of RhinoCommon and Grasshopper that the scripts use.

Geometry is kept as the JSON that rhino3dm made of it, so that Python 2.7 can pass it on. Every
object's ``_plain`` is what the solver prints of it.
"""

import glob
import os


class _Shape(object):
    def __init__(self, text=None):
        self._plain = text


class _Triple(object):
    def __init__(self, x, y, z):
        self.X, self.Y, self.Z = self._plain = [float(x), float(y), float(z)]


class _Directory(object):
    def __init__(self, path):
        self.FullName = path


class _Generic(object):
    def __init__(self, kind):
        self._kind = kind

    def __getitem__(self, item):
        return self._kind


class _DataTree(object):
    def __init__(self, branches=()):
        self._branches = dict(branches)

    @property
    def Paths(self):
        return [Grasshopper.Kernel.Data.GH_Path(*path) for path in sorted(self._branches)]

    def Branch(self, path):
        return iter(self._branches[path._indices])  # a .NET list is no Python list

    def EnsurePath(self, path):
        self._branches.setdefault(path._indices, [])

    def Add(self, item, path):
        self._branches.setdefault(path._indices, []).append(item)


class Rhino(object):
    class Geometry(object):
        class GeometryBase(_Shape):
            def ToJSON(self, options):
                return self._plain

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

        class Curve(GeometryBase):
            pass

        class Box(object):
            pass

        class Circle(object):
            pass

        class Rectangle3d(_Shape):
            def ToNurbsCurve(self):
                return Rhino.Geometry.Curve(self._plain)

        class Point3d(_Triple):
            pass

        class Vector3d(_Triple):
            pass

        class Plane(object):
            def __init__(self, origin, x, y):
                self.Origin, self._plain = origin, [origin, x, y]

        class Polyline(object):
            def __init__(self):
                self._plain = []

            def Add(self, x, y, z):
                self._plain.append([x, y, z])

            def ToPolylineCurve(self):
                return Rhino.Geometry.Curve(self._plain)

    class DocObjects(object):
        class EarthAnchorPoint(object):
            ModelNorth = None

    class FileIO(object):
        class SerializationOptions(object):
            pass

    class Runtime(object):
        class CommonObject(object):
            @staticmethod
            def FromJSON(text):
                return Rhino.Geometry.Mesh(text)

        class HostUtils(object):
            RunningOnOSX = False

            @staticmethod
            def GetActivePlugInVersionFolders():
                return map(_Directory, glob.glob(os.path.expanduser("~/Rhino/packages/*/*")))

    class RhinoApp(object):
        IsRunningHeadless = False
        CommandPrompt = "Command"
        _prompts = []

        @classmethod
        def SetCommandPrompt(cls, text):
            cls.CommandPrompt = text
            cls._prompts.append(text)

    class RhinoDoc(object):
        ActiveDoc = None
        ModelUnitSystem = "Meters"
        EarthAnchorPoint = None


class Grasshopper(object):
    DataTree = _Generic(_DataTree)

    class Folders(object):
        DefaultUserObjectFolder = os.path.expanduser("~/Rhino/UserObjects")

    class Kernel(object):
        class Data(object):
            class GH_Path(object):  # noqa: N801
                def __init__(self, *indices):
                    self._indices = indices

                def FromString(self, text):
                    self._indices = tuple(int(index) for index in text.strip("{}").split(";"))

                def ToString(self):
                    return "{%s}" % ";".join(map(str, self._indices))

        class GH_RuntimeMessageLevel(object):  # noqa: N801
            Remark = "remark"
            Warning = "warning"
            Error = "error"

        class GH_Document(object):  # noqa: N801
            FilePath = None
            _scheduled = []
            _escape = False

            @staticmethod
            def GH_ScheduleDelegate(callback):
                return callback

            @classmethod
            def IsEscapeKeyDown(cls):
                pressed, cls._escape = cls._escape, False
                return pressed

            def ScheduleSolution(self, delay, callback):
                self._scheduled.append(callback)

        class IGH_Param(object):  # noqa: N801
            def __init__(self, name, sources):
                self.NickName, self.SourceCount = name, sources

        class GH_ComponentParamServer(object):  # noqa: N801
            Input = ()

        class GH_Component(object):  # noqa: N801
            InstanceGuid = None
            Message = ""
            RunCount = 1
            Params = None

            def __init__(self, document):
                self._document, self._messages, self._expired = document, [], True

            def AddRuntimeMessage(self, level, text):
                self._messages.append([level, text])

            def ExpireSolution(self, recompute):
                self._expired = True

            def OnPingDocument(self):
                return self._document
