"""Where the file or folder that a scorer names is. Imports nothing heavy."""

from pathlib import Path

from pipeline.scoring.names import HUB, is_hub_name, is_model_path


def anchored(name: str, start: Path) -> str:
    """`name`, with a path in it made absolute from `start`. A folder that exists wins over the hub."""
    if is_model_path(name):
        return str((start / Path(name).expanduser()).resolve())
    if name.startswith(HUB):
        model = name.removeprefix(HUB)
        folder = start / Path(model).expanduser()
        if folder.is_dir() or not is_hub_name(model):
            return f"{HUB}{folder.resolve()}"
    return name
