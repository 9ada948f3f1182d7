"""What every job returns: the result's data, which can also draw itself."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from sunclad.model.result import ResultData
from sunclad.writers.folder import read_folder
from sunclad.writers.notebook import as_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(ResultData):
    """One design and what it delivers. The fields are those of ``result.json``."""

    def plot(self) -> "Figure":
        """Draw the elevations and charts on one Matplotlib figure, and return it."""
        from sunclad.writers.plot import plot_result  # Matplotlib takes a second to load

        return plot_result(self)

    def _repr_html_(self) -> str:
        return as_html(self)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read a result folder back."""
    return Result(**vars(read_folder(Path(folder))))
