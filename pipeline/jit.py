"""The decorator for compiled kernels."""

import re
import sys
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast, overload

F = TypeVar("F", bound=Callable[..., Any])


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: F | None = None, /, **options: Any) -> F | Callable[[F], F]:
    """Compile with numba, releasing the GIL, and cache the result where a folder is writable."""

    def compiled(source: F) -> F:
        return cast(F, update_wrapper(_Kernel(source, options), source))

    return compiled if function is None else compiled(function)


class _Kernel:
    """Stands for numba's compiled function, so that a command which calls none does not import numba."""

    def __init__(self, source: Callable[..., Any], options: dict[str, Any]) -> None:
        self._source, self._options = source, {"nogil": True, **options}

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._compiled(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        """numba asks for the type and the source of a kernel that another one calls."""
        if name.startswith("__") or name == "_compiled":
            raise AttributeError(name)
        return getattr(self._compiled, name)

    @cached_property
    def _compiled(self) -> Any:
        import numba

        try:
            compiled = numba.njit(cache=True, **self._options)(self._source)
        except RuntimeError:  # numba found no writable cache folder
            return numba.njit(**self._options)(self._source)
        index = compiled._cache._cache_file
        # numba looks at the kernel's own file alone, but compiles in the kernels and constants of others.
        if imported := _imported_sources(self._source.__module__):
            index._source_stamp = index._source_stamp, imported
        try:
            index._load_index()
        except Exception:  # it is read before it is found stale, and an upgrade may have moved what it names
            index.flush()
        return compiled


@cache
def _imported_sources(module: str) -> list[bytes]:
    """A digest of each module with kernels that `module` imports from, directly or through another."""
    sources, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in sources and (
            path := getattr(sys.modules.get(name), "__file__", None)
        ):
            sources[name] = Path(path).read_bytes()
            imports = re.findall(r"^from ([\w.]+) import", sources[name].decode(), re.MULTILINE)
            imports += [one.__name__ for one in vars(sys.modules[name]).values() if type(one) is ModuleType]
            waiting += filter(_has_kernels, imports)
    return sorted(sha256(source).digest() for name, source in sources.items() if name != module)


def _has_kernels(module: str) -> bool:
    return module in sys.modules and any(type(one) is _Kernel for one in vars(sys.modules[module]).values())
