"""Scorers that run a transformer: `neural`, and `hf:NAME`.

Making one is cheap, and imports nothing of the `neural` extra. Its model is loaded when it first scores,
so the process that writes the warehouse never holds one.
"""

import os

# ONNX Runtime reports to Microsoft from the moment that it is imported, unless this is set.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
