"""Read a safetensors file in place.

The library's reader copies each tensor. Four fifths of `neural` is a table of 250,000 tokens, of which a
topic uses few; mapped, it costs only the rows that are read, and the workers on a machine share them.
"""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import MoodshiftError

Tensor = NDArray[np.float32]

# NumPy has no bfloat16, which is the upper half of a float32.
_TYPES = {"F32": "<f4", "F16": "<f2", "BF16": "<u2", "F64": "<f8"}
_LENGTH_BYTES = 8
_MAX_HEADER_BYTES = 100_000_000


class Tensors(Mapping[str, Tensor]):
    """The floating-point tensors of a file, by name, as float32."""

    def __init__(self, path: Path) -> None:
        try:
            content = np.asarray(np.memmap(path, np.uint8, "r"))
            length = int.from_bytes(content[:_LENGTH_BYTES].tobytes(), "little")
            header = json.loads(content[_LENGTH_BYTES:][: min(length, _MAX_HEADER_BYTES)].tobytes())
            data = content[_LENGTH_BYTES + length :]
            self._stored: dict[str, NDArray[Any]] = {
                name: data[slice(*entry["data_offsets"])].view(_TYPES[entry["dtype"]]).reshape(entry["shape"])
                for name, entry in header.items()
                if name != "__metadata__" and entry["dtype"] in _TYPES
            }
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise MoodshiftError(f"{path} is not a whole safetensors file. Fetch it again.") from error

    def __getitem__(self, name: str) -> Tensor:
        stored = self._stored[name]
        if stored.dtype == np.uint16:
            return (stored.astype(np.uint32) << 16).view(np.float32)
        return stored.astype(np.float32, copy=False)

    def __iter__(self) -> Iterator[str]:
        return iter(self._stored)

    def __len__(self) -> int:
        return len(self._stored)
