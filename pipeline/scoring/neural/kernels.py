"""What a transformer's layer does between its matrix products, each step in one pass over a token's vector.

As separate operators of ONNX Runtime these steps take longer than the products do.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pipeline.jit import kernel
from pipeline.scoring.neural.tensors import Tensor

if TYPE_CHECKING:
    from pipeline.scoring.neural.products import Product

ZERO = 128  # the byte that stands for 0

_f32 = np.float32
# erf(x) = 1 - (1 + a₁x + … + a₆x⁶)⁻¹⁶, to 3e-7: Abramowitz and Stegun, formula 7.1.28. From a₆ down.
_ERF = tuple(map(_f32, (4.30638e-5, 2.765672e-4, 1.520143e-4, 0.0092705272, 0.0422820123, 0.0705230784)))

_vectorised = kernel(fastmath=True, error_model="numpy")


@_vectorised
def round_rows(x: Tensor) -> tuple[NDArray[np.uint8], Tensor]:
    """`x` as bytes, and the size of a step in each row."""
    rounded, steps = np.empty(x.shape, np.uint8), np.empty(len(x), _f32)
    bits = x.view(np.uint32)  # sizes keep their order as integers, whose maximum vectorises
    for row in range(len(x)):
        largest = np.uint32(0)
        for at in range(x.shape[1]):
            largest = max(largest, np.uint32(bits[row, at] & 0x7FFFFFFF))
        steps[row] = max(np.uint32(largest).view(_f32), _f32(1e-20)) / _f32(ZERO - 1)
        inverse = _f32(1) / steps[row]
        for at in range(x.shape[1]):
            rounded[row, at] = np.int32(x[row, at] * inverse + _f32(ZERO + 0.5))
    return rounded, steps


@_vectorised
def split_heads(product: "Product", posts: int, heads: int) -> tuple[Tensor, Tensor, Tensor]:
    """Queries and values as (posts, heads, tokens, size), and keys as (posts, heads, size, tokens)."""
    tokens, width = len(product.sums) // posts, len(product.bias) // 3
    size = width // heads
    query, value = np.empty((posts, heads, tokens, size), _f32), np.empty((posts, heads, tokens, size), _f32)
    key, vector = np.empty((posts, heads, size, tokens), _f32), np.empty(3 * width, _f32)
    parts, scale = vector.reshape(3, heads, size), _f32(size**-0.5)
    for post in range(posts):
        for token in range(tokens):
            _work_out(product, post * tokens + token, vector)
            for head in range(heads):
                for at in range(size):
                    query[post, head, token, at] = parts[0, head, at]
                    value[post, head, token, at] = parts[2, head, at]
                for at in range(size):
                    key[post, head, at, token] = parts[1, head, at] * scale
    return query, key, value


@_vectorised
def gelu(product: "Product") -> Tensor:
    result = np.empty(product.sums.shape, _f32)
    a6, a5, a4, a3, a2, a1 = _ERF
    for row in range(len(result)):
        vector = result[row]
        _work_out(product, row, vector)
        for at in range(len(vector)):
            size = abs(vector[at])
            x = min(size * _f32(0.5**0.5), _f32(6))
            power = (((((a6 * x + a5) * x + a4) * x + a3) * x + a2) * x + a1) * x + _f32(1)
            for _ in range(4):
                power *= power
            vector[at] = max(vector[at], _f32(0)) - size * _f32(0.5) / power
    return result


@_vectorised
def add(product: "Product", x: Tensor) -> None:
    """Add `product` to `x`, in place."""
    vector = np.empty(x.shape[1], _f32)
    for row in range(len(x)):
        _work_out(product, row, vector)
        for at in range(len(vector)):
            x[row, at] += vector[at]


@_vectorised
def normalise(x: Tensor, scale: Tensor, shift: Tensor, epsilon: float) -> None:
    """Layer normalisation, in place."""
    width = x.shape[1]
    for row in range(len(x)):
        total = squares = _f32(0)
        for at in range(width):
            total += x[row, at]
        mean = total / _f32(width)
        for at in range(width):
            squares += (x[row, at] - mean) * (x[row, at] - mean)
        inverse = _f32(1 / np.sqrt(squares / width + epsilon))
        for at in range(width):
            x[row, at] = (x[row, at] - mean) * inverse * scale[at] + shift[at]


@_vectorised
def _work_out(product: "Product", row: int, vector: Tensor) -> None:
    sums, row_steps, column_steps, bias = product
    step = row_steps[row]
    for at in range(len(vector)):
        vector[at] = _f32(sums[row, at]) * step * column_steps[at] + bias[at]
