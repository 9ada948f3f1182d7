"""The study's section on terrain."""

from sunclad.study.fields import Section


class Terrain(Section):
    """Survey data of the landscape."""
