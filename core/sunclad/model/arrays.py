"""Names for array types, unit vectors, and the decorator of compiled kernels."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def unit(vectors: Floats) -> Floats:
    """Return (..., 3) vectors with a length of one. A vector of zeros stays as it is."""
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12))


def kernel(function: _Function) -> _Function:
    """Compile with numba: cached on disk, and free of the GIL so that threads use every core."""
    return _compiled(function, forceinline=False)


def inlined(function: _Function) -> _Function:
    """Compile a step of a kernel's inner loop into its callers, where a call costs too much."""
    return _compiled(function, forceinline=True)


def _compiled(function: _Function, *, forceinline: bool) -> _Function:
    import numba

    from sunclad.model.kernel_cache import cache_of

    compiled: _Function = numba.njit(
        function,
        nogil=True,
        forceinline=forceinline,
        no_cfunc_wrapper=True,
        no_cpython_wrapper=forceinline,
        # Counting references to shared arrays would make threads wait for each other.
        _nrt=not forceinline,
        error_model="numpy",
        fastmath={"reassoc", "contract", "nsz", "arcp"},
    )
    compiled._cache = cache_of(function)  # type: ignore[attr-defined]
    return compiled
