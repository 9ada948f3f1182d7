"""PV sunshades. The command starts in ``job``."""
