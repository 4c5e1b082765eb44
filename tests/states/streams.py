"""Generated streams with known states and planted anomalies, for the tests and the benchmark."""

from typing import NamedTuple

import numpy as np

SNIPPET = 7
KINDS = ("level", "shape", "noise", "mixed")


class Stream(NamedTuple):
    values: np.ndarray
    drifts: list[int]
    anomalies: list[int]

    @property
    def snippets(self):
        return self.values.reshape(-1, SNIPPET, self.values.shape[1])


def regime(name, kind, rows, columns, rng, period):
    """A weekly wave in noise. B and C differ from A in level, in shape, in noise, or one in each."""
    phase = 2 * np.pi * rows[:, None] / period + np.arange(columns)
    level, wave, noise = np.zeros(columns), np.sin(phase), 0.3
    if kind == "mixed":
        kind = "level" if name == "B" else "shape"
    if name != "A" and kind == "level":
        level[0 if name == "B" else -1] = 1.0 if name == "B" else -1.0
    elif name != "A" and kind == "shape":
        wave = np.sin(2 * phase) if name == "B" else 2 * wave
    elif name != "A":
        noise = 1.0 if name == "B" else 0.1
    return level + wave + noise * rng.normal(size=wave.shape), noise


def stream(seed, order="ABAC", kind="mixed", stay=30, columns=3, period=SNIPPET, anomalies_per_stay=2):
    """Stays of about `stay` snippets. Drifts are given in rows, and anomalies in snippets."""
    rng = np.random.default_rng(seed)
    edges = np.arange(len(order) + 1) * stay * SNIPPET
    edges[1:-1] += rng.integers(SNIPPET, size=len(order) - 1)
    parts, anomalies = [], []
    for name, start, end in zip(order, edges, edges[1:], strict=False):
        part, noise = regime(name, kind, np.arange(start, end), columns, rng, period)
        for snippet in start // SNIPPET + rng.choice(
            np.arange(3, stay - 2), anomalies_per_stay, replace=False
        ):
            first = snippet * SNIPPET + rng.integers(SNIPPET - 2) - start
            part[first : first + rng.integers(1, 4), rng.integers(columns)] += rng.choice([-6, 6]) * noise
            anomalies.append(int(snippet))
        parts.append(part)
    drifts = [int(edge) for edge, old, new in zip(edges[1:], order, order[1:], strict=False) if old != new]
    return Stream(np.concatenate(parts), drifts, sorted(anomalies))
