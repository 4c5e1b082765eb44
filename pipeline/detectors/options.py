"""The base of every method's options, and the wording of mistakes in them."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from pipeline.errors import InputError, suggest


class MethodOptions(BaseModel):
    """Options are strict: no unknown name, no text for a number, no NaN."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


OptionsT = TypeVar("OptionsT", bound=MethodOptions)


def parse_options(model: type[OptionsT], given: Mapping[str, Any], method: str) -> OptionsT:
    """Check `given` against `model`, raising an InputError that names the option at fault."""
    for name in given:
        if name not in model.model_fields:
            raise InputError(f"{method} has no option {name!r}. {suggest(name, model.model_fields)}")
    plain = {name: value.item() if isinstance(value, np.generic) else value for name, value in given.items()}
    try:
        return model.model_validate(plain)
    except ValidationError as error:
        problem = error.errors()[0]
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        if not problem["loc"]:
            raise InputError(f"{method}: {reason}.") from None
        name = str(problem["loc"][0])
        stop = "" if reason.endswith((".", "?")) else "."
        raise InputError(f"{method} cannot take {name}={plain.get(name)!r}: {reason}{stop}") from None


def fitting_size(default: int, length: int, n_changes: int | None) -> int:
    """The default least size of a segment, lowered where the changes asked for would not fit."""
    return default if n_changes is None else max(1, min(default, length // (n_changes + 1)))


def refuse_beyond(limit: int, length: int, work: str, instead: str) -> None:
    if length > limit:
        raise InputError(
            f"{work} takes at most {limit:,} points, and this series has {length:,}. "
            f"Use {instead}, or sum the series into wider bins."
        )
