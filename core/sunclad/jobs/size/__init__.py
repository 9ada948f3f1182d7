"""Sizing PV and battery. The command starts in ``job``."""
