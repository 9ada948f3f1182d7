"""The study's section on districts."""

from sunclad.study.fields import Section


class District(Section):
    """The buildings that `district` works through."""
