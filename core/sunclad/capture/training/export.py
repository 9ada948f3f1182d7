"""Writes a trained model as ONNX, with what is needed to run it. Needs the ``train`` extra."""

import io
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from numpy.typing import NDArray

from sunclad.capture.photo.classes import CLASSES
from sunclad.capture.photo.segmentation import METADATA_KEY, MODEL_VERSION
from sunclad.capture.training.recipes import Recipe

_MIN_PACKED_SIZE = 1024
_MIN_BYTE_SIZE = 100_000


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
    _pack_weights(exported.graph)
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


def _pack_weights(graph: onnx.GraphProto) -> None:
    """Store large tensors in 16 bits and the largest in 8. They are widened on loading."""
    for tensor in list(graph.initializer):
        values, name = onnx.numpy_helper.to_array(tensor), tensor.name
        if values.dtype != np.float32 or values.size < _MIN_PACKED_SIZE:
            continue
        if values.size >= _MIN_BYTE_SIZE:
            # Each output channel has its own step: the first axis of a convolution, else the last.
            inputs = (1, 2, 3) if values.ndim == 4 else tuple(range(values.ndim - 1))
            steps = np.abs(values).max(axis=inputs, keepdims=True, initial=1e-12) / np.float32(127)
            graph.initializer.append(onnx.numpy_helper.from_array(steps, f"{name}.step"))
            scaling = onnx.helper.make_node("Mul", [f"{name}.count", f"{name}.step"], [name])
            graph.node.insert(0, scaling)
            _store(graph, tensor, np.round(values / steps).astype(np.int8), f"{name}.count")
        elif np.abs(values).max() < np.finfo(np.float16).max:
            _store(graph, tensor, values.astype(np.float16), name)


def _store(
    graph: onnx.GraphProto, tensor: onnx.TensorProto, packed: NDArray[Any], widened_name: str
) -> None:
    tensor.CopyFrom(onnx.numpy_helper.from_array(packed, f"{tensor.name}.packed"))
    widen = onnx.helper.make_node("Cast", [tensor.name], [widened_name], to=onnx.TensorProto.FLOAT)
    graph.node.insert(0, widen)
