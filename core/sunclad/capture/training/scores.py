"""Scores predicted classes against labels, some of which may stand for more than one class."""

from typing import Any

import numpy as np

from sunclad.capture.photo.classes import CLASSES, DOOR, WALL, WINDOW
from sunclad.capture.training.labelled_photos import LABELS
from sunclad.model.arrays import Integers
from sunclad.readers.photo import Pixels


def count_pixels(labels: Pixels, predicted: Pixels) -> Integers:
    """Return (labels, classes): how many pixels of each label were given each class."""
    pairs = labels.ravel().astype(np.int64) * len(CLASSES) + predicted.ravel()
    return np.bincount(pairs, minlength=len(LABELS) * len(CLASSES)).reshape(len(LABELS), -1)


def score(counts: Integers) -> dict[str, Any]:
    """Return the IoU of each class that the labels name, and how often openings become wall.

    ``iou`` leaves out the pixels where the prediction is something that the label may hide, such
    as a tree in a set that labels none. ``strict_iou`` counts those as wrong.
    """
    named = np.array([[label.name == name for label in LABELS] for name in CLASSES], int)
    hidden = np.array([[name in label.may_hide for name in CLASSES] for label in LABELS])
    strict = named @ counts
    openings = strict[[WINDOW, DOOR]]
    return {
        "iou": _iou(named @ (counts * ~hidden)),
        "strict_iou": _iou(strict),
        "openings_called_wall": _share(openings[:, WALL].sum(), openings.sum()),
        "pixels_left_out": _share(counts[hidden].sum(), counts.sum()),
    }


def _iou(confusion: Integers) -> dict[str, float | None]:
    right, labelled = np.diag(confusion), confusion.sum(axis=1)
    union = np.where(labelled > 0, labelled + confusion.sum(axis=0) - right, 0)
    return {name: _share(right[index], union[index]) for index, name in enumerate(CLASSES)}


def _share(part: float, whole: float) -> float | None:
    return round(float(part / whole), 4) if whole else None
