"""Every building of a city model. The command starts in ``job``."""
