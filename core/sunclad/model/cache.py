"""Arrays kept on disk under a digest of what they were made from."""

import contextlib
import hashlib
import os
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
from numpy.typing import NDArray

Arrays = Mapping[str, NDArray[Any]]


def cache_folder() -> Path:
    return Path(os.environ.get("SUNCLAD_CACHE") or platformdirs.user_cache_dir("sunclad", False))


def digest(*contents: str | bytes) -> str:
    """Return the SHA-256 of a sequence of texts and bytes."""
    whole = hashlib.sha256()
    for content in contents:
        whole.update(
            hashlib.sha256(content.encode() if isinstance(content, str) else content).digest()
        )
    return whole.hexdigest()


def cached(kind: str, key: str, compute: Callable[[], Arrays]) -> Arrays:
    """Return the stored arrays, or compute and store them. A damaged entry is rebuilt."""
    path = cache_folder() / kind / f"{key}.npz"
    # Damage shows as any of many errors, from zipfile and from NumPy's parser of headers.
    with contextlib.suppress(Exception), path.open("rb") as file:
        return dict(np.load(file))
    arrays = compute()
    draft = path.with_name(f"{uuid.uuid4().hex}.part")
    # A cache that cannot be written costs time, not the result.
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as output:
                np.savez(output, allow_pickle=False, **arrays)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    return arrays
