"""The decorator for compiled kernels."""

from collections.abc import Callable
from functools import cached_property, update_wrapper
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
            return numba.njit(cache=True, **self._options)(self._source)
        except RuntimeError:  # numba found no writable cache folder
            return numba.njit(**self._options)(self._source)
