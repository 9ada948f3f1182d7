"""numba's cache of compiled code, made to outlast damage, a full disk and a read-only one."""

import contextlib
import functools
import logging
from collections.abc import Callable
from typing import Any

from numba.core.caching import FunctionCache, NullCache


class KernelCache(FunctionCache):  # type: ignore[misc]
    """numba itself raises on every run until someone finds and deletes a damaged file."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A damaged pickle can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        # The kernel is compiled by now, so failing to keep it only costs the next run time.
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


def cache_of(function: Callable[..., Any]) -> Any:
    """Return a kernel's cache on disk, or one that keeps nothing if no folder can be written."""
    try:
        return KernelCache(function)
    except RuntimeError:  # numba's "no locator available"
        _warn_once()
        return NullCache()


@functools.cache
def _warn_once() -> None:
    logging.getLogger(__name__).warning(
        "Sunclad has no folder in which to keep its compiled engine, so every run compiles it "
        "again. Set NUMBA_CACHE_DIR to a folder that you may write to."
    )
