"""Writes a trained model as ONNX, with what is needed to run it. Needs the ``train`` extra."""

import io
import json
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch

from sunclad.capture.classes import CLASSES
from sunclad.capture.recipes import Recipe
from sunclad.capture.segmentation import METADATA_KEY, MODEL_VERSION

_MIN_HALVED_SIZE = 1024


def export_onnx(model: torch.nn.Module, recipe: Recipe, path: Path) -> None:
    """Write a model that takes an image of any size whose sides are multiples of 32."""
    buffer = io.BytesIO()
    sides = {2: "rows", 3: "columns"}
    with warnings.catch_warnings():
        # The tracer warns of itself, and of the network's check on the image's size.
        warnings.simplefilter("ignore")
        torch.onnx.export(
            model.eval(),
            (torch.zeros(1, 3, 64, 96),),
            buffer,
            input_names=["rgb"],
            output_names=["logits"],
            dynamic_axes={"rgb": sides, "logits": sides},
            opset_version=17,
            dynamo=False,
        )
    exported = onnx.load_from_string(buffer.getvalue())
    _halve_weights(exported.graph)
    settings = {
        "version": MODEL_VERSION,
        "classes": CLASSES,
        "run_at_px": recipe.run_at_px,
        "wall_weight": recipe.wall_weight,
    }
    onnx.helper.set_model_props(exported, {METADATA_KEY: json.dumps(settings)})
    draft = path.with_suffix(".part")
    draft.write_bytes(exported.SerializeToString())
    draft.replace(path)


def _halve_weights(graph: onnx.GraphProto) -> None:
    """Store large tensors in 16 bits. They are widened once, when the model is loaded."""
    for tensor in graph.initializer:
        values, name = onnx.numpy_helper.to_array(tensor), tensor.name
        if values.dtype != np.float32 or values.size < _MIN_HALVED_SIZE:
            continue
        if np.abs(values).max() < np.finfo(np.float16).max:
            tensor.CopyFrom(onnx.numpy_helper.from_array(values.astype(np.float16), f"{name}.half"))
            widen = onnx.helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            graph.node.insert(0, widen)
