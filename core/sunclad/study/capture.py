"""The study's sections on scans and photos."""

from sunclad.study.fields import Section


class Scan(Section):
    """A scan of the building, in place of a model."""


class Photo(Section):
    """A photo of one or more walls."""
