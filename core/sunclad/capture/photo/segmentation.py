"""Gives each pixel of a photo a class, through onnxruntime. Needs the ``photo`` extra."""

import json
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import onnxruntime

from sunclad.capture.photo.classes import BACKGROUND, CLASS_COLOURS, CLASSES, WALL
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.progress import core_count
from sunclad.model.text import read_bytes
from sunclad.readers.photo import Pixels, read_mask

SHIPPED_MODEL = Path(__file__).with_name("weights") / "facades.onnx"
METADATA_KEY = "sunclad"
MODEL_VERSION = 1
PALETTE = np.array(list(CLASS_COLOURS.values()), np.uint8)

_STRIDE_PX = 32
_DECIDE_AT_PX = 1400


@dataclass(frozen=True)
class Model:
    """A loaded network, and the settings that it was exported with."""

    session: onnxruntime.InferenceSession
    run_at_px: tuple[int, ...]
    wall_weight: float


def load_model(path: Path | None = None) -> Model:
    path = path or SHIPPED_MODEL
    content, options = read_bytes(path), onnxruntime.SessionOptions()
    options.intra_op_num_threads = core_count()
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    try:
        session = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
        settings = json.loads(session.get_modelmeta().custom_metadata_map[METADATA_KEY])
    except Exception as error:  # onnxruntime's errors share no base class
        raise InputError(
            f"{path}: this is not a model of Sunclad's. Use the model.onnx that `sunclad train` "
            "writes."
        ) from error
    if settings["version"] > MODEL_VERSION:
        raise InputError(f"{path}: a newer Sunclad wrote this model. Upgrade Sunclad.")
    return Model(session, tuple(settings["run_at_px"]), settings["wall_weight"])


def classify(rgb: Pixels, model: Model) -> Pixels:
    """Return an index into ``CLASSES`` for each pixel."""
    rows, columns = rgb.shape[:2]
    small = reduced(rgb, _DECIDE_AT_PX)
    chances = sum(probabilities(small, model, view_px) for view_px in model.run_at_px)
    weights = np.where(np.arange(len(CLASSES)) == WALL, model.wall_weight, 1).astype(np.float32)
    classes = (chances * weights).argmax(axis=2).astype(np.uint8)
    return np.asarray(cv2.resize(classes, (columns, rows), interpolation=cv2.INTER_NEAREST_EXACT))


def probabilities(rgb: Pixels, model: Model, view_px: int) -> Floats:
    """Return (rows, columns, classes), from the photo scaled to ``view_px`` squared in area."""
    size = np.array([rgb.shape[1], rgb.shape[0]])
    zoom = view_px / np.sqrt(size.prod())
    strides = np.maximum(np.round(size * zoom / _STRIDE_PX), 1).astype(int)
    blend = cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR
    view = cv2.resize(rgb, (strides * _STRIDE_PX).tolist(), interpolation=blend)
    batch = np.ascontiguousarray(view.transpose(2, 0, 1)[None], np.float32) / 255
    logits = model.session.run(None, {"rgb": batch})[0][0]
    odds = np.exp(logits - logits.max(axis=0))
    return np.dstack([cv2.resize(layer, size.tolist()) for layer in odds / odds.sum(axis=0)])


def reduced(rgb: Pixels, max_px: int) -> Pixels:
    """Shrink a photo until the root of its area is at most ``max_px``."""
    rows, columns = rgb.shape[:2]
    zoom = max_px / np.sqrt(rows * columns)
    size = max(round(columns * zoom), 1), max(round(rows * zoom), 1)
    return np.asarray(cv2.resize(rgb, size, interpolation=cv2.INTER_AREA)) if zoom < 1 else rgb


def painted_classes(path: Path) -> Pixels:
    """Read a mask in the class colours. White also means wall, as in a black-and-white mask."""
    indices = read_mask(path, [*CLASS_COLOURS.values(), (255, 255, 255)])
    return np.array([*range(BACKGROUND, len(CLASSES)), WALL], np.uint8)[indices]
