"""The LSTM autoencoder. This is the only module that imports JAX, and it is imported on first use."""

from functools import partial
from typing import Any

import numpy as np

from pipeline.detectors.points import Floats
from pipeline.errors import MoodshiftError

try:
    import jax
    import jax.numpy as jnp
    import optax
except ImportError as error:
    raise MoodshiftError(
        f"States need JAX and Optax ({error}). Install them with: pip install 'moodshift[states]'"
    ) from None

ENCODER_UNITS, DECODER_UNITS = 4, 8
LATENT = 2 * ENCODER_UNITS
STEPS, BATCH, LEARNING_RATE, DROPOUT = 200, 16, 0.02, 0.4

Weights = dict[str, Any]


def train(series: Floats, length: int, rng: np.random.Generator) -> Weights:
    """Weights fitted to windows of `length` rows, taken from `series` at every offset.

    A state has few snippets to learn from, and overlapping windows keep the network from learning them
    by heart. All randomness comes from `rng`, which stays the same across JAX's releases.
    """
    columns = series.shape[1]
    shapes = {
        "encoder": (columns + ENCODER_UNITS + 1, 4 * ENCODER_UNITS),
        "decoder": (LATENT + DECODER_UNITS + 1, 4 * DECODER_UNITS),
        "output": (DECODER_UNITS + 1, columns),
    }
    weights = {
        name: rng.normal(0, shape[0] ** -0.5, shape).astype(np.float32) for name, shape in shapes.items()
    }
    starts = rng.integers(len(series) - length + 1, size=(STEPS, BATCH))
    masks = (rng.random((STEPS, BATCH, LATENT)) >= DROPOUT) / np.float32(1 - DROPOUT)
    fitted = _fit(weights, series.astype(np.float32), starts.astype(np.int32), masks, length)
    return {name: np.asarray(array) for name, array in fitted.items()}


def encode(weights: Weights, snippet: Floats) -> tuple[Floats, Floats]:
    """One snippet's latent vector and reconstruction. Batches would round differently from run to run."""
    latent, rebuilt = _infer(weights, snippet[:, None].astype(np.float32))
    return np.asarray(latent, dtype=np.float64)[0], np.asarray(rebuilt, dtype=np.float64)[:, 0]


def _lstm(matrix: jax.Array, inputs: jax.Array) -> jax.Array:
    """The hidden states for inputs of shape (time, batch, features). The matrix's last row is the bias."""
    features = inputs.shape[2]

    def step(carry: tuple[jax.Array, jax.Array], drive: jax.Array) -> tuple[Any, jax.Array]:
        hidden, cell = carry
        keep, write, read, candidate = jnp.split(drive + hidden @ matrix[features:-1], 4, axis=1)
        cell = jax.nn.sigmoid(keep + 1) * cell + jax.nn.sigmoid(write) * jnp.tanh(candidate)
        hidden = jax.nn.sigmoid(read) * jnp.tanh(cell)
        return (hidden, cell), hidden

    blank = jnp.zeros((inputs.shape[1], matrix.shape[1] // 4), dtype=inputs.dtype)
    return jax.lax.scan(step, (blank, blank), inputs @ matrix[:features] + matrix[-1])[1]


def _forward(weights: Weights, windows: jax.Array, mask: jax.Array | float) -> tuple[jax.Array, jax.Array]:
    states = _lstm(weights["encoder"], windows)
    # The last state mostly recalls the last rows; the mean lets a shift of the whole snippet show.
    latent = jnp.concatenate([states[-1], states.mean(axis=0)], axis=1)
    decoded = _lstm(weights["decoder"], jnp.broadcast_to(latent * mask, (len(windows), *latent.shape)))
    return latent, (decoded @ weights["output"][:-1] + weights["output"][-1])[::-1]


@jax.jit
def _infer(weights: Weights, windows: jax.Array) -> tuple[jax.Array, jax.Array]:
    return _forward(weights, windows, 1.0)


@partial(jax.jit, static_argnames="length")
def _fit(weights: Weights, series: jax.Array, starts: jax.Array, masks: jax.Array, length: int) -> Weights:
    optimiser = optax.adam(optax.cosine_decay_schedule(LEARNING_RATE, STEPS, alpha=0.1))

    def loss(weights: Weights, starts: jax.Array, mask: jax.Array) -> Any:
        windows = series[jnp.arange(length)[:, None] + starts]
        # Huber, because nobody has taken the anomalies out of the training data.
        return optax.huber_loss(_forward(weights, windows, mask)[1], windows).mean()

    def step(carry: tuple[Weights, Any], batch: tuple[jax.Array, jax.Array]) -> tuple[Any, None]:
        weights, moments = carry
        updates, moments = optimiser.update(jax.grad(loss)(weights, *batch), moments)
        return (optax.apply_updates(weights, updates), moments), None

    return jax.lax.scan(step, (weights, optimiser.init(weights)), (starts, masks))[0][0]
