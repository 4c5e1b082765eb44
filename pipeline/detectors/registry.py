"""The methods by name, and what a method's module must hold.

Every module defines `Options`, a subclass of `MethodOptions`. An offline method adds
`find(points, options) -> list[Change]`; an online one adds a class `Detector` (see `OnlineDetector`).
Both see finite rows only, never none, and report positions taken from `points.positions`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any, Protocol

from pipeline.detectors.change import Change
from pipeline.detectors.options import MethodOptions, parse_options
from pipeline.detectors.points import Points
from pipeline.errors import InputError, suggest


class OnlineDetector(Protocol):
    """Made by `Detector(options, columns)`. Its results must not depend on how the points are cut up."""

    def update(self, points: Points) -> list[Change]:
        """The changes detected at these points.

        A change returned again with the same `index` replaces the earlier record: so a burst gains its end.
        """

    def state(self) -> dict[str, Any]:
        """All that has been learnt, in JSON's types, finite and of bounded size."""

    def restore(self, state: Mapping[str, Any]) -> None:
        """Take up what `state` returned."""


@dataclass(frozen=True)
class Method:
    """A method's traits, known without importing it.

    Attributes:
        online: It looks only backwards, and can run in a `Stream`.
        counts: It takes counts, so their unit matters.
        clock: It reads `times`, as `points.seconds`.
        common_scale: It compares columns as given, so standardise those in different units first.
    """

    name: str
    module: str
    online: bool = False
    counts: bool = False
    clock: bool = False
    common_scale: bool = False

    def load(self) -> ModuleType:
        return import_module(f"pipeline.detectors.{self.module}")

    def options(self, given: Mapping[str, Any]) -> MethodOptions:
        """The options checked and filled in with defaults. Compiles nothing."""
        model: type[MethodOptions] = self.load().Options
        return parse_options(model, given, self.name)


METHODS = {
    method.name: method
    for method in (
        Method("auto", "auto"),
        Method("burst", "burst", online=True, counts=True, clock=True),
        Method("shift", "shift", online=True, counts=True, clock=True),
        Method("cusum", "cusum", online=True),
        Method("adwin", "adwin", online=True),
        Method("ocpd", "ocpd", online=True),
        Method("ocpd+", "ocpd_plus", online=True),
        Method("pelt", "pelt"),
        Method("binseg", "binseg"),
        Method("segneigh", "segneigh"),
        Method("amoc", "amoc"),
        Method("edivisive", "edivisive", common_scale=True),
        Method("bcp", "bcp", common_scale=True),
        Method("stad", "stad"),
    )
}


def find_method(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"There is no method {name!r}. {suggest(str(name), METHODS)}")
    return METHODS[name]
