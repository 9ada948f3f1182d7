"""Rows of standard modules, fitted between a wall's openings.

``clearance`` finds where a panel may stand. The ``heights`` that hold the most are chosen, and then
the room that is left is shared out: in ``spacing`` between rows, and in ``joints`` and ``columns``
along them.
"""

from sunclad.layout.fitted.rows import place_fitted

__all__ = ["place_fitted"]
