"""numba's cache of compiled code, made to outlast damage and a full disk."""

import contextlib
from typing import Any

from numba.core.caching import FunctionCache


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
