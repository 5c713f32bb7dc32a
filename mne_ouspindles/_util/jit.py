"""Compiling with numba, wherever the package is installed."""

from collections.abc import Callable
from typing import Any


def jit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator that compiles a loop which releases the GIL.

    The code is cached beside the source, or in the home. Where neither can be
    written, as in a cluster's container, each process compiles it anew.
    """
    import numba

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, nogil=True, **options)(function)
        except RuntimeError:  # numba found no folder for its cache
            return numba.njit(nogil=True, **options)(function)

    return decorate
