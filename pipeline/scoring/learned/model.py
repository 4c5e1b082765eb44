"""A trained model, and its file: versioned JSON that holds nothing but words and numbers."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from pipeline.errors import InputError

NEURAL_WIDTH = 384
MAX_BYTES = 100_000_000

_Number = Annotated[float, Field(ge=-1e6, le=1e6)]
# One number for each label: negative, neutral, positive.
ByLabel = tuple[_Number, _Number, _Number]
# For each n-gram: its inverse document frequency, then its coefficients.
_Grams = dict[str, tuple[Annotated[float, Field(ge=1, le=100)], _Number, _Number, _Number]]


class _Header(BaseModel):
    format: Literal["moodshift-scorer"]
    version: int


class SocialModel(_Header):
    model_config = ConfigDict(extra="forbid", frozen=True)

    posts: int
    intercepts: ByLabel
    opinions: tuple[ByLabel, ByLabel, ByLabel]  # for `social`'s score, positive and negative
    grams: _Grams


class NeuralModel(_Header):
    model_config = ConfigDict(extra="forbid", frozen=True)

    posts: int
    neural: str  # the revision of `neural` whose vectors the head was fitted to
    intercepts: ByLabel
    head: Annotated[list[ByLabel], Field(min_length=NEURAL_WIDTH, max_length=NEURAL_WIDTH)]
    grams: _Grams


Model = SocialModel | NeuralModel
_FORMATS: dict[int, type[Model]] = {1: SocialModel, 2: NeuralModel}


def read_model(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is too large to be a model: the limit is {MAX_BYTES // 10**6} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"The model {path} cannot be read: {error.strerror}. `moodshift train-scorer` makes one."
        ) from error


def parse_model(content: bytes, path: Path) -> Model:
    try:
        version = _Header.model_validate_json(content).version
    except ValidationError as error:
        raise InputError(
            f"{path} is not a model from `moodshift train-scorer`, or it is cut short."
        ) from error
    if version not in _FORMATS:
        raise InputError(
            f"{path} has model format {version}, and this Moodshift reads up to {max(_FORMATS)}. "
            "Upgrade Moodshift, or train the model again."
        )
    try:
        return _FORMATS[version].model_validate_json(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"The model {path} is damaged at {place}: {first['msg']}.") from error


def write_model(model: Model, path: Path) -> None:
    """Replace `path` in one step, so that a run never reads half a model."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_text(model.model_dump_json(), encoding="utf-8")
        partial.replace(path)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise InputError(f"The model cannot be written to {path}: {error.strerror}.") from error


def check_destination(path: Path) -> None:
    """Refuse a bad place before training starts. Nothing but an older model is ever written over."""
    if not path.parent.is_dir():
        raise InputError(f"The model cannot be written to {path}: there is no folder {path.parent}.")
    if path.exists():
        try:
            _Header.model_validate_json(read_model(path))
        except (ValidationError, InputError) as error:
            raise InputError(f"{path} exists and is not a model. Choose another --output.") from error
