"""Flush modules made to measure, with inactive panels in what is left over.

Joints cut each wall's ``room`` into ``fields``. A few ``sizes`` are chosen for the whole building,
by the ``cells`` that they hold, and each field is filled with ``sheets`` of one of them. On a bent
wall these become ``facets``.
"""

from sunclad.layout.tailored.walls import tailor

__all__ = ["tailor"]
