"""Optional libraries, which are installed as extras."""

import importlib.util

from sunclad.model.errors import SuncladError

_MODULES = {
    "photo": ("cv2", "onnxruntime"),
    "train": ("cv2", "onnx", "torch", "segmentation_models_pytorch", "transformers"),
    "gis": ("laspy", "pyogrio", "pyproj", "rasterio"),
    "ifc": ("ifcopenshell",),
    "cluster": ("distributed",),
    "compute": ("requests",),
}


def has_extra(name: str) -> bool:
    return all(map(importlib.util.find_spec, _MODULES[name]))


def import_extra(*names: str) -> None:
    """Load the libraries, which can fail although they are installed."""
    for name in names:
        for module in _MODULES[name]:
            importlib.import_module(module)


def require_extra(*names: str) -> None:
    """Say in one line what to install, if anything is missing."""
    missing = [name for name in names if not has_extra(name)]
    if missing:
        raise SuncladError(f'This needs more libraries: pip install "sunclad[{",".join(missing)}]"')
