"""A layer's matrix products, in ONNX Runtime. No post's result depends on the other posts."""

from typing import Any, NamedTuple

import numpy as np
import onnxruntime
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

from pipeline.scoring.neural import kernels
from pipeline.scoring.neural.tensors import Tensor

# x86 processors without VNNI add pairs of products in 16 bits, which overflow with larger weights.
_LARGEST_WEIGHT = 63
_FLOAT = TensorProto.FLOAT


class Product(NamedTuple):
    """Stands for `sums * row_steps * column_steps + bias`, which the next kernel works out."""

    sums: NDArray[np.int32] | Tensor
    row_steps: Tensor
    column_steps: Tensor
    bias: Tensor


class Exact:
    """x @ weight.T + bias, in 32 bits."""

    def __init__(self, weight: Tensor, bias: Tensor) -> None:
        self._bias = np.array(bias)
        node = helper.make_node("MatMul", ["x", "w"], ["y"])
        self._session = _session([node], {"x": _FLOAT}, _FLOAT, w=weight.T)

    def __call__(self, x: Tensor) -> Product:
        [sums], bias = self._session.run(None, {"x": x}), self._bias
        return Product(sums, np.ones(len(x), np.float32), np.ones_like(bias), bias)


class EightBit:
    """x @ weight.T + bias, in 8 bits.

    Each token has its own scale. ONNX Runtime's dynamic quantisation takes one for the whole batch, which
    would make a post's score depend on its neighbours.
    """

    def __init__(self, weight: Tensor, bias: Tensor) -> None:
        self._steps = np.maximum(np.abs(weight).max(axis=1), 1e-20) / np.float32(_LARGEST_WEIGHT)
        rounded = np.rint(weight / self._steps[:, None]).astype(np.int8)
        self._bias = np.array(bias)
        node = helper.make_node("MatMulInteger", ["x", "w", "zero"], ["y"])
        zero = np.array(kernels.ZERO, np.uint8)
        self._session = _session([node], {"x": TensorProto.UINT8}, TensorProto.INT32, w=rounded.T, zero=zero)

    def __call__(self, x: Tensor) -> Product:
        rounded, steps = kernels.round_rows(x)
        [sums] = self._session.run(None, {"x": rounded})
        return Product(sums, steps, self._steps, self._bias)


class Attention:
    """softmax(query @ key) @ value, for each head of each post."""

    def __init__(self) -> None:
        nodes = [
            helper.make_node("MatMul", ["query", "key"], ["matches"]),
            helper.make_node("Softmax", ["matches"], ["shares"]),
            helper.make_node("MatMul", ["shares", "value"], ["y"]),
        ]
        self._session = _session(nodes, dict.fromkeys(("query", "key", "value"), _FLOAT), _FLOAT)

    def __call__(self, query: Tensor, key: Tensor, value: Tensor) -> Tensor:
        attended: Tensor = self._session.run(None, {"query": query, "key": key, "value": value})[0]
        return attended


def _session(nodes: list[Any], inputs: dict[str, int], output: int, **constants: NDArray[Any]) -> Any:
    graph = helper.make_graph(
        nodes,
        "moodshift",
        [helper.make_tensor_value_info(name, kind, None) for name, kind in inputs.items()],
        [helper.make_tensor_value_info("y", output, None)],
        [numpy_helper.from_array(array, name) for name, array in constants.items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)], ir_version=9)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.enable_cpu_mem_arena = False  # each session would keep an arena of its own
    return onnxruntime.InferenceSession(
        model.SerializeToString(), options, providers=["CPUExecutionProvider"]
    )
