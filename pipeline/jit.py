"""The decorator for compiled kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba

F = TypeVar("F", bound=Callable[..., Any])


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: F | None = None, /, **options: Any) -> F | Callable[[F], F]:
    """Compile with numba, releasing the GIL, and cache the result where a folder is writable."""

    def compiled(source: F) -> F:
        try:
            return cast(F, numba.njit(cache=True, nogil=True, **options)(source))
        except RuntimeError:  # numba found no writable cache folder
            return cast(F, numba.njit(nogil=True, **options)(source))

    return compiled if function is None else compiled(function)
