"""Great Expectations, less what it spends time on for nothing: imports that go unused, and repeated work."""

import gc
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

# A third of the import's time. Only the expectations about distributions use them.
_DEFERRED = ("scipy.stats", "altair")
# The library works without it, as long as the data is not in a database.
_UNUSED = "sqlalchemy"

_importing = threading.Lock()


def library() -> Any:
    with _importing:
        return _import()


def import_meanwhile() -> None:
    """Start the import in a thread, for a caller whose own work mostly runs without the GIL."""

    def attempt() -> None:
        with suppress(Exception):  # it fails again, and is reported, where it is needed
            library()

    if not (_importing.locked() or "great_expectations" in sys.modules):
        threading.Thread(target=attempt).start()


@contextmanager
def remembering_configurations() -> Iterator[None]:
    """An expectation works out its configuration anew at each of some 70 uses: half a small check's time."""
    base = library().expectations.Expectation
    original = base.configuration
    known: dict[int, tuple[Any, Any]] = {}  # holds the expectation too, so that its id is not used again

    def remembered(expectation: Any) -> Any:
        if id(expectation) not in known:
            known[id(expectation)] = expectation, original.__get__(expectation)
        return known[id(expectation)][1]

    base.configuration = property(remembered)
    try:
        yield
    finally:
        base.configuration = original


@cache
def _import() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        stack.enter_context(_without_collecting())
        stack.enter_context(_standing_in(_UNUSED, None))
        for name in _DEFERRED:
            stack.enter_context(_standing_in(name, _Deferred(name)))
        return import_module("great_expectations")


class _Deferred(ModuleType):
    """Imports the module of its name when something in it is first asked for."""

    def __getattr__(self, attribute: str) -> Any:
        _withdraw(self.__name__, self)
        return getattr(import_module(self.__name__), attribute)


@contextmanager
def _standing_in(name: str, stand_in: ModuleType | None) -> Iterator[None]:
    """Importing `name` gives `stand_in`, or fails if that is None. A module already imported stays."""
    modules: dict[str, Any] = sys.modules
    modules.setdefault(name, stand_in)
    try:
        yield
    finally:
        _withdraw(name, stand_in)


def _withdraw(name: str, stand_in: ModuleType | None) -> None:
    if name in sys.modules and sys.modules[name] is stand_in:
        del sys.modules[name]


@contextmanager
def _without_collecting() -> Iterator[None]:
    """An import makes no garbage worth the passes that it sets off, now or later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
